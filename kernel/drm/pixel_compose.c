// SPDX-License-Identifier: GPL-2.0-only
/*
 * The mixer: puts a scene's layers together, row by row.
 */

#include "pixel.h"

/**
 * afdtv_compose_begin() - walk the header chain and prepare for a frame
 * @composer: working memory
 * @scene: made of checked layers; must last until the frame's last row
 * @later_field: which field of interlaced video to show in a progressive mode
 */
void afdtv_compose_begin(struct afdtv_composer *composer, const struct afdtv_scene *scene,
			 bool later_field)
{
	const struct afdtv_region *region = scene->osd;
	u32 count;

	composer->scene = scene;
	if (scene->primary)
		afdtv_osd_begin(&composer->primary, scene->primary, scene);
	if (scene->video)
		afdtv_video_begin(&composer->video, scene, later_field);

	for (count = 0; region && count < AFDTV_DRM_OSD_PLANES; region = region->next)
		afdtv_osd_begin(&composer->osd[count++], region, scene);
	composer->osd_count = count;
}

static void fill_black(u32 *out, u32 start, u32 end)
{
	for (; start + 2 <= end; start += 2)
		afdtv_store64(out + start, AFDTV_OPAQUE_PAIR);
	if (start < end)
		out[start] = AFDTV_OPAQUE;
}

/* Draws what is under the video, unless it lies within @covered. */
static void draw_background(struct afdtv_composer *composer, u32 y, u32 *out,
			    struct afdtv_span covered)
{
	const struct afdtv_scene *scene = composer->scene;
	struct afdtv_osd_unit *primary = &composer->primary;
	bool has_primary = scene->primary && afdtv_span_has(primary->rows, y);

	if (covered.end - covered.start == scene->width)
		return;

	if (has_primary && afdtv_osd_is_opaque(scene->primary))
		covered = primary->columns;
	fill_black(out, 0, covered.start);
	fill_black(out, covered.end, scene->width);

	if (has_primary) {
		/* A translucent one blends with the row, so all of that needs a value. */
		if (!afdtv_osd_is_opaque(scene->primary))
			fill_black(out, covered.start, covered.end);
		afdtv_osd_draw(primary, y, out);
	}
}

/**
 * afdtv_compose_row() - make one row of the frame
 * @composer: prepared by afdtv_compose_begin()
 * @y: any row; in rising order, a doubled region's lines are fetched only once
 * @out: gets as many opaque pixels as the scene is wide
 */
void afdtv_compose_row(struct afdtv_composer *composer, u32 y, u32 *out)
{
	const struct afdtv_scene *scene = composer->scene;
	struct afdtv_span nothing = { 0, 0 };
	u32 i;

	if (y == 0 && scene->wss != AFDTV_DRM_WSS_OFF) {
		afdtv_wss_draw(scene->wss, out, scene->width);
		return;
	}

	if (scene->video && afdtv_span_has(composer->video.rows, y)) {
		draw_background(composer, y, out, composer->video.columns);
		afdtv_video_draw(&composer->video, y, out);
	} else {
		draw_background(composer, y, out, nothing);
	}

	for (i = 0; i < composer->osd_count; i++)
		if (afdtv_span_has(composer->osd[i].rows, y))
			afdtv_osd_draw(&composer->osd[i], y, out);
}

/* Bytes that have been read from OSD buffers since afdtv_compose_begin(). */
u32 afdtv_compose_osd_bytes(const struct afdtv_composer *composer)
{
	u32 bytes = 0, i;

	for (i = 0; i < composer->osd_count; i++)
		bytes += composer->osd[i].fetched;
	return bytes;
}
