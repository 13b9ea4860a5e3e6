// SPDX-License-Identifier: GPL-2.0-only
/*
 * afdtv_drm: a KMS driver for TVs, with a scaling video plane, OSD regions with
 * field pointers, and wide-screen signalling.
 */

#include <linux/dma-mapping.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_drv.h>
#include <drm/drm_gem_shmem_helper.h>
#include <drm/drm_managed.h>
#include <drm/drm_modeset_helper.h>
#include <drm/drm_module.h>
#include <drm/drm_vblank.h>

#include "afdtv_drv.h"

/* The CRTC's atomic_flush returns only when the flip is over: no waiting is left. */
static void afdtv_commit_tail(struct drm_atomic_state *state)
{
	struct drm_device *drm = state->dev;

	drm_atomic_helper_commit_modeset_disables(drm, state);
	drm_atomic_helper_commit_modeset_enables(drm, state);
	drm_atomic_helper_commit_planes(drm, state, DRM_PLANE_COMMIT_ACTIVE_ONLY);
	drm_atomic_helper_commit_hw_done(state);
	drm_atomic_helper_cleanup_planes(drm, state);
}

static int afdtv_commit(struct drm_device *drm, struct drm_atomic_state *state, bool nonblock)
{
	WRITE_ONCE(to_afdtv(drm)->idle, false);
	return drm_atomic_helper_commit(drm, state, nonblock);
}

static const struct drm_mode_config_funcs afdtv_mode_config_funcs = {
	.fb_create = afdtv_fb_create,
	.atomic_check = drm_atomic_helper_check,
	.atomic_commit = afdtv_commit,
};

static const struct drm_mode_config_helper_funcs afdtv_mode_config_helpers = {
	.atomic_commit_tail = afdtv_commit_tail,
};

/* drm_mode_config_reset() cannot report that it ran out of memory. */
static int afdtv_reset_states(struct afdtv_device *afdtv)
{
	struct drm_plane *plane;

	drm_mode_config_reset(&afdtv->drm);

	drm_for_each_plane(plane, &afdtv->drm)
		if (!plane->state)
			return -ENOMEM;

	if (!afdtv->crtc.state || !afdtv->connector.state || !afdtv->writeback.base.state)
		return -ENOMEM;

	return 0;
}

static int afdtv_modeset_init(struct afdtv_device *afdtv)
{
	struct drm_device *drm = &afdtv->drm;
	struct drm_plane *primary;
	int ret;

	ret = drmm_mode_config_init(drm);
	if (ret)
		return ret;

	drm->mode_config.min_width = 1;
	drm->mode_config.min_height = 1;
	drm->mode_config.max_width = AFDTV_DRM_MAX_FB_SIZE;
	drm->mode_config.max_height = AFDTV_DRM_MAX_FB_SIZE;
	drm->mode_config.preferred_depth = 24;
	drm->mode_config.funcs = &afdtv_mode_config_funcs;
	drm->mode_config.helper_private = &afdtv_mode_config_helpers;

	/* The engine knows the time of every vblank, so none is missed while they are off. */
	drm->vblank_disable_immediate = true;
	ret = drm_vblank_init(drm, 1);
	if (ret)
		return ret;

	primary = afdtv_planes_init(afdtv);
	if (IS_ERR(primary))
		return PTR_ERR(primary);

	ret = afdtv_crtc_init(afdtv, primary);
	if (ret)
		return ret;

	ret = afdtv_connector_init(afdtv);
	if (ret)
		return ret;

	ret = afdtv_writeback_init(afdtv);
	if (ret)
		return ret;

	return afdtv_reset_states(afdtv);
}

DEFINE_DRM_GEM_FOPS(afdtv_fops);

static const struct drm_driver afdtv_driver = {
	.driver_features = DRIVER_MODESET | DRIVER_ATOMIC | DRIVER_GEM,
	.fops = &afdtv_fops,
	.open = afdtv_open,
	.postclose = afdtv_postclose,
	DRM_GEM_SHMEM_DRIVER_OPS,
	.name = AFDTV_DRM_DRIVER_NAME,
	.desc = "afdtv display",
	.major = 1,
	.minor = 0,
};

static int afdtv_probe(struct platform_device *pdev)
{
	const struct afdtv_engine_type *type = device_get_match_data(&pdev->dev);
	struct afdtv_device *afdtv;
	int ret;

	/* A device that was bound by hand has no match. */
	if (!type)
		type = &afdtv_soft_engine;

	/* Importing maps a dma-buf for this device, which must not make it bounce. */
	ret = dma_coerce_mask_and_coherent(&pdev->dev, DMA_BIT_MASK(64));
	if (ret)
		return ret;

	afdtv = devm_drm_dev_alloc(&pdev->dev, &afdtv_driver, struct afdtv_device, drm);
	if (IS_ERR(afdtv))
		return PTR_ERR(afdtv);
	platform_set_drvdata(pdev, &afdtv->drm);

	ret = drmm_mutex_init(&afdtv->drm, &afdtv->clients_lock);
	if (ret)
		return ret;

	afdtv->engine = type->create(&afdtv->drm);
	if (IS_ERR(afdtv->engine))
		return PTR_ERR(afdtv->engine);

	ret = afdtv_modeset_init(afdtv);
	if (ret)
		return ret;

	ret = afdtv_show_idle_screen(afdtv);
	if (ret)
		return ret;

	afdtv_debugfs_init(afdtv);

	ret = drm_dev_register(&afdtv->drm, 0);
	if (ret) {
		/* DRM leaves this set if a connector failed, and then warns as it frees objects. */
		afdtv->drm.registered = false;
		drm_atomic_helper_shutdown(&afdtv->drm);
	}
	return ret;
}

static void afdtv_remove(struct platform_device *pdev)
{
	struct drm_device *drm = platform_get_drvdata(pdev);

	drm_dev_unplug(drm);
	drm_atomic_helper_shutdown(drm);
}

static void afdtv_shutdown(struct platform_device *pdev)
{
	drm_atomic_helper_shutdown(platform_get_drvdata(pdev));
}

static int afdtv_suspend(struct device *dev)
{
	return drm_mode_config_helper_suspend(dev_get_drvdata(dev));
}

static int afdtv_resume(struct device *dev)
{
	return drm_mode_config_helper_resume(dev_get_drvdata(dev));
}

static DEFINE_SIMPLE_DEV_PM_OPS(afdtv_pm_ops, afdtv_suspend, afdtv_resume);

static const struct of_device_id afdtv_of_match[] = {
	{ .compatible = "afdtv,display", .data = &afdtv_soft_engine },
	{ }
};
MODULE_DEVICE_TABLE(of, afdtv_of_match);

static struct platform_driver afdtv_platform_driver = {
	.probe = afdtv_probe,
	.remove = afdtv_remove,
	.shutdown = afdtv_shutdown,
	.driver = {
		.name = "afdtv-drm",
		.of_match_table = afdtv_of_match,
		.pm = pm_sleep_ptr(&afdtv_pm_ops),
	},
};

drm_module_platform_driver(afdtv_platform_driver);

MODULE_AUTHOR("The afdtv project");
MODULE_DESCRIPTION("afdtv display driver");
MODULE_LICENSE("GPL");
