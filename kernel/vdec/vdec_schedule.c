// SPDX-License-Identifier: GPL-2.0-only
/*
 * Picks each stream's next job, and takes its result.
 *
 * The mem2mem scheduler is not used. It runs one job at a time for the whole
 * device, so one slow stream would stall the others, and it cannot run a job
 * that has no buffer. Nor are its drain helpers, which end a drain with the last
 * OUTPUT buffer, when a decoder that reorders still has pictures to give.
 */

#include <linux/cleanup.h>
#include <linux/module.h>
#include <media/v4l2-event.h>

#include "vdec.h"

#define VDEC_COPIED_FLAGS	(V4L2_BUF_FLAG_TIMECODE | V4L2_BUF_FLAG_TSTAMP_SRC_MASK)

static unsigned int watchdog_ms = 5000;
module_param(watchdog_ms, uint, 0644);
MODULE_PARM_DESC(watchdog_ms, "Time that the engine has for one job, in ms (default: 5000)");

static void vdec_return_spent(struct vdec_ctx *ctx)
{
	if (ctx->spent)
		v4l2_m2m_buf_done(ctx->spent, VB2_BUF_STATE_DONE);
	ctx->spent = NULL;
}

void vdec_fail_locked(struct vdec_ctx *ctx, const char *why)
{
	lockdep_assert_held(&ctx->lock);

	if (ctx->failed)
		return;
	if (ctx->output_on)
		dev_warn_ratelimited(ctx->dev->parent, "stream failed: %s\n", why);
	vdec_return_spent(ctx);
	ctx->failed = true;
	ctx->busy = false;
	wake_up(&ctx->job_ended);
	schedule_work(&ctx->fail_work);
}

/**
 * vdec_stream_fail() - give up on a stream; its session will be closed
 * @ctx: the stream
 * @why: for the log
 */
void vdec_stream_fail(struct vdec_ctx *ctx, const char *why)
{
	guard(mutex)(&ctx->lock);
	vdec_fail_locked(ctx, why);
}

/* Jobs do not touch a pending timer, so it may go off early for the one in hand. */
void vdec_watchdog(struct work_struct *work)
{
	struct vdec_ctx *ctx = container_of(work, struct vdec_ctx, watchdog.work);
	unsigned long now;

	guard(mutex)(&ctx->lock);
	if (!ctx->busy)
		return;
	now = jiffies;
	if (time_before(now, ctx->deadline))
		schedule_delayed_work(&ctx->watchdog, ctx->deadline - now);
	else
		vdec_fail_locked(ctx, "the engine does not answer");
}

static void vdec_run(struct vdec_ctx *ctx, enum vdec_job_type type, struct vb2_v4l2_buffer *vbuf)
{
	unsigned long timeout = msecs_to_jiffies(READ_ONCE(watchdog_ms));

	ctx->job = (struct vdec_job) {
		.type = type,
		.reset = ctx->reset_due,
		.vb = vbuf ? &vbuf->vb2_buf : NULL,
		.layout = ctx->formats.capture,
		.rectangles = ctx->formats.rectangles,
	};
	ctx->reset_due = false;
	ctx->busy = true;
	ctx->deadline = jiffies + timeout;
	schedule_delayed_work(&ctx->watchdog, timeout);
	ctx->dev->ops->run(ctx->session, &ctx->job);
}

static void vdec_return_empty(struct vdec_ctx *ctx, u32 flags, enum vb2_buffer_state state)
{
	struct vb2_v4l2_buffer *vbuf = v4l2_m2m_dst_buf_remove(ctx->fh.m2m_ctx);

	vb2_set_plane_payload(&vbuf->vb2_buf, 0, 0);
	vbuf->flags |= flags;
	vbuf->field = ctx->formats.field;
	vbuf->sequence = ctx->capture_sequence++;
	v4l2_m2m_buf_done(vbuf, state);
}

static void vdec_send_last(struct vdec_ctx *ctx)
{
	if (!ctx->last_due || !ctx->capture_on || !v4l2_m2m_num_dst_bufs_ready(ctx->fh.m2m_ctx))
		return;
	ctx->last_due = false;
	vdec_return_empty(ctx, V4L2_BUF_FLAG_LAST, VB2_BUF_STATE_DONE);
}

/*
 * Tells the client of a new frame size, and returns false if that has to wait.
 * Clients such as FFmpeg free their buffers as soon as they see the event, so it
 * waits until they have dequeued every picture of the old size.
 */
static bool vdec_announce(struct vdec_ctx *ctx)
{
	static const struct v4l2_event event = {
		.type = V4L2_EVENT_SOURCE_CHANGE,
		.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
	};
	const struct afdtv_vdec_size *size = &ctx->picture.format.size;
	bool resized = memcmp(size, &ctx->formats.frame, sizeof(*size));

	if (ctx->announced && !resized)
		return true;
	if (ctx->undelivered)
		return false;

	ctx->announced = true;
	ctx->formats.colorimetry = ctx->picture.colorimetry;
	ctx->formats.field = ctx->picture.field;
	/*
	 * A client that guessed the size keeps what it has set up. If pictures can
	 * flow at once, it gets no event: GStreamer would restart and lose them.
	 */
	if (!resized && ctx->capture_on)
		return true;
	if (resized) {
		vdec_formats_set_frame(&ctx->formats, *size);
		if (ctx->change == VDEC_CHANGE_NONE)
			ctx->last_due = ctx->capture_on;
		ctx->change = VDEC_CHANGE_SIGNALLED;
	}
	vdec_hold_rearm(ctx);
	v4l2_event_queue_fh(&ctx->fh, &event);
	vdec_send_last(ctx);
	return true;
}

/* Makes the next picture wait for the client, whatever its format. */
void vdec_hold_rearm(struct vdec_ctx *ctx)
{
	lockdep_assert_held(&ctx->lock);

	ctx->hold.waiting = false;
	memset(&ctx->hold.released, 0, sizeof(ctx->hold.released));
}

void vdec_hold_release(struct vdec_ctx *ctx, s32 ticket)
{
	guard(mutex)(&ctx->lock);
	if (!ctx->hold.waiting || ticket != ctx->hold.ticket)
		return;
	ctx->hold.waiting = false;
	ctx->hold.released = ctx->picture.format;
	vdec_schedule(ctx);
}

static bool vdec_held(struct vdec_ctx *ctx)
{
	struct v4l2_event event = { .type = AFDTV_VDEC_EVENT_HOLD };
	struct afdtv_vdec_hold payload = { .format = ctx->picture.format };
	struct vdec_hold *hold = &ctx->hold;

	static_assert(sizeof(payload) == sizeof(event.u.data));

	if (!hold->subscribed || !memcmp(&hold->released, &payload.format, sizeof(payload.format)))
		return false;
	if (!hold->waiting) {
		hold->waiting = true;
		hold->ticket = hold->ticket % S32_MAX + 1;
		payload.ticket = hold->ticket;
		memcpy(event.u.data, &payload, sizeof(payload));
		v4l2_event_queue_fh(&ctx->fh, &event);
	}
	return true;
}

static void vdec_render(struct vdec_ctx *ctx)
{
	struct vb2_v4l2_buffer *vbuf;

	if (!ctx->capture_on || ctx->change != VDEC_CHANGE_NONE || vdec_held(ctx))
		return;

	while ((vbuf = v4l2_m2m_next_dst_buf(ctx->fh.m2m_ctx))) {
		if (vb2_plane_size(&vbuf->vb2_buf, 0) >= ctx->formats.capture.sizeimage) {
			vdec_run(ctx, VDEC_JOB_RENDER, vbuf);
			return;
		}
		/* It was queued for the format before a source change. */
		vdec_return_empty(ctx, 0, VB2_BUF_STATE_ERROR);
	}
}

/* FFmpeg dequeues nothing after the event, so this too waits for every picture to be taken. */
static void vdec_finish_drain(struct vdec_ctx *ctx)
{
	static const struct v4l2_event event = { .type = V4L2_EVENT_EOS };

	if (ctx->undelivered || ctx->change != VDEC_CHANGE_NONE)
		return;
	ctx->drain = VDEC_DRAIN_STOPPED;
	ctx->last_due = true;
	v4l2_event_queue_fh(&ctx->fh, &event);
	vdec_send_last(ctx);
}

static void vdec_feed(struct vdec_ctx *ctx)
{
	struct vb2_v4l2_buffer *vbuf = v4l2_m2m_next_src_buf(ctx->fh.m2m_ctx);

	if (ctx->drain == VDEC_DRAIN_FLUSHING) {
		vdec_finish_drain(ctx);
	} else if (ctx->drain == VDEC_DRAIN_FEEDING && !ctx->drain_buffers) {
		ctx->drain = VDEC_DRAIN_FLUSHING;
		vdec_run(ctx, VDEC_JOB_DRAIN, NULL);
	} else if (ctx->drain != VDEC_DRAIN_STOPPED && vbuf) {
		vdec_run(ctx, VDEC_JOB_FEED, vbuf);
	}
}

/* Does whatever the stream can do now. Call it after any change that may allow more. */
void vdec_schedule(struct vdec_ctx *ctx)
{
	lockdep_assert_held(&ctx->lock);

	if (ctx->failed || ctx->busy)
		return;
	vdec_send_last(ctx);
	if (!ctx->output_on)
		return;

	switch (ctx->state) {
	case VDEC_HUNGRY:
		vdec_feed(ctx);
		break;
	case VDEC_BUSY:
		vdec_run(ctx, VDEC_JOB_CONTINUE, NULL);
		break;
	case VDEC_HEADER:
		if (vdec_announce(ctx))
			vdec_run(ctx, VDEC_JOB_CONTINUE, NULL);
		break;
	case VDEC_PICTURE:
		if (vdec_announce(ctx))
			vdec_render(ctx);
		break;
	}
}

static void vdec_fed(struct vdec_ctx *ctx)
{
	struct vb2_v4l2_buffer *vbuf = v4l2_m2m_src_buf_remove(ctx->fh.m2m_ctx);

	vbuf->sequence = ctx->output_sequence++;
	ctx->timecodes[vbuf->sequence % VDEC_TIMECODES] = (struct vdec_timecode) {
		.timestamp = vbuf->vb2_buf.timestamp,
		.flags = vbuf->flags & VDEC_COPIED_FLAGS,
		.timecode = vbuf->timecode,
	};
	if (ctx->drain == VDEC_DRAIN_FEEDING)
		ctx->drain_buffers--;
	ctx->spent = vbuf;
}

static void vdec_stamp(struct vdec_ctx *ctx, struct vb2_v4l2_buffer *vbuf, u64 timestamp)
{
	vbuf->vb2_buf.timestamp = timestamp;
	vbuf->flags &= ~VDEC_COPIED_FLAGS;

	for (u32 age = 1; age <= VDEC_TIMECODES; age++) {
		const struct vdec_timecode *source =
			&ctx->timecodes[(ctx->output_sequence - age) % VDEC_TIMECODES];

		if (source->timestamp == timestamp) {
			vbuf->flags |= source->flags;
			vbuf->timecode = source->timecode;
			return;
		}
	}
}

static void vdec_rendered(struct vdec_ctx *ctx)
{
	struct vb2_v4l2_buffer *vbuf = v4l2_m2m_dst_buf_remove(ctx->fh.m2m_ctx);
	struct vdec_buffer *buf = to_vdec_buffer(&vbuf->vb2_buf);

	buf->picture = ctx->picture;
	buf->rectangles = ctx->job.rectangles;
	vb2_set_plane_payload(&vbuf->vb2_buf, 0, ctx->job.layout.sizeimage);
	vbuf->field = ctx->picture.field;
	vbuf->sequence = ctx->capture_sequence++;
	vdec_stamp(ctx, vbuf, ctx->picture.timestamp);
	ctx->undelivered++;
	v4l2_m2m_buf_done(vbuf, ctx->picture.damaged ? VB2_BUF_STATE_ERROR : VB2_BUF_STATE_DONE);
}

static bool vdec_format_valid(const struct afdtv_vdec_format *format)
{
	const struct afdtv_vdec_size *size = &format->size;
	const struct afdtv_vdec_bars *bars = &format->bars;

	if (size->width < AFDTV_VDEC_MIN_SIZE || size->width > AFDTV_VDEC_MAX_WIDTH ||
	    size->height < AFDTV_VDEC_MIN_SIZE || size->height > AFDTV_VDEC_MAX_HEIGHT)
		return false;
	if (format->active_format < AFDTV_VDEC_AFD_NONE || format->active_format > 15)
		return false;
	if (!format->aspect.num != !format->aspect.den)
		return false;
	if (!bars->present)
		return !memchr_inv(bars, 0, sizeof(*bars));
	return bars->present == 1 && (u64)bars->top + bars->bottom <= size->height &&
	       (u64)bars->left + bars->right <= size->width;
}

static bool vdec_picture_valid(const struct vdec_picture *picture)
{
	switch (picture->field) {
	case V4L2_FIELD_NONE:
	case V4L2_FIELD_INTERLACED_TB:
	case V4L2_FIELD_INTERLACED_BT:
	case V4L2_FIELD_TOP:
	case V4L2_FIELD_BOTTOM:
		return vdec_format_valid(&picture->format) &&
		       vdec_colorimetry_valid(&picture->colorimetry);
	default:
		return false;
	}
}

/**
 * vdec_job_done() - end the job in hand
 * @ctx: the stream
 * @state: what its session can do next
 * @picture: for VDEC_HEADER and VDEC_PICTURE; it is checked before it is believed
 *
 * The engine's run() may be called for the next job before this returns.
 *
 * Return: 0, -EPIPE if the stream had failed, or -EINVAL if it fails now.
 */
int vdec_job_done(struct vdec_ctx *ctx, enum vdec_state state, const struct vdec_picture *picture)
{
	bool described = state == VDEC_HEADER || state == VDEC_PICTURE;
	bool idle = state == VDEC_HEADER || state == VDEC_BUSY;

	guard(mutex)(&ctx->lock);
	if (!ctx->busy)
		return -EPIPE;

	ctx->idle_results = idle ? ctx->idle_results + 1 : 0;
	if (ctx->idle_results >= VDEC_MAX_IDLE_RESULTS) {
		vdec_fail_locked(ctx, "the engine makes no progress");
		return -EINVAL;
	}
	if (described && !vdec_picture_valid(picture)) {
		vdec_fail_locked(ctx, "the engine describes an impossible picture");
		return -EINVAL;
	}

	vdec_return_spent(ctx);
	if (ctx->job.type == VDEC_JOB_FEED)
		vdec_fed(ctx);
	else if (ctx->job.type == VDEC_JOB_RENDER)
		vdec_rendered(ctx);
	ctx->state = state;
	if (described)
		ctx->picture = *picture;
	ctx->busy = false;
	wake_up(&ctx->job_ended);
	vdec_schedule(ctx);
	/* If a picture is about to follow, the client need wake only once for both. */
	if (!ctx->busy || ctx->job.type != VDEC_JOB_RENDER)
		vdec_return_spent(ctx);
	return 0;
}
