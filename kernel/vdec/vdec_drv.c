// SPDX-License-Identifier: GPL-2.0-only
/*
 * afdtv_vdec: a stateful V4L2 decoder that reports each picture's Active Format
 * Description. This file has the device and its handles.
 */

#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "vdec.h"

static void vdec_ctx_free(struct vdec_ctx *ctx)
{
	mutex_destroy(&ctx->lock);
	mutex_destroy(&ctx->queue_lock);
	kfree(ctx);
}

static int vdec_open(struct file *file)
{
	struct vdec_dev *dev = video_drvdata(file);
	struct vdec_ctx *ctx;
	int ret;

	ctx = kzalloc(sizeof(*ctx), GFP_KERNEL);
	if (!ctx)
		return -ENOMEM;

	ctx->dev = dev;
	mutex_init(&ctx->queue_lock);
	mutex_init(&ctx->lock);
	INIT_DELAYED_WORK(&ctx->watchdog, vdec_watchdog);
	INIT_WORK(&ctx->fail_work, vdec_stream_fail_work);
	init_waitqueue_head(&ctx->job_ended);
	vdec_formats_init(&ctx->formats);
	v4l2_fh_init(&ctx->fh, &dev->vdev);

	ctx->fh.m2m_ctx = v4l2_m2m_ctx_init(dev->m2m_dev, ctx, vdec_queue_init);
	if (IS_ERR(ctx->fh.m2m_ctx)) {
		ret = PTR_ERR(ctx->fh.m2m_ctx);
		goto err_fh;
	}
	ret = vdec_ctrls_init(ctx);
	if (ret)
		goto err_m2m;

	file->private_data = &ctx->fh;
	v4l2_fh_add(&ctx->fh);
	return 0;

err_m2m:
	v4l2_m2m_ctx_release(ctx->fh.m2m_ctx);
err_fh:
	v4l2_fh_exit(&ctx->fh);
	vdec_ctx_free(ctx);
	return ret;
}

static int vdec_release(struct file *file)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);

	scoped_guard(mutex, &ctx->queue_lock) {
		v4l2_m2m_ctx_release(ctx->fh.m2m_ctx);
		ctx->fh.m2m_ctx = NULL;
		vdec_stream_close(ctx);
	}
	v4l2_fh_del(&ctx->fh);
	v4l2_fh_exit(&ctx->fh);
	vdec_ctrls_exit(ctx);

	/* Neither the engine nor an unbind can reach the handle any more. */
	cancel_delayed_work_sync(&ctx->watchdog);
	cancel_work_sync(&ctx->fail_work);
	vdec_ctx_free(ctx);
	return 0;
}

static __poll_t vdec_poll(struct file *file, poll_table *wait)
{
	struct vdec_ctx *ctx = file_to_vdec_ctx(file);
	struct v4l2_m2m_ctx *m2m_ctx = ctx->fh.m2m_ctx;
	__poll_t events;

	guard(mutex)(&ctx->queue_lock);
	events = v4l2_m2m_poll(file, m2m_ctx, wait);
	/* A client that waits only for an event must hear of a failure too. */
	if (v4l2_m2m_get_src_vq(m2m_ctx)->error)
		events |= EPOLLERR;
	else if ((events & EPOLLERR) && vdec_stream_starting(ctx))
		events &= ~EPOLLERR;
	return events;
}

static const struct v4l2_file_operations vdec_fops = {
	.owner = THIS_MODULE,
	.open = vdec_open,
	.release = vdec_release,
	.poll = vdec_poll,
	.unlocked_ioctl = video_ioctl2,
	.mmap = v4l2_m2m_fop_mmap,
};

static const struct video_device vdec_video_device = {
	.name = AFDTV_VDEC_NAME,
	.vfl_dir = VFL_DIR_M2M,
	.device_caps = V4L2_CAP_VIDEO_M2M_MPLANE | V4L2_CAP_STREAMING,
	.fops = &vdec_fops,
	.ioctl_ops = &vdec_ioctl_ops,
	.release = video_device_release_empty,
};

/* These keep the mem2mem scheduler idle: see vdec_schedule.c. */
static int vdec_m2m_job_ready(void *priv)
{
	return 0;
}

static void vdec_m2m_device_run(void *priv)
{
}

static const struct v4l2_m2m_ops vdec_m2m_ops = {
	.job_ready = vdec_m2m_job_ready,
	.device_run = vdec_m2m_device_run,
};

static int vdec_status_show(struct seq_file *file, void *data)
{
	struct vdec_dev *dev = file->private;

	guard(mutex)(&dev->lock);
	seq_printf(file, "handles: %zu\n", list_count_nodes(&dev->contexts));
	seq_printf(file, "streams: %d\n", atomic_read(&dev->sessions));
	seq_printf(file, "buffers: %d\n", atomic_read(&dev->buffers));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(vdec_status);

static void vdec_dev_free(struct vdec_dev *dev)
{
	put_device(dev->parent);
	mutex_destroy(&dev->lock);
	kfree(dev);
}

static void vdec_dev_release(struct v4l2_device *v4l2_dev)
{
	struct vdec_dev *dev = container_of(v4l2_dev, struct vdec_dev, v4l2_dev);

	v4l2_device_unregister(v4l2_dev);
	dev->ops->destroy(dev->engine);
	v4l2_m2m_release(dev->m2m_dev);
	vdec_dev_free(dev);
}

static int vdec_register(struct vdec_dev *dev)
{
	int ret;

	ret = v4l2_device_register(dev->parent, &dev->v4l2_dev);
	if (ret)
		return ret;

	dev->v4l2_dev.release = vdec_dev_release;
	dev->vdev = vdec_video_device;
	dev->vdev.v4l2_dev = &dev->v4l2_dev;
	video_set_drvdata(&dev->vdev, dev);
	ret = video_register_device(&dev->vdev, VFL_TYPE_VIDEO, -1);
	if (ret)
		v4l2_device_unregister(&dev->v4l2_dev);
	return ret;
}

static int vdec_probe(struct platform_device *pdev)
{
	const struct vdec_engine_ops *ops = device_get_match_data(&pdev->dev);
	struct vdec_dev *dev;
	int ret;

	if (!ops)
		return -ENODEV;
	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return -ENOMEM;

	dev->parent = get_device(&pdev->dev);
	dev->ops = ops;
	mutex_init(&dev->lock);
	INIT_LIST_HEAD(&dev->contexts);
	platform_set_drvdata(pdev, dev);

	dev->m2m_dev = v4l2_m2m_init(&vdec_m2m_ops);
	if (IS_ERR(dev->m2m_dev)) {
		ret = PTR_ERR(dev->m2m_dev);
		goto err_free;
	}
	dev->engine = ops->create(&pdev->dev);
	if (IS_ERR(dev->engine)) {
		ret = dev_err_probe(&pdev->dev, PTR_ERR(dev->engine), "cannot start the engine\n");
		goto err_m2m;
	}
	ret = vdec_register(dev);
	if (ret) {
		dev_err_probe(&pdev->dev, ret, "cannot register the video device\n");
		goto err_engine;
	}

	dev->debugfs = debugfs_create_dir(AFDTV_VDEC_NAME, NULL);
	debugfs_create_file("status", 0444, dev->debugfs, dev, &vdec_status_fops);
	return 0;

err_engine:
	ops->shutdown(dev->engine);
	ops->destroy(dev->engine);
err_m2m:
	v4l2_m2m_release(dev->m2m_dev);
err_free:
	vdec_dev_free(dev);
	return ret;
}

static void vdec_remove(struct platform_device *pdev)
{
	struct vdec_dev *dev = platform_get_drvdata(pdev);
	struct vdec_ctx *ctx;

	debugfs_remove(dev->debugfs);
	video_unregister_device(&dev->vdev);
	dev->ops->shutdown(dev->engine);
	scoped_guard(mutex, &dev->lock)
		list_for_each_entry(ctx, &dev->contexts, link)
			vdec_stream_unbind(ctx);
	v4l2_device_disconnect(&dev->v4l2_dev);
	v4l2_device_put(&dev->v4l2_dev);
}

static const struct of_device_id vdec_of_match[] = {
	{ .compatible = "afdtv,vdec", .data = &vdec_mailbox_ops },
	{ }
};
MODULE_DEVICE_TABLE(of, vdec_of_match);

static struct platform_driver vdec_driver = {
	.probe = vdec_probe,
	.remove = vdec_remove,
	.driver = {
		.name = AFDTV_VDEC_NAME,
		.of_match_table = vdec_of_match,
	},
};
module_platform_driver(vdec_driver);

MODULE_AUTHOR("The afdtv project");
MODULE_DESCRIPTION("Stateful V4L2 video decoder with AFD controls");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS(DMA_BUF);
