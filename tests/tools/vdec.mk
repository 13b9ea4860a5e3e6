# SPDX-License-Identifier: GPL-2.0-or-later

$(foreach variant,host arm64,$(eval \
	build/$(variant)/tools/vdec-bench: build/$(variant)/obj/tests/tools/vdec-test/client.o))
