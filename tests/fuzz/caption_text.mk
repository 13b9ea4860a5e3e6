# SPDX-License-Identifier: GPL-2.0-or-later
FUZZ_SOURCES_caption_text := daemon/osd/caption_text.cpp
