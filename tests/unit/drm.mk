# SPDX-License-Identifier: GPL-2.0-or-later
#
# The display driver's freestanding files, built for the host.

DRM_FREESTANDING := kernel/drm/afdtv_scene $(basename $(wildcard kernel/drm/pixel_*.c))
UNIT_OBJECTS += $(DRM_FREESTANDING:%=build/asan/obj/%.o)
