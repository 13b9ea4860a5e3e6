# SPDX-License-Identifier: GPL-2.0-or-later

FUZZ_SOURCES_osd_unit := kernel/drm/afdtv_scene.c $(wildcard kernel/drm/pixel_*.c)
