/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef AFDTV_SOFT_SCANOUT_H
#define AFDTV_SOFT_SCANOUT_H

#include <linux/types.h>

struct device;
struct soft_scanout_format;

/**
 * struct soft_scanout - the frame buffer that a boot loader has left lit
 * @base: its memory, mapped while the device is bound
 * @width: in pixels
 * @height: in pixels
 * @stride: bytes from row to row
 * @format: of its pixels
 * @row: room to convert one row
 */
struct soft_scanout {
	void __iomem *base;
	u32 width;
	u32 height;
	u32 stride;
	const struct soft_scanout_format *format;
	void *row;
};

struct soft_scanout *soft_scanout_get(struct device *dev);
void soft_scanout_clear(struct soft_scanout *scanout);
void soft_scanout_write(struct soft_scanout *scanout, u32 x, u32 y, const u32 *pixels, u32 count);

#endif
