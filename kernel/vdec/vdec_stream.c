// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a client's requests do to its stream: start, seek, drain, resume and stop,
 * and how a failure reaches the client.
 */

#include <linux/cleanup.h>
#include <media/v4l2-event.h>

#include "vdec.h"

static int vdec_stream_open(struct vdec_ctx *ctx)
{
	struct vdec_dev *dev = ctx->dev;
	struct vdec_session *session;

	if (!atomic_add_unless(&dev->sessions, 1, AFDTV_VDEC_MAX_STREAMS))
		return -EBUSY;

	/* The codec cannot change while OUTPUT has buffers. */
	session = dev->ops->open(dev->engine, ctx, ctx->formats.codec);
	if (IS_ERR(session)) {
		atomic_dec(&dev->sessions);
		return PTR_ERR(session);
	}
	vdec_ctrls_set_rank(ctx);

	guard(mutex)(&ctx->lock);
	ctx->session = session;
	ctx->announced = false;
	ctx->reset_due = false;
	return 0;
}

/* The stream must have failed, or OUTPUT be stopped. */
void vdec_stream_close(struct vdec_ctx *ctx)
{
	struct vdec_session *session = ctx->session;

	lockdep_assert_held(&ctx->queue_lock);

	if (!session)
		return;
	ctx->dev->ops->close(session);
	atomic_dec(&ctx->dev->sessions);

	guard(mutex)(&ctx->lock);
	ctx->session = NULL;
}

/* Closes the session if the stream has failed, and says whether it has. */
static bool vdec_stream_reap(struct vdec_ctx *ctx)
{
	bool failed;

	scoped_guard(mutex, &ctx->lock)
		failed = ctx->failed;
	if (failed)
		vdec_stream_close(ctx);
	return failed;
}

void vdec_stream_fail_work(struct work_struct *work)
{
	struct vdec_ctx *ctx = container_of(work, struct vdec_ctx, fail_work);
	struct vb2_queue *output, *capture;

	guard(mutex)(&ctx->queue_lock);
	if (!ctx->fh.m2m_ctx || !vdec_stream_reap(ctx))
		return;

	output = v4l2_m2m_get_src_vq(ctx->fh.m2m_ctx);
	capture = v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx);
	if (vb2_is_streaming(output)) {
		/* Drops its picture, so that other handles stop mirroring a dead stream. */
		vdec_ctrls_set_decoding(ctx, true);
		vb2_queue_error(output);
	} else if (video_is_registered(&ctx->dev->vdev)) {
		/* Nothing was lost: STREAMON opens a new session. */
		return;
	}
	if (vb2_is_streaming(capture))
		vb2_queue_error(capture);
}

void vdec_stream_unbind(struct vdec_ctx *ctx)
{
	vdec_stream_fail(ctx, "the driver was unbound");
	/* After an earlier failure, a client may still be waiting on CAPTURE alone. */
	schedule_work(&ctx->fail_work);
}

/*
 * Whether a client that has yet to start CAPTURE has something to wait for. The
 * engine keeps the bytes that it is fed, so empty queues are no error then.
 */
bool vdec_stream_starting(struct vdec_ctx *ctx)
{
	guard(mutex)(&ctx->lock);
	if (!ctx->output_on || ctx->capture_on)
		return false;
	return ctx->busy || ctx->state != VDEC_HUNGRY || v4l2_event_pending(&ctx->fh);
}

int vdec_stream_start_output(struct vdec_ctx *ctx)
{
	int ret;

	if (vdec_stream_reap(ctx)) {
		guard(mutex)(&ctx->lock);
		ctx->failed = false;
	}
	if (!ctx->session) {
		ret = vdec_stream_open(ctx);
		if (ret)
			return ret;
	}
	vdec_ctrls_set_decoding(ctx, true);

	guard(mutex)(&ctx->lock);
	ctx->output_on = true;
	ctx->output_sequence = 0;
	ctx->idle_results = 0;
	vdec_schedule(ctx);
	return 0;
}

int vdec_stream_start_capture(struct vdec_ctx *ctx)
{
	guard(mutex)(&ctx->lock);
	if (ctx->failed && ctx->output_on)
		return -EIO;

	ctx->capture_on = true;
	ctx->capture_sequence = 0;
	/* A client that set the queue up while the size changed has to do so again. */
	if (ctx->change == VDEC_CHANGE_SIGNALLED)
		ctx->last_due = true;
	else
		ctx->change = VDEC_CHANGE_NONE;
	vdec_schedule(ctx);
	return 0;
}

/* Whether the job in hand matters to a queue that is stopping. */
static bool vdec_job_concerns(struct vdec_ctx *ctx, bool output)
{
	return READ_ONCE(ctx->busy) && (output || READ_ONCE(ctx->job.type) == VDEC_JOB_RENDER);
}

/* Returns once the engine has let go of the queue; the watchdog bounds the wait. */
static void vdec_stream_quiesce(struct vdec_ctx *ctx, bool output)
{
	wait_event(ctx->job_ended, !vdec_job_concerns(ctx, output));
	vdec_stream_reap(ctx);
}

static void vdec_stream_end_drain(struct vdec_ctx *ctx)
{
	if (ctx->drain == VDEC_DRAIN_STOPPED) {
		ctx->last_due = false;
		vb2_clear_last_buffer_dequeued(v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx));
	}
	ctx->drain = VDEC_DRAIN_NONE;
}

/* A seek, unless the client goes on to free the buffers. */
void vdec_stream_stop_output(struct vdec_ctx *ctx)
{
	scoped_guard(mutex, &ctx->lock)
		ctx->output_on = false;
	vdec_stream_quiesce(ctx, true);
	vdec_ctrls_set_decoding(ctx, false);

	guard(mutex)(&ctx->lock);
	ctx->state = VDEC_HUNGRY;
	ctx->reset_due = true;
	vdec_stream_end_drain(ctx);
	vdec_hold_rearm(ctx);
}

void vdec_stream_stop_capture(struct vdec_ctx *ctx)
{
	scoped_guard(mutex, &ctx->lock)
		ctx->capture_on = false;
	vdec_stream_quiesce(ctx, false);

	guard(mutex)(&ctx->lock);
	/* A drain goes on through a source change. */
	if (ctx->change == VDEC_CHANGE_NONE)
		vdec_stream_end_drain(ctx);
	ctx->last_due = false;
	ctx->undelivered = 0;
	vdec_hold_rearm(ctx);
	vdec_schedule(ctx);
}

/*
 * V4L2_DEC_CMD_STOP. It does not need CAPTURE to be streaming, because a client
 * may reach the end of a short stream before it has heard of the frame size.
 */
int vdec_stream_drain(struct vdec_ctx *ctx)
{
	guard(mutex)(&ctx->lock);
	if (!ctx->output_on)
		return 0;
	if (ctx->failed)
		return -EIO;
	if (ctx->drain != VDEC_DRAIN_NONE)
		return ctx->drain == VDEC_DRAIN_STOPPED ? 0 : -EBUSY;

	ctx->drain = VDEC_DRAIN_FEEDING;
	ctx->drain_buffers = v4l2_m2m_num_src_bufs_ready(ctx->fh.m2m_ctx);
	vdec_schedule(ctx);
	return 0;
}

/* V4L2_DEC_CMD_START */
int vdec_stream_resume(struct vdec_ctx *ctx)
{
	guard(mutex)(&ctx->lock);
	if (ctx->failed && ctx->output_on)
		return -EIO;

	if (ctx->change != VDEC_CHANGE_NONE) {
		ctx->change = VDEC_CHANGE_NONE;
		ctx->last_due = false;
		vb2_clear_last_buffer_dequeued(v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx));
	} else {
		if (ctx->drain == VDEC_DRAIN_FEEDING || ctx->drain == VDEC_DRAIN_FLUSHING)
			return -EBUSY;
		vdec_stream_end_drain(ctx);
	}
	vdec_schedule(ctx);
	return 0;
}

/* The client has dequeued a CAPTURE buffer. */
void vdec_stream_dequeued(struct vdec_ctx *ctx, struct vb2_buffer *vb)
{
	const struct vdec_buffer *buf = to_vdec_buffer(vb);
	bool picture = vb2_get_plane_payload(vb, 0);

	if (picture)
		vdec_ctrls_report(ctx, buf);

	guard(mutex)(&ctx->lock);
	if (picture) {
		ctx->formats.colorimetry = buf->picture.colorimetry;
		ctx->formats.field = buf->picture.field;
		ctx->undelivered--;
		vdec_schedule(ctx);
	} else if (ctx->change == VDEC_CHANGE_NONE && ctx->drain != VDEC_DRAIN_STOPPED) {
		/* The client resumed before it took this LAST buffer. */
		vb2_clear_last_buffer_dequeued(vb->vb2_queue);
	}
}
