// SPDX-License-Identifier: GPL-2.0-only
/*
 * The scaler's filter: a triangle that reaches as far as the next sample or the
 * next screen pixel, whichever is further. So it interpolates linearly when it
 * enlarges, averages without aliasing when it reduces, and copies at 1:1.
 *
 * Halving 8 pixels to 4: screen pixel 1 has its centre at 3.0, and a reach of
 * 2. The samples at 1.5, 2.5, 3.5 and 4.5 weigh 1/8, 3/8, 3/8 and 1/8.
 */

#include "pixel.h"

/* Distances lose this many bits, so that sums of weights fit into 32. */
#define DISTANCE_SHIFT	4

/* The centre of a screen pixel in the source, measured from sample 0. */
static u32 centre_of(const struct afdtv_axis *axis, u32 position)
{
	u64 doubled = div_u64((2ULL * position + 1) * axis->source_size, axis->screen_size);
	u32 centre = axis->source_start + (u32)(doubled / 2);
	u32 lowest = axis->first * axis->step;
	u32 highest = axis->last * axis->step;

	if (centre < axis->origin + lowest)
		return lowest;
	centre -= axis->origin;
	return centre > highest ? highest : centre;
}

static u32 height_at(u32 sample, u32 centre, u32 reach)
{
	return (reach - (sample > centre ? sample - centre : centre - sample)) >> DISTANCE_SHIFT;
}

/**
 * afdtv_filter_taps() - find the samples that make a screen pixel
 * @axis: a scaling that afdtv_video_check() has passed
 * @position: the pixel, counted from the edge of the unclipped screen rectangle
 * @taps: gets between 1 and %AFDTV_MAX_TAPS samples, all of them allowed by @axis
 */
void afdtv_filter_taps(const struct afdtv_axis *axis, u32 position, struct afdtv_taps *taps)
{
	u32 reach = axis->source_size / axis->screen_size * axis->screen_step;
	u32 centre = centre_of(axis, position);
	u32 total = 0, sum = 0, given = 0;
	u32 first, last, i;

	if (reach < axis->step)
		reach = axis->step;

	first = centre < reach ? 0 : (centre - reach) / axis->step + 1;
	last = (centre + reach - 1) / axis->step;
	if (first < axis->first)
		first = axis->first;
	if (last > axis->last)
		last = axis->last;

	for (i = first; i <= last; i++)
		total += height_at(i * axis->step, centre, reach);

	/* Rounding the running sum, not each weight, keeps a flat area flat. */
	for (i = first; i <= last; i++) {
		u32 due;

		sum += height_at(i * axis->step, centre, reach);
		due = (sum * AFDTV_WEIGHT_ONE + total / 2) / total;
		taps->weight[i - first] = due - given;
		given = due;
	}
	taps->first = first;
	taps->count = last - first + 1;
}

static inline u64 even_bytes(u64 word)
{
	return word & AFDTV_BYTE_LANES;
}

static inline u64 odd_bytes(u64 word)
{
	return word >> 8 & AFDTV_BYTE_LANES;
}

/* Weaves two sets of weighted sums back into eight bytes. */
static inline u64 weave(u64 even, u64 odd)
{
	return odd_bytes(even + AFDTV_HALF_LANES) | ((odd + AFDTV_HALF_LANES) & ~AFDTV_BYTE_LANES);
}

/* These two do whole words only, and return how many bytes that was. */
static u32 mix_two(const u8 *row, size_t pitch, const struct afdtv_taps *taps, u32 bytes, u8 *out)
{
	u32 upper = taps->weight[0], lower = taps->weight[1];
	u32 x;

	for (x = 0; x + 8 <= bytes; x += 8) {
		u64 a = afdtv_load64(row + x), b = afdtv_load64(row + pitch + x);

		afdtv_store64(out + x, weave(even_bytes(a) * upper + even_bytes(b) * lower,
					     odd_bytes(a) * upper + odd_bytes(b) * lower));
	}
	return x;
}

static u32 mix_many(const u8 *row, size_t pitch, const struct afdtv_taps *taps, u32 bytes, u8 *out)
{
	u32 count = taps->count;
	u32 x, i;

	for (x = 0; x + 8 <= bytes; x += 8) {
		u64 even = 0, odd = 0;

		for (i = 0; i < count; i++) {
			u64 word = afdtv_load64(row + i * pitch + x);

			even += even_bytes(word) * taps->weight[i];
			odd += odd_bytes(word) * taps->weight[i];
		}
		afdtv_store64(out + x, weave(even, odd));
	}
	return x;
}

/**
 * afdtv_filter_rows() - filter bytes vertically
 * @row0: the row of sample 0
 * @pitch: bytes from a sample's row to the next one's
 * @taps: the rows to mix
 * @bytes: length of a row
 * @scratch: room for one
 *
 * Return: the result, in @scratch or, with a single tap, in the source itself.
 */
const u8 *afdtv_filter_rows(const u8 *row0, size_t pitch, const struct afdtv_taps *taps,
			    u32 bytes, u8 *scratch)
{
	const u8 *row = row0 + taps->first * pitch;
	u32 x, i;

	if (taps->count == 1)
		return row;

	if (taps->count == 2)
		x = mix_two(row, pitch, taps, bytes, scratch);
	else
		x = mix_many(row, pitch, taps, bytes, scratch);

	for (; x < bytes; x++) {
		u32 sum = AFDTV_WEIGHT_ONE / 2;

		for (i = 0; i < taps->count; i++)
			sum += row[i * pitch + x] * taps->weight[i];
		scratch[x] = sum / AFDTV_WEIGHT_ONE;
	}
	return scratch;
}
