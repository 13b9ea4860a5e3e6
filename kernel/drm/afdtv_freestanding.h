/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that afdtv_scene.c and pixel_*.c take from the kernel, with stand-ins so
 * that the same files build in user space for tests and fuzzing.
 */
#ifndef AFDTV_FREESTANDING_H
#define AFDTV_FREESTANDING_H

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The pixel routines read DRM's little-endian formats as native words"
#endif

#ifdef __KERNEL__

#include <linux/errno.h>
#include <linux/math64.h>
#include <linux/types.h>

#else

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>

#include <linux/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s32 s32;
typedef __s64 s64;

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

#endif

#endif
