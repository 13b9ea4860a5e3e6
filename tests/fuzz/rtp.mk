# SPDX-License-Identifier: GPL-2.0-or-later

FUZZ_SOURCES_rtp := daemon/device/stream_rtp.cpp
