// SPDX-License-Identifier: GPL-2.0-only
/*
 * Formats, and the scaler's rectangles.
 *
 * The engine's padding never reaches a buffer, so the "coded resolution" that
 * clients see is the visible one.
 */

#include <linux/cleanup.h>
#include <linux/sizes.h>
#include <media/v4l2-common.h>

#include "vdec.h"

#define VDEC_MIN_CODED_BYTES		SZ_512K
#define VDEC_DEFAULT_CODED_BYTES	SZ_2M

/* The first of each is the default. */
static const u32 vdec_coded_formats[] = {
	V4L2_PIX_FMT_MPEG2, V4L2_PIX_FMT_H264, V4L2_PIX_FMT_HEVC, 0
};

static const u32 vdec_raw_formats[] = {
	V4L2_PIX_FMT_NV12, V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_XBGR32, 0
};

static u32 vdec_nearest_format(const u32 *formats, u32 wanted)
{
	for (const u32 *format = formats; *format; format++)
		if (*format == wanted)
			return wanted;
	return formats[0];
}

bool vdec_colorimetry_valid(const struct afdtv_vdec_colorimetry *colorimetry)
{
	return v4l2_is_colorspace_valid(colorimetry->colorspace) &&
	       colorimetry->xfer_func < V4L2_XFER_FUNC_LAST &&
	       colorimetry->ycbcr_enc < V4L2_YCBCR_ENC_LAST &&
	       colorimetry->quantization <= V4L2_QUANTIZATION_LIM_RANGE;
}

static struct afdtv_vdec_size vdec_nearest_size(u32 width, u32 height)
{
	return (struct afdtv_vdec_size) {
		.width = clamp_t(u32, width, AFDTV_VDEC_MIN_SIZE, AFDTV_VDEC_MAX_WIDTH),
		.height = clamp_t(u32, height, AFDTV_VDEC_MIN_SIZE, AFDTV_VDEC_MAX_HEIGHT),
	};
}

static struct vdec_layout vdec_nearest_layout(u32 pixelformat, struct afdtv_vdec_size size,
					      u32 bytesperline)
{
	bool rgb = pixelformat == V4L2_PIX_FMT_XBGR32;
	struct vdec_layout layout = {
		.pixelformat = vdec_nearest_format(vdec_raw_formats, pixelformat),
		.size = { ALIGN(size.width, 2), ALIGN(size.height, 2) },
	};
	u32 least = layout.size.width * (rgb ? 4 : 1);

	if (bytesperline < least || bytesperline > VDEC_MAX_BYTESPERLINE)
		bytesperline = least;
	layout.bytesperline = ALIGN(bytesperline, rgb ? 4 : 2);
	layout.sizeimage = layout.bytesperline * layout.size.height;
	if (!rgb)
		layout.sizeimage += layout.sizeimage / 2;
	return layout;
}

static struct v4l2_rect vdec_whole(struct afdtv_vdec_size size)
{
	return (struct v4l2_rect) { .width = size.width, .height = size.height };
}

/* Unscaled, as far as the buffer allows. */
static struct v4l2_rect vdec_default_compose(const struct vdec_formats *formats)
{
	return (struct v4l2_rect) {
		.width = min(formats->rectangles.crop.width, formats->capture.size.width),
		.height = min(formats->rectangles.crop.height, formats->capture.size.height),
	};
}

static void vdec_formats_set_capture(struct vdec_formats *formats, struct vdec_layout layout)
{
	formats->capture = layout;
	formats->rectangles.compose = vdec_default_compose(formats);
	formats->compose_chosen = false;
}

/* Makes CAPTURE hold a frame of that size, unscaled. */
void vdec_formats_set_frame(struct vdec_formats *formats, struct afdtv_vdec_size frame)
{
	formats->frame = frame;
	formats->rectangles.crop = vdec_whole(frame);
	vdec_formats_set_capture(formats,
				 vdec_nearest_layout(formats->capture.pixelformat, frame, 0));
}

void vdec_formats_init(struct vdec_formats *formats)
{
	formats->codec = vdec_coded_formats[0];
	formats->coded_bytes = VDEC_MIN_CODED_BYTES;
	formats->coded_field = V4L2_FIELD_NONE;
	formats->field = V4L2_FIELD_NONE;
	vdec_formats_set_frame(formats, vdec_nearest_size(720, 576));
}

static void vdec_describe(const struct vdec_formats *formats, struct v4l2_format *f)
{
	const struct vdec_layout *capture = &formats->capture;
	struct v4l2_pix_format_mplane *pix = &f->fmt.pix_mp;

	*pix = (struct v4l2_pix_format_mplane) {
		.num_planes = 1,
		.colorspace = formats->colorimetry.colorspace,
		.xfer_func = formats->colorimetry.xfer_func,
		.ycbcr_enc = formats->colorimetry.ycbcr_enc,
		.quantization = formats->colorimetry.quantization,
	};
	if (V4L2_TYPE_IS_OUTPUT(f->type)) {
		pix->pixelformat = formats->codec;
		pix->width = formats->frame.width;
		pix->height = formats->frame.height;
		pix->field = formats->coded_field;
		pix->plane_fmt[0].sizeimage = formats->coded_bytes;
		return;
	}

	pix->pixelformat = capture->pixelformat;
	pix->width = capture->size.width;
	pix->height = capture->size.height;
	/* For single fields too, because GStreamer 1.22 cannot negotiate ALTERNATE. */
	pix->field = V4L2_FIELD_IS_INTERLACED(formats->field) ? formats->field : V4L2_FIELD_NONE;
	pix->plane_fmt[0].bytesperline = capture->bytesperline;
	pix->plane_fmt[0].sizeimage = capture->sizeimage;
	if (capture->pixelformat == V4L2_PIX_FMT_XBGR32) {
		pix->ycbcr_enc = V4L2_YCBCR_ENC_DEFAULT;
		pix->quantization = V4L2_QUANTIZATION_DEFAULT;
	}
}

/*
 * The stream's own colorimetry replaces the client's guess, so a partial or
 * unlikely guess is not echoed. GStreamer would take the answers to such guesses
 * for a list of all that can be decoded, and refuse other streams.
 */
static struct afdtv_vdec_colorimetry vdec_guess(const struct v4l2_pix_format_mplane *pix)
{
	struct afdtv_vdec_colorimetry colorimetry = {
		.colorspace = pix->colorspace,
		.xfer_func = pix->xfer_func,
		.ycbcr_enc = pix->ycbcr_enc,
		.quantization = pix->quantization,
	};

	if (!vdec_colorimetry_valid(&colorimetry) || !pix->ycbcr_enc || !pix->quantization ||
	    !pix->xfer_func || pix->xfer_func == V4L2_XFER_FUNC_NONE)
		return (struct afdtv_vdec_colorimetry) { };
	return colorimetry;
}

static void vdec_apply_output(struct vdec_formats *formats,
			      const struct v4l2_pix_format_mplane *pix)
{
	bool interlaced = V4L2_FIELD_IS_INTERLACED(pix->field) ||
			  pix->field == V4L2_FIELD_ALTERNATE;
	u32 bytes = pix->plane_fmt[0].sizeimage ?: VDEC_DEFAULT_CODED_BYTES;

	formats->codec = vdec_nearest_format(vdec_coded_formats, pix->pixelformat);
	formats->coded_bytes = clamp_t(u32, bytes, VDEC_MIN_CODED_BYTES,
				       AFDTV_VDEC_MAX_CODED_BYTES);
	formats->coded_field = interlaced ? pix->field : V4L2_FIELD_NONE;
	formats->colorimetry = vdec_guess(pix);
	formats->field = V4L2_FIELD_IS_INTERLACED(pix->field) ? pix->field : V4L2_FIELD_NONE;
	vdec_formats_set_frame(formats, vdec_nearest_size(pix->width, pix->height));
}

/* Takes the nearest format to @f that there is, and writes it back. */
static void vdec_apply(struct vdec_formats *formats, struct v4l2_format *f)
{
	struct v4l2_pix_format_mplane *pix = &f->fmt.pix_mp;
	bool any_order = pix->field == V4L2_FIELD_INTERLACED;

	if (V4L2_TYPE_IS_OUTPUT(f->type)) {
		vdec_apply_output(formats, pix);
	} else {
		struct afdtv_vdec_size size = vdec_nearest_size(pix->width, pix->height);
		u32 pitch = pix->plane_fmt[0].bytesperline;

		vdec_formats_set_capture(formats,
					 vdec_nearest_layout(pix->pixelformat, size, pitch));
	}
	vdec_describe(formats, f);
	/* GStreamer gives up a format if the answer is more exact than its request. */
	if (any_order && V4L2_FIELD_IS_INTERLACED(pix->field))
		pix->field = V4L2_FIELD_INTERLACED;
}

static void vdec_note_format_seen(struct vdec_ctx *ctx, const struct v4l2_format *f)
{
	if (V4L2_TYPE_IS_CAPTURE(f->type) && ctx->change == VDEC_CHANGE_SIGNALLED)
		ctx->change = VDEC_CHANGE_SEEN;
}

int vdec_enum_fmt(struct file *file, void *priv, struct v4l2_fmtdesc *f)
{
	if (V4L2_TYPE_IS_CAPTURE(f->type)) {
		if (f->index >= ARRAY_SIZE(vdec_raw_formats) - 1)
			return -EINVAL;
		f->pixelformat = vdec_raw_formats[f->index];
		return 0;
	}

	if (f->index >= ARRAY_SIZE(vdec_coded_formats) - 1)
		return -EINVAL;
	f->pixelformat = vdec_coded_formats[f->index];
	f->flags = V4L2_FMT_FLAG_CONTINUOUS_BYTESTREAM | V4L2_FMT_FLAG_DYN_RESOLUTION;
	return 0;
}

int vdec_enum_framesizes(struct file *file, void *priv, struct v4l2_frmsizeenum *fsize)
{
	u32 format = fsize->pixel_format;
	bool coded = vdec_nearest_format(vdec_coded_formats, format) == format;
	bool raw = vdec_nearest_format(vdec_raw_formats, format) == format;

	if (fsize->index || (!coded && !raw))
		return -EINVAL;

	fsize->type = coded ? V4L2_FRMSIZE_TYPE_CONTINUOUS : V4L2_FRMSIZE_TYPE_STEPWISE;
	fsize->stepwise = (struct v4l2_frmsize_stepwise) {
		.min_width = AFDTV_VDEC_MIN_SIZE,
		.max_width = AFDTV_VDEC_MAX_WIDTH,
		.step_width = coded ? 1 : 2,
		.min_height = AFDTV_VDEC_MIN_SIZE,
		.max_height = AFDTV_VDEC_MAX_HEIGHT,
		.step_height = coded ? 1 : 2,
	};
	return 0;
}

int vdec_g_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);

	guard(mutex)(&ctx->lock);
	vdec_describe(&ctx->formats, f);
	vdec_note_format_seen(ctx, f);
	return 0;
}

int vdec_try_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	struct vdec_formats trial;

	scoped_guard(mutex, &ctx->lock)
		trial = ctx->formats;
	vdec_apply(&trial, f);
	return 0;
}

int vdec_s_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	struct vb2_queue *output = v4l2_m2m_get_src_vq(ctx->fh.m2m_ctx);
	struct vb2_queue *capture = v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx);

	guard(mutex)(&ctx->queue_lock);
	guard(mutex)(&ctx->lock);
	if (f->type == output->type) {
		if (vb2_is_busy(output) || vb2_is_busy(capture))
			return -EBUSY;
		ctx->change = VDEC_CHANGE_NONE;
	} else if (vb2_is_busy(capture) && ctx->change == VDEC_CHANGE_NONE) {
		return -EBUSY;
	}
	vdec_apply(&ctx->formats, f);
	vdec_note_format_seen(ctx, f);
	return 0;
}

int vdec_g_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	const struct vdec_formats *formats = &ctx->formats;

	if (s->type != V4L2_BUF_TYPE_VIDEO_CAPTURE)
		return -EINVAL;

	guard(mutex)(&ctx->lock);
	switch (s->target) {
	case V4L2_SEL_TGT_CROP_BOUNDS:
	case V4L2_SEL_TGT_CROP_DEFAULT:
		s->r = vdec_whole(formats->frame);
		return 0;
	case V4L2_SEL_TGT_CROP:
		s->r = formats->rectangles.crop;
		return 0;
	case V4L2_SEL_TGT_COMPOSE_BOUNDS:
	case V4L2_SEL_TGT_COMPOSE_PADDED:
		s->r = vdec_whole(formats->capture.size);
		return 0;
	case V4L2_SEL_TGT_COMPOSE_DEFAULT:
		s->r = vdec_default_compose(formats);
		return 0;
	case V4L2_SEL_TGT_COMPOSE:
		s->r = formats->rectangles.compose;
		return 0;
	default:
		return -EINVAL;
	}
}

/* No length means all of it: FFmpeg sets such a CROP when it does not know the size. */
static void vdec_fit_span(s32 *start, u32 *length, u32 bound)
{
	*length = clamp_t(u32, *length ?: bound, AFDTV_VDEC_MIN_SIZE, bound);
	*start = round_down(clamp_t(s32, *start, 0, bound - *length), 2);
}

static bool vdec_span_inside(s64 start, u32 length, s64 outer_start, u32 outer_length)
{
	return start >= outer_start && start + length <= outer_start + outer_length;
}

static bool vdec_rect_inside(const struct v4l2_rect *r, const struct v4l2_rect *outer)
{
	return vdec_span_inside(r->left, r->width, outer->left, outer->width) &&
	       vdec_span_inside(r->top, r->height, outer->top, outer->height);
}

int vdec_s_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	struct vdec_formats *formats = &ctx->formats;
	bool crop = s->target == V4L2_SEL_TGT_CROP;
	struct afdtv_vdec_size bounds;
	struct v4l2_rect r = s->r;

	if (s->type != V4L2_BUF_TYPE_VIDEO_CAPTURE || (!crop && s->target != V4L2_SEL_TGT_COMPOSE))
		return -EINVAL;

	guard(mutex)(&ctx->lock);
	bounds = crop ? formats->frame : formats->capture.size;
	vdec_fit_span(&r.left, &r.width, bounds.width);
	vdec_fit_span(&r.top, &r.height, bounds.height);
	if (((s->flags & V4L2_SEL_FLAG_LE) && !vdec_rect_inside(&r, &s->r)) ||
	    ((s->flags & V4L2_SEL_FLAG_GE) && !vdec_rect_inside(&s->r, &r)))
		return -ERANGE;

	s->r = r;
	if (crop) {
		formats->rectangles.crop = r;
		if (!formats->compose_chosen)
			formats->rectangles.compose = vdec_default_compose(formats);
	} else {
		formats->rectangles.compose = r;
		formats->compose_chosen = true;
	}
	return 0;
}
