/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that a decoding engine and the V4L2 side of the driver know of each other.
 *
 * Each stream has a session in the engine, with at most one job in hand. The
 * result of a job says what the session can do next. A picture is described
 * before it is rendered, so source changes and holds need nothing of the engine.
 */
#ifndef VDEC_ENGINE_H
#define VDEC_ENGINE_H

#include <media/videobuf2-core.h>
#include <uapi/afdtv/vdec.h>

/* The driver's. */
struct vdec_ctx;

/* Defined by the engine. */
struct vdec_engine;
struct vdec_session;

/**
 * enum vdec_job_type - what a session is to do
 * @VDEC_JOB_FEED: take all the bytes of an OUTPUT buffer, and decode
 * @VDEC_JOB_CONTINUE: go on decoding
 * @VDEC_JOB_DRAIN: give every picture so far before being hungry again
 * @VDEC_JOB_RENDER: write the ready picture into a CAPTURE buffer
 */
enum vdec_job_type {
	VDEC_JOB_FEED,
	VDEC_JOB_CONTINUE,
	VDEC_JOB_DRAIN,
	VDEC_JOB_RENDER,
};

/**
 * struct vdec_layout - a CAPTURE buffer's planes, one after another
 * @pixelformat: V4L2_PIX_FMT_NV12, _YUV420 or _XBGR32
 * @size: in pixels, both even
 * @bytesperline: of the first plane
 * @sizeimage: of all planes
 */
struct vdec_layout {
	u32 pixelformat;
	struct afdtv_vdec_size size;
	u32 bytesperline;
	u32 sizeimage;
};

/**
 * struct vdec_job - one step of a session
 * @type: what to do
 * @reset: first drop all bytes and pictures, but keep the parameter sets
 * @vb: FEED and RENDER: the buffer, which is the engine's until the job is done
 * @layout: RENDER: of @vb
 * @rectangles: RENDER: inside the picture and inside @layout
 */
struct vdec_job {
	enum vdec_job_type type;
	bool reset;
	struct vb2_buffer *vb;
	struct vdec_layout layout;
	struct afdtv_vdec_rectangles rectangles;
};

/**
 * enum vdec_state - what a session can do after a job
 * @VDEC_HUNGRY: nothing until FEED or DRAIN
 * @VDEC_BUSY: CONTINUE
 * @VDEC_HEADER: CONTINUE, and it knows what its pictures will be like
 * @VDEC_PICTURE: RENDER
 */
enum vdec_state {
	VDEC_HUNGRY,
	VDEC_BUSY,
	VDEC_HEADER,
	VDEC_PICTURE,
};

/* A stream fails after this many results in a row that are VDEC_BUSY or VDEC_HEADER. */
#define VDEC_MAX_IDLE_RESULTS	256

/**
 * struct vdec_picture - the description of a picture
 * @format: what the broadcast says of it
 * @colorimetry: of its YUV samples
 * @field: V4L2_FIELD_NONE, _INTERLACED_TB, _INTERLACED_BT, _TOP or _BOTTOM
 * @timestamp: of the OUTPUT buffer in which it started
 * @damaged: part of it was lost or concealed
 */
struct vdec_picture {
	struct afdtv_vdec_format format;
	struct afdtv_vdec_colorimetry colorimetry;
	u32 field;
	u64 timestamp;
	bool damaged;
};

/**
 * struct vdec_engine_ops - a decoding engine; every call may sleep
 * @mem_ops: the allocator whose buffers the engine can reach
 * @create: at probe; returns an ERR_PTR() on failure
 * @shutdown: at unbind. From then on @open must fail and jobs need not finish,
 *	but the other calls keep coming until the last handle is closed.
 * @destroy: after @shutdown, once every session is closed
 * @open: starts a session for a coded format; ERR_PTR(-ENODEV) if unable for now
 * @run: starts a job, of which it must keep a copy. The job ends with
 *	vdec_job_done() or vdec_stream_fail(), called from another context.
 * @forget: the memory of a buffer, which no job has, is about to go
 * @close: ends a session, even in mid-job. After it, the engine neither calls
 *	the driver about the session nor touches its struct vb2_buffers.
 */
struct vdec_engine_ops {
	const struct vb2_mem_ops *mem_ops;

	struct vdec_engine *(*create)(struct device *dev);
	void (*shutdown)(struct vdec_engine *engine);
	void (*destroy)(struct vdec_engine *engine);

	struct vdec_session *(*open)(struct vdec_engine *engine, struct vdec_ctx *ctx,
				     u32 pixelformat);
	void (*run)(struct vdec_session *session, const struct vdec_job *job);
	void (*forget)(struct vdec_session *session, const struct vb2_buffer *vb);
	void (*close)(struct vdec_session *session);
};

/* For engines. Both may sleep, so call them from a threaded interrupt handler. */
int vdec_job_done(struct vdec_ctx *ctx, enum vdec_state state, const struct vdec_picture *picture);
void vdec_stream_fail(struct vdec_ctx *ctx, const char *why);

extern const struct vdec_engine_ops vdec_mailbox_ops;

#endif /* VDEC_ENGINE_H */
