// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ioctl table, and the handlers that are not about formats. The V4L2 core
 * holds queue_lock around the buffer ioctls, and no lock around the others.
 */

#include <linux/cleanup.h>
#include <media/v4l2-event.h>

#include "vdec.h"

static int vdec_querycap(struct file *file, void *priv, struct v4l2_capability *cap)
{
	strscpy(cap->driver, AFDTV_VDEC_NAME);
	strscpy(cap->card, AFDTV_VDEC_NAME);
	return 0;
}

static int vdec_reqbufs(struct file *file, void *priv, struct v4l2_requestbuffers *request)
{
	int ret = v4l2_m2m_ioctl_reqbufs(file, priv, request);
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);

	/* New OUTPUT buffers, or none, mean a new stream. A failure may have freed them too. */
	if (V4L2_TYPE_IS_OUTPUT(request->type) &&
	    (!ret || !vb2_is_busy(v4l2_m2m_get_src_vq(ctx->fh.m2m_ctx))))
		vdec_stream_close(ctx);
	return ret;
}

/* Scheduling in buf_queue() instead could make QBUF describe a buffer that is already done. */
static int vdec_qbuf(struct file *file, void *priv, struct v4l2_buffer *buf)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	int ret = v4l2_m2m_ioctl_qbuf(file, priv, buf);

	if (ret)
		return ret;

	guard(mutex)(&ctx->lock);
	vdec_schedule(ctx);
	return 0;
}

static int vdec_dqbuf(struct file *file, void *priv, struct v4l2_buffer *buf)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	struct vb2_queue *capture = v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx);
	int ret = v4l2_m2m_ioctl_dqbuf(file, priv, buf);

	if (!ret && buf->type == capture->type)
		vdec_stream_dequeued(ctx, vb2_get_buffer(capture, buf->index));
	return ret;
}

static int vdec_decoder_cmd(struct file *file, void *priv, struct v4l2_decoder_cmd *cmd)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	int ret = v4l2_m2m_ioctl_try_decoder_cmd(file, priv, cmd);

	if (ret)
		return ret;

	guard(mutex)(&ctx->queue_lock);
	return cmd->cmd == V4L2_DEC_CMD_STOP ? vdec_stream_drain(ctx) : vdec_stream_resume(ctx);
}

static void vdec_hold_subscribe(struct v4l2_fh *fh, bool subscribed)
{
	struct vdec_ctx *ctx = fh_to_vdec_ctx(fh);

	guard(mutex)(&ctx->lock);
	ctx->hold.subscribed = subscribed;
	vdec_hold_rearm(ctx);
	vdec_schedule(ctx);
}

static int vdec_hold_add(struct v4l2_subscribed_event *sev, unsigned int elems)
{
	vdec_hold_subscribe(sev->fh, true);
	return 0;
}

static void vdec_hold_del(struct v4l2_subscribed_event *sev)
{
	vdec_hold_subscribe(sev->fh, false);
}

static const struct v4l2_subscribed_event_ops vdec_hold_ops = {
	.add = vdec_hold_add,
	.del = vdec_hold_del,
};

static int vdec_subscribe_event(struct v4l2_fh *fh, const struct v4l2_event_subscription *sub)
{
	switch (sub->type) {
	case V4L2_EVENT_EOS:
		return v4l2_event_subscribe(fh, sub, 2, NULL);
	case V4L2_EVENT_SOURCE_CHANGE:
		return v4l2_src_change_event_subscribe(fh, sub);
	case AFDTV_VDEC_EVENT_HOLD:
		if (sub->id || !vdec_has_afd_controls(fh_to_vdec_ctx(fh)))
			return -EINVAL;
		return v4l2_event_subscribe(fh, sub, 1, &vdec_hold_ops);
	default:
		return v4l2_ctrl_subscribe_event(fh, sub);
	}
}

const struct v4l2_ioctl_ops vdec_ioctl_ops = {
	.vidioc_querycap = vdec_querycap,

	.vidioc_enum_fmt_vid_out = vdec_enum_fmt,
	.vidioc_enum_fmt_vid_cap = vdec_enum_fmt,
	.vidioc_enum_framesizes = vdec_enum_framesizes,
	.vidioc_g_fmt_vid_out_mplane = vdec_g_fmt,
	.vidioc_g_fmt_vid_cap_mplane = vdec_g_fmt,
	.vidioc_try_fmt_vid_out_mplane = vdec_try_fmt,
	.vidioc_try_fmt_vid_cap_mplane = vdec_try_fmt,
	.vidioc_s_fmt_vid_out_mplane = vdec_s_fmt,
	.vidioc_s_fmt_vid_cap_mplane = vdec_s_fmt,
	.vidioc_g_selection = vdec_g_selection,
	.vidioc_s_selection = vdec_s_selection,

	.vidioc_reqbufs = vdec_reqbufs,
	.vidioc_create_bufs = v4l2_m2m_ioctl_create_bufs,
	.vidioc_querybuf = v4l2_m2m_ioctl_querybuf,
	.vidioc_expbuf = v4l2_m2m_ioctl_expbuf,
	.vidioc_prepare_buf = v4l2_m2m_ioctl_prepare_buf,
	.vidioc_qbuf = vdec_qbuf,
	.vidioc_dqbuf = vdec_dqbuf,
	.vidioc_streamon = v4l2_m2m_ioctl_streamon,
	.vidioc_streamoff = v4l2_m2m_ioctl_streamoff,

	.vidioc_try_decoder_cmd = v4l2_m2m_ioctl_try_decoder_cmd,
	.vidioc_decoder_cmd = vdec_decoder_cmd,

	.vidioc_subscribe_event = vdec_subscribe_event,
	.vidioc_unsubscribe_event = v4l2_event_unsubscribe,
};
