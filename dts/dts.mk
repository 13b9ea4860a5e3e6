# SPDX-License-Identifier: GPL-2.0-or-later

OVERLAYS := $(wildcard dts/*.dtso)

build/dts/%.dtbo: dts/%.dtso | $(RIG_SETUP)
	$(call say,DTC,$<)
	$(Q)mkdir -p $(@D) && dtc -I dts -O dtb -o $@ $<

.PHONY: overlays
overlays: $(OVERLAYS:dts/%.dtso=build/dts/%.dtbo) ## compile the device-tree overlays, into build/dts/
