/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The V4L2 side of afdtv_vdec.
 *
 * Locks nest in this order: vdec_ctx.queue_lock, vdec_dev.lock, a control
 * handler's lock, vdec_ctx.lock. STREAMOFF waits for the job in hand with
 * queue_lock held, so nothing that ends a job may take that one.
 */
#ifndef VDEC_H
#define VDEC_H

#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/v4l2-mem2mem.h>

#include "vdec_engine.h"

#define VDEC_MAX_BYTESPERLINE	16384
#define VDEC_REPORT_CTRLS	6
#define VDEC_TIMECODES		64

/**
 * struct vdec_dev - the device; it lives until its last handle is closed
 * @parent: the platform device, to which we hold a reference
 * @v4l2_dev: holds the reference count
 * @vdev: the video node
 * @m2m_dev: for the queue helpers; jobs are scheduled in vdec_schedule.c
 * @ops: the engine's
 * @engine: the engine
 * @debugfs: our folder
 * @sessions: how many are open
 * @buffers: how many have memory
 * @lock: guards what follows, and what the controls of each handle show
 * @contexts: every handle
 * @last_rank: the vdec_ctx.rank last given
 */
struct vdec_dev {
	struct device *parent;
	struct v4l2_device v4l2_dev;
	struct video_device vdev;
	struct v4l2_m2m_dev *m2m_dev;
	const struct vdec_engine_ops *ops;
	struct vdec_engine *engine;
	struct dentry *debugfs;
	atomic_t sessions;
	atomic_t buffers;

	struct mutex lock; /* see above */
	struct list_head contexts;
	s64 last_rank;
};

/* The values of the read-only controls. */
struct vdec_report {
	struct afdtv_vdec_format format;
	struct afdtv_vdec_rectangles rectangles;
	struct afdtv_vdec_colorimetry colorimetry;
};

/**
 * struct vdec_buffer - a buffer of either queue
 * @m2m: the framework's part
 * @has_memory: it is counted in vdec_dev.buffers
 * @picture: CAPTURE: the one that it holds
 * @rectangles: CAPTURE: what that was made with
 */
struct vdec_buffer {
	struct v4l2_m2m_buffer m2m;
	bool has_memory;
	struct vdec_picture picture;
	struct afdtv_vdec_rectangles rectangles;
};

/* What a picture takes over from an OUTPUT buffer, found again by the timestamp. */
struct vdec_timecode {
	u64 timestamp;
	u32 flags;
	struct v4l2_timecode timecode;
};

/**
 * struct vdec_formats - what the format and selection ioctls see
 * @codec: the OUTPUT pixel format
 * @coded_bytes: the OUTPUT sizeimage
 * @coded_field: the OUTPUT field, which is only the client's guess
 * @frame: the visible size, or the client's guess at it
 * @capture: the CAPTURE format
 * @rectangles: CROP, inside @frame, and COMPOSE, inside @capture
 * @compose_chosen: COMPOSE was set, and no longer follows CROP
 * @colorimetry: of the picture last announced or dequeued
 * @field: likewise
 */
struct vdec_formats {
	u32 codec;
	u32 coded_bytes;
	u32 coded_field;
	struct afdtv_vdec_size frame;
	struct vdec_layout capture;
	struct afdtv_vdec_rectangles rectangles;
	bool compose_chosen;
	struct afdtv_vdec_colorimetry colorimetry;
	u32 field;
};

/**
 * enum vdec_drain - the progress of V4L2_DEC_CMD_STOP
 * @VDEC_DRAIN_NONE: not asked for
 * @VDEC_DRAIN_FEEDING: the OUTPUT buffers queued before it are being decoded
 * @VDEC_DRAIN_FLUSHING: the engine is giving its last pictures
 * @VDEC_DRAIN_STOPPED: done, until the client restarts
 */
enum vdec_drain {
	VDEC_DRAIN_NONE,
	VDEC_DRAIN_FEEDING,
	VDEC_DRAIN_FLUSHING,
	VDEC_DRAIN_STOPPED,
};

/**
 * enum vdec_change - the progress of a change of frame size
 * @VDEC_CHANGE_NONE: pictures may be rendered
 * @VDEC_CHANGE_SIGNALLED: the CAPTURE format has changed behind the client's back
 * @VDEC_CHANGE_SEEN: the client has read or set it since, so STREAMON resumes
 */
enum vdec_change {
	VDEC_CHANGE_NONE,
	VDEC_CHANGE_SIGNALLED,
	VDEC_CHANGE_SEEN,
};

/**
 * struct vdec_hold - the state behind AFDTV_VDEC_EVENT_HOLD
 * @subscribed: the client wants it
 * @waiting: the event for the ready picture has been sent
 * @ticket: of the last event
 * @released: pictures of this format may pass; all 0 to hold any
 */
struct vdec_hold {
	bool subscribed;
	bool waiting;
	s32 ticket;
	struct afdtv_vdec_format released;
};

/**
 * struct vdec_ctx - one handle
 * @fh: with the two queues in fh.m2m_ctx
 * @dev: the device
 * @ctrl_handler: this handle's controls
 * @report_ctrls: those that show a struct vdec_report; NULL with afd_controls=0
 * @queue_lock: videobuf2's lock for both queues
 * @watchdog: fails a job that is past @deadline
 * @fail_work: the part of a failure that needs @queue_lock
 * @job_ended: woken when @busy is cleared
 * @link: in vdec_dev.contexts; vdec_dev.lock guards it and the next four
 * @decoding: the controls show @own, not the main stream; written with @queue_lock too
 * @rank: lower for a stream that started earlier
 * @own: of the picture last dequeued; written with @queue_lock held too
 * @shown: what the controls hold
 * @lock: guards all that follows
 * @formats: formats and selections
 * @session: from STREAMON on OUTPUT until that queue's buffers are freed or the
 *	stream fails; written with @queue_lock held too
 * @output_on: OUTPUT is streaming
 * @capture_on: CAPTURE is streaming
 * @failed: no job can run until OUTPUT is restarted
 * @busy: the engine has @job in hand
 * @job: the last job
 * @spent: an OUTPUT buffer that has been fed, and goes back when @job ends
 * @deadline: for @job, in jiffies
 * @idle_results: how many results in a row have brought no progress
 * @reset_due: the next job is the first after a seek
 * @state: the session's, after the last job
 * @picture: for VDEC_HEADER and VDEC_PICTURE
 * @announced: the client knows the size of this session's pictures
 * @change: see the enum
 * @drain: see the enum
 * @drain_buffers: OUTPUT buffers left to feed in VDEC_DRAIN_FEEDING
 * @last_due: the next CAPTURE buffer goes back empty, with V4L2_BUF_FLAG_LAST
 * @undelivered: pictures rendered and not yet dequeued
 * @hold: see the struct
 * @output_sequence: for the next OUTPUT buffer
 * @capture_sequence: for the next CAPTURE buffer
 * @timecodes: of the latest OUTPUT buffers, indexed by their sequence
 */
struct vdec_ctx {
	struct v4l2_fh fh;
	struct vdec_dev *dev;
	struct v4l2_ctrl_handler ctrl_handler;
	struct v4l2_ctrl *report_ctrls[VDEC_REPORT_CTRLS];
	struct mutex queue_lock; /* see above */
	struct delayed_work watchdog;
	struct work_struct fail_work;
	wait_queue_head_t job_ended;

	struct list_head link;
	bool decoding;
	s64 rank;
	struct vdec_report own;
	struct vdec_report shown;

	struct mutex lock; /* see above */
	struct vdec_formats formats;
	struct vdec_session *session;
	bool output_on;
	bool capture_on;
	bool failed;
	bool busy;
	struct vdec_job job;
	struct vb2_v4l2_buffer *spent;
	unsigned long deadline;
	unsigned int idle_results;
	bool reset_due;
	enum vdec_state state;
	struct vdec_picture picture;
	bool announced;
	enum vdec_change change;
	enum vdec_drain drain;
	unsigned int drain_buffers;
	bool last_due;
	unsigned int undelivered;
	struct vdec_hold hold;
	u32 output_sequence;
	u32 capture_sequence;
	struct vdec_timecode timecodes[VDEC_TIMECODES];
};

static inline struct vdec_ctx *fh_to_vdec_ctx(struct v4l2_fh *fh)
{
	return container_of(fh, struct vdec_ctx, fh);
}

static inline struct vdec_ctx *file_to_vdec_ctx(struct file *file)
{
	return fh_to_vdec_ctx(file->private_data);
}

static inline struct vdec_buffer *to_vdec_buffer(struct vb2_buffer *vb)
{
	return container_of(vb, struct vdec_buffer, m2m.vb.vb2_buf);
}

static inline bool vdec_has_afd_controls(const struct vdec_ctx *ctx)
{
	return ctx->report_ctrls[0];
}

/* vdec_ctrls.c */
int vdec_ctrls_init(struct vdec_ctx *ctx);
void vdec_ctrls_exit(struct vdec_ctx *ctx);
void vdec_ctrls_set_decoding(struct vdec_ctx *ctx, bool decoding);
void vdec_ctrls_set_rank(struct vdec_ctx *ctx);
void vdec_ctrls_report(struct vdec_ctx *ctx, const struct vdec_buffer *buf);

/* vdec_format.c */
bool vdec_colorimetry_valid(const struct afdtv_vdec_colorimetry *colorimetry);
void vdec_formats_init(struct vdec_formats *formats);
void vdec_formats_set_frame(struct vdec_formats *formats, struct afdtv_vdec_size frame);
int vdec_enum_fmt(struct file *file, void *priv, struct v4l2_fmtdesc *f);
int vdec_enum_framesizes(struct file *file, void *priv, struct v4l2_frmsizeenum *fsize);
int vdec_g_fmt(struct file *file, void *priv, struct v4l2_format *f);
int vdec_try_fmt(struct file *file, void *priv, struct v4l2_format *f);
int vdec_s_fmt(struct file *file, void *priv, struct v4l2_format *f);
int vdec_g_selection(struct file *file, void *priv, struct v4l2_selection *s);
int vdec_s_selection(struct file *file, void *priv, struct v4l2_selection *s);

/* vdec_ioctl.c */
extern const struct v4l2_ioctl_ops vdec_ioctl_ops;

/* vdec_queue.c */
int vdec_queue_init(void *priv, struct vb2_queue *output, struct vb2_queue *capture);

/* vdec_schedule.c */
void vdec_schedule(struct vdec_ctx *ctx);
void vdec_hold_rearm(struct vdec_ctx *ctx);
void vdec_hold_release(struct vdec_ctx *ctx, s32 ticket);
void vdec_fail_locked(struct vdec_ctx *ctx, const char *why);
void vdec_watchdog(struct work_struct *work);

/* vdec_stream.c */
void vdec_stream_fail_work(struct work_struct *work);
void vdec_stream_unbind(struct vdec_ctx *ctx);
bool vdec_stream_starting(struct vdec_ctx *ctx);
/* These need queue_lock held. */
int vdec_stream_start_output(struct vdec_ctx *ctx);
int vdec_stream_start_capture(struct vdec_ctx *ctx);
void vdec_stream_stop_output(struct vdec_ctx *ctx);
void vdec_stream_stop_capture(struct vdec_ctx *ctx);
void vdec_stream_close(struct vdec_ctx *ctx);
int vdec_stream_drain(struct vdec_ctx *ctx);
int vdec_stream_resume(struct vdec_ctx *ctx);
void vdec_stream_dequeued(struct vdec_ctx *ctx, struct vb2_buffer *vb);

#endif /* VDEC_H */
