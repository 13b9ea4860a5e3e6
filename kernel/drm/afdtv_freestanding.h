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
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t s32;
typedef int64_t s64;

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

#endif

#endif
