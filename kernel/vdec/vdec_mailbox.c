// SPDX-License-Identifier: GPL-2.0-only
/*
 * The mailbox engine: it hands jobs to a process, which it does not trust.
 *
 * That process gets a descriptor for each stream, and dma-bufs of the buffers.
 * They keep the memory alive, so whatever it does, however late, it can spoil
 * nothing but pictures.
 */

#include <linux/anon_inodes.h>
#include <linux/cleanup.h>
#include <linux/dma-buf.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <media/videobuf2-vmalloc.h>
#include <uapi/afdtv/mailbox.h>

#include "vdec_engine.h"

static_assert(2 * VB2_MAX_FRAME <= AFDTV_MAILBOX_SLOTS);
static_assert(AFDTV_MAILBOX_MAX_BUSY == VDEC_MAX_IDLE_RESULTS);

/**
 * struct vdec_engine - the mailbox
 * @misc: its node
 * @refs: the driver's, and the open node's
 * @wait: woken when a session arrives, and at shutdown
 * @lock: guards what follows; taken before vdec_session.ctx_lock
 * @attached: a process has the node open
 * @gone: the driver has been unbound
 * @unaccepted: sessions that the process has yet to take
 */
struct vdec_engine {
	struct miscdevice misc;
	struct kref refs;
	wait_queue_head_t wait;

	struct mutex lock; /* see above */
	bool attached;
	bool gone;
	struct list_head unaccepted;
};

/**
 * struct vdec_session - one stream's part of the mailbox
 * @refs: the driver's, and that of the stream's descriptor
 * @engine: valid until the session is closed
 * @link: in vdec_engine.unaccepted, or empty
 * @pixelformat: the codec
 * @wait: woken when a job arrives, and when the session is closed
 * @ctx_lock: held around calls to the driver, and while using @vb
 * @ctx: NULL once closed
 * @answered: the serial of the last job that was answered; under @ctx_lock
 * @job_lock: guards what follows. The driver posts jobs with its own lock held,
 *	which nests inside @ctx_lock.
 * @job: the last one posted
 * @vb: its buffer, if any
 * @stale_slots: for the next job
 */
struct vdec_session {
	struct kref refs;
	struct vdec_engine *engine;
	struct list_head link;
	u32 pixelformat;
	wait_queue_head_t wait;

	struct mutex ctx_lock; /* see above */
	struct vdec_ctx *ctx;
	u64 answered;

	spinlock_t job_lock; /* see above */
	struct afdtv_mailbox_job job;
	struct vb2_buffer *vb;
	u64 stale_slots;
};

static void mailbox_free(struct kref *refs)
{
	struct vdec_engine *engine = container_of(refs, struct vdec_engine, refs);

	mutex_destroy(&engine->lock);
	kfree(engine);
}

static void mailbox_session_free(struct kref *refs)
{
	struct vdec_session *session = container_of(refs, struct vdec_session, refs);

	mutex_destroy(&session->ctx_lock);
	kfree(session);
}

static void mailbox_session_fail(struct vdec_session *session, const char *why)
{
	guard(mutex)(&session->ctx_lock);
	if (session->ctx)
		vdec_stream_fail(session->ctx, why);
}

/* A stream's descriptor */

static u64 mailbox_posted(struct vdec_session *session)
{
	guard(spinlock)(&session->job_lock);
	return session->job.serial;
}

static int mailbox_pass_on(struct vdec_ctx *ctx, const struct afdtv_mailbox_reply *reply)
{
	const struct vdec_picture picture = {
		.format = reply->format,
		.colorimetry = {
			.colorspace = reply->colorspace,
			.xfer_func = reply->xfer_func,
			.ycbcr_enc = reply->ycbcr_enc,
			.quantization = reply->quantization,
		},
		.field = reply->field,
		.timestamp = reply->timestamp,
		.damaged = reply->flags & AFDTV_MAILBOX_REPLY_FLAG_DAMAGED,
	};

	if ((reply->flags & ~AFDTV_MAILBOX_REPLY_FLAG_DAMAGED) ||
	    memchr_inv(reply->reserved, 0, sizeof(reply->reserved)))
		return -EINVAL;

	switch (reply->state) {
	case AFDTV_MAILBOX_REPLY_HUNGRY:
		return vdec_job_done(ctx, VDEC_HUNGRY, NULL);
	case AFDTV_MAILBOX_REPLY_BUSY:
		return vdec_job_done(ctx, VDEC_BUSY, NULL);
	case AFDTV_MAILBOX_REPLY_HEADER:
		return vdec_job_done(ctx, VDEC_HEADER, &picture);
	case AFDTV_MAILBOX_REPLY_PICTURE:
		return vdec_job_done(ctx, VDEC_PICTURE, &picture);
	default:
		return -EINVAL;
	}
}

static int mailbox_take_reply(struct vdec_session *session, const struct afdtv_mailbox_reply *reply)
{
	int ret = -EINVAL;

	guard(mutex)(&session->ctx_lock);
	if (!session->ctx)
		return -EPIPE;
	/* The first exchange, or one that a signal interrupted. */
	if (reply->serial == session->answered)
		return 0;

	if (reply->serial == mailbox_posted(session)) {
		session->answered = reply->serial;
		ret = mailbox_pass_on(session->ctx, reply);
	}
	if (ret == -EINVAL)
		vdec_stream_fail(session->ctx, "the engine's reply is nonsense");
	return ret;
}

static long mailbox_exchange(struct vdec_session *session,
			     struct afdtv_mailbox_exchange __user *exchange)
{
	struct afdtv_mailbox_reply reply;
	struct afdtv_mailbox_job job;
	int ret;

	if (copy_from_user(&reply, &exchange->reply, sizeof(reply)))
		return -EFAULT;
	ret = mailbox_take_reply(session, &reply);
	if (ret)
		return ret;

	ret = wait_event_interruptible(session->wait, !READ_ONCE(session->ctx) ||
				       mailbox_posted(session) != reply.serial);
	if (ret)
		return ret;
	if (!READ_ONCE(session->ctx))
		return -EPIPE;

	scoped_guard(spinlock, &session->job_lock)
		job = session->job;
	return copy_to_user(&exchange->job, &job, sizeof(job)) ? -EFAULT : 0;
}

static int mailbox_share(struct vb2_buffer *vb)
{
	struct dma_buf *imported = vb->planes[0].dbuf;
	int fd, ret;

	if (vb->memory == VB2_MEMORY_MMAP) {
		int mode = V4L2_TYPE_IS_OUTPUT(vb->type) ? O_RDONLY : O_RDWR;

		ret = vb2_core_expbuf(vb->vb2_queue, &fd, vb->type, vb, 0, mode | O_CLOEXEC);
		return ret ?: fd;
	}

	get_dma_buf(imported);
	fd = dma_buf_fd(imported, O_CLOEXEC);
	if (fd < 0)
		dma_buf_put(imported);
	return fd;
}

/* The buffer stays until its job is answered or the session closed, and both take ctx_lock. */
static long mailbox_get_buffer(struct vdec_session *session)
{
	struct vb2_buffer *vb;

	guard(mutex)(&session->ctx_lock);
	if (!session->ctx)
		return -EPIPE;

	scoped_guard(spinlock, &session->job_lock)
		vb = session->job.serial != session->answered ? session->vb : NULL;
	return vb ? mailbox_share(vb) : -ENOENT;
}

static long mailbox_stream_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	switch (cmd) {
	case AFDTV_MAILBOX_EXCHANGE:
		return mailbox_exchange(file->private_data, (void __user *)arg);
	case AFDTV_MAILBOX_GET_BUFFER:
		return arg ? -EINVAL : mailbox_get_buffer(file->private_data);
	default:
		return -ENOTTY;
	}
}

static void mailbox_abandon(struct vdec_session *session)
{
	mailbox_session_fail(session, "the engine dropped it");
	kref_put(&session->refs, mailbox_session_free);
}

static int mailbox_stream_release(struct inode *inode, struct file *file)
{
	mailbox_abandon(file->private_data);
	return 0;
}

static const struct file_operations mailbox_stream_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = mailbox_stream_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.release = mailbox_stream_release,
};

/* The node */

static struct vdec_engine *file_to_mailbox(struct file *file)
{
	return container_of(file->private_data, struct vdec_engine, misc);
}

/* Returns a new reference. */
static struct vdec_session *mailbox_next_session(struct vdec_engine *engine)
{
	struct vdec_session *session;

	guard(mutex)(&engine->lock);
	if (engine->gone)
		return ERR_PTR(-ENODEV);
	session = list_first_entry_or_null(&engine->unaccepted, struct vdec_session, link);
	if (!session)
		return ERR_PTR(-EAGAIN);

	list_del_init(&session->link);
	kref_get(&session->refs);
	return session;
}

static long mailbox_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct afdtv_mailbox_accept __user *user = (void __user *)arg;
	struct afdtv_mailbox_accept accept;
	struct vdec_session *session;
	int ret;

	if (cmd != AFDTV_MAILBOX_ACCEPT)
		return -ENOTTY;
	if (copy_from_user(&accept, user, sizeof(accept)))
		return -EFAULT;
	if (accept.version != AFDTV_MAILBOX_VERSION)
		return -EPROTO;
	if (memchr_inv(accept.reserved, 0, sizeof(accept.reserved)))
		return -EINVAL;

	session = mailbox_next_session(file_to_mailbox(file));
	if (IS_ERR(session))
		return PTR_ERR(session);

	ret = put_user(session->pixelformat, &user->pixelformat);
	if (!ret)
		ret = anon_inode_getfd("[afdtv-stream]", &mailbox_stream_fops, session,
				       O_RDWR | O_CLOEXEC);
	if (ret < 0)
		mailbox_abandon(session);
	return ret;
}

static __poll_t mailbox_poll(struct file *file, poll_table *wait)
{
	struct vdec_engine *engine = file_to_mailbox(file);

	poll_wait(file, &engine->wait, wait);

	guard(mutex)(&engine->lock);
	if (engine->gone)
		return EPOLLHUP;
	return list_empty(&engine->unaccepted) ? 0 : EPOLLIN | EPOLLRDNORM;
}

/* misc_deregister() waits for this, so the driver's reference is still there. */
static int mailbox_open(struct inode *inode, struct file *file)
{
	struct vdec_engine *engine = file_to_mailbox(file);

	guard(mutex)(&engine->lock);
	if (engine->attached)
		return -EBUSY;
	engine->attached = true;
	kref_get(&engine->refs);
	return nonseekable_open(inode, file);
}

static int mailbox_release(struct inode *inode, struct file *file)
{
	struct vdec_engine *engine = file_to_mailbox(file);
	struct vdec_session *session, *next;

	scoped_guard(mutex, &engine->lock) {
		engine->attached = false;
		list_for_each_entry_safe(session, next, &engine->unaccepted, link) {
			list_del_init(&session->link);
			mailbox_session_fail(session, "the engine has left");
		}
	}
	kref_put(&engine->refs, mailbox_free);
	return 0;
}

static const struct file_operations mailbox_fops = {
	.owner = THIS_MODULE,
	.open = mailbox_open,
	.release = mailbox_release,
	.poll = mailbox_poll,
	.unlocked_ioctl = mailbox_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* The engine operations */

static struct vdec_engine *mailbox_create(struct device *dev)
{
	struct vdec_engine *engine;
	int ret;

	engine = kzalloc(sizeof(*engine), GFP_KERNEL);
	if (!engine)
		return ERR_PTR(-ENOMEM);

	kref_init(&engine->refs);
	init_waitqueue_head(&engine->wait);
	mutex_init(&engine->lock);
	INIT_LIST_HEAD(&engine->unaccepted);
	engine->misc.minor = MISC_DYNAMIC_MINOR;
	engine->misc.name = AFDTV_MAILBOX_NAME;
	engine->misc.fops = &mailbox_fops;
	engine->misc.parent = dev;

	ret = misc_register(&engine->misc);
	if (ret) {
		kref_put(&engine->refs, mailbox_free);
		return ERR_PTR(ret);
	}
	return engine;
}

static void mailbox_shutdown(struct vdec_engine *engine)
{
	misc_deregister(&engine->misc);
	scoped_guard(mutex, &engine->lock)
		engine->gone = true;
	wake_up_all(&engine->wait);
}

static void mailbox_destroy(struct vdec_engine *engine)
{
	kref_put(&engine->refs, mailbox_free);
}

static struct vdec_session *mailbox_session_open(struct vdec_engine *engine, struct vdec_ctx *ctx,
						 u32 pixelformat)
{
	struct vdec_session *session;

	guard(mutex)(&engine->lock);
	if (!engine->attached || engine->gone)
		return ERR_PTR(-ENODEV);
	session = kzalloc(sizeof(*session), GFP_KERNEL);
	if (!session)
		return ERR_PTR(-ENOMEM);

	kref_init(&session->refs);
	init_waitqueue_head(&session->wait);
	mutex_init(&session->ctx_lock);
	spin_lock_init(&session->job_lock);
	session->engine = engine;
	session->pixelformat = pixelformat;
	session->ctx = ctx;
	list_add_tail(&session->link, &engine->unaccepted);
	wake_up(&engine->wait);
	return session;
}

static u32 mailbox_slot(const struct vb2_buffer *vb)
{
	return vb->index + (V4L2_TYPE_IS_CAPTURE(vb->type) ? VB2_MAX_FRAME : 0);
}

static void mailbox_describe_buffer(struct afdtv_mailbox_job *message, const struct vdec_job *job)
{
	const struct vb2_plane *plane = &job->vb->planes[0];

	message->slot = mailbox_slot(job->vb);
	message->buffer_size = plane->length;
	if (job->vb->memory == VB2_MEMORY_DMABUF)
		message->flags |= AFDTV_MAILBOX_JOB_FLAG_SYNC;

	if (job->type == VDEC_JOB_FEED) {
		message->timestamp = job->vb->timestamp;
		message->offset = min(plane->data_offset, plane->bytesused);
		message->length = plane->bytesused - message->offset;
	} else {
		message->pixelformat = job->layout.pixelformat;
		message->bytesperline = job->layout.bytesperline;
		message->size = job->layout.size;
		message->rectangles = job->rectangles;
	}
}

static void mailbox_run(struct vdec_session *session, const struct vdec_job *job)
{
	static const u32 types[] = {
		[VDEC_JOB_FEED] = AFDTV_MAILBOX_JOB_FEED,
		[VDEC_JOB_CONTINUE] = AFDTV_MAILBOX_JOB_CONTINUE,
		[VDEC_JOB_DRAIN] = AFDTV_MAILBOX_JOB_DRAIN,
		[VDEC_JOB_RENDER] = AFDTV_MAILBOX_JOB_RENDER,
	};
	struct afdtv_mailbox_job message = {
		.type = types[job->type],
		.flags = job->reset ? AFDTV_MAILBOX_JOB_FLAG_RESET : 0,
	};

	if (job->vb)
		mailbox_describe_buffer(&message, job);

	scoped_guard(spinlock, &session->job_lock) {
		message.serial = session->job.serial + 1;
		message.stale_slots = session->stale_slots;
		session->stale_slots = 0;
		session->job = message;
		session->vb = job->vb;
	}
	wake_up(&session->wait);
}

static void mailbox_forget(struct vdec_session *session, const struct vb2_buffer *vb)
{
	guard(spinlock)(&session->job_lock);
	session->stale_slots |= BIT_ULL(mailbox_slot(vb));
}

static void mailbox_session_close(struct vdec_session *session)
{
	scoped_guard(mutex, &session->engine->lock)
		list_del_init(&session->link);
	scoped_guard(mutex, &session->ctx_lock)
		WRITE_ONCE(session->ctx, NULL);
	wake_up_all(&session->wait);
	kref_put(&session->refs, mailbox_session_free);
}

const struct vdec_engine_ops vdec_mailbox_ops = {
	.mem_ops = &vb2_vmalloc_memops,
	.create = mailbox_create,
	.shutdown = mailbox_shutdown,
	.destroy = mailbox_destroy,
	.open = mailbox_session_open,
	.run = mailbox_run,
	.forget = mailbox_forget,
	.close = mailbox_session_close,
};
