# SPDX-License-Identifier: GPL-2.0-or-later

FUZZ_SOURCES_settings = $(FUZZ_SOURCES_format) daemon/base/fd.cpp daemon/base/json.cpp \
	$(filter-out %/settings_store.cpp,$(wildcard daemon/settings/*.cpp))
FUZZ_SOURCES_edid_vbi := daemon/device/edid.cpp daemon/device/vbi_frame.cpp daemon/format/wss.cpp
