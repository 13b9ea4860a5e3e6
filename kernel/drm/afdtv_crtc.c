// SPDX-License-Identifier: GPL-2.0-only
/*
 * The CRTC. A commit fills the back bank, hands it to the engine, and swaps the
 * banks when the engine has latched it.
 */

#include <drm/drm_atomic.h>
#include <drm/drm_atomic_helper.h>
#include <drm/drm_drv.h>
#include <drm/drm_managed.h>
#include <drm/drm_print.h>
#include <drm/drm_vblank.h>

#include "afdtv_drv.h"

/* Keeps the totals of a mode small enough for DRM's arithmetic in int. */
#define AFDTV_MAX_CLOCK_KHZ	600000

/* After a longer stall than this many vblanks, the missed CRCs are left out. */
#define AFDTV_MAX_CRC_CATCH_UP	64

static enum drm_mode_status afdtv_crtc_mode_valid(struct drm_crtc *crtc,
						  const struct drm_display_mode *mode)
{
	const struct afdtv_engine *engine = to_afdtv(crtc->dev)->engine;
	int refresh = drm_mode_vrefresh(mode);

	if (mode->hdisplay > engine->max_width)
		return MODE_BAD_HVALUE;
	if (mode->vdisplay > engine->max_height)
		return MODE_BAD_VVALUE;
	if (mode->flags & DRM_MODE_FLAG_INTERLACE && mode->vdisplay % 2)
		return MODE_V_ILLEGAL;
	if (mode->flags & DRM_MODE_FLAG_DBLSCAN || mode->vscan > 1)
		return MODE_NO_DBLESCAN;
	if (mode->flags & DRM_MODE_FLAG_3D_MASK)
		return MODE_NO_STEREO;
	if (mode->clock > AFDTV_MAX_CLOCK_KHZ)
		return MODE_CLOCK_HIGH;
	if (refresh < AFDTV_DRM_MIN_REFRESH || refresh > AFDTV_DRM_MAX_REFRESH)
		return MODE_VSYNC;
	return MODE_OK;
}

static int afdtv_crtc_atomic_check(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);

	/* An ioctl that overlaps with unbinding must not start the engine again. */
	if (new->active && new->active_changed && drm_dev_is_unplugged(crtc->dev))
		return -ENODEV;

	/* The vblank code wants a whole frame's totals, and halves them itself. */
	drm_mode_set_crtcinfo(&new->adjusted_mode, 0);

	/* The back bank is filled from nothing, so every plane takes part. */
	return drm_atomic_add_affected_planes(state, crtc);
}

static void afdtv_crtc_atomic_enable(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct afdtv_device *afdtv = to_afdtv(crtc->dev);

	afdtv->crc_frame = 0;
	afdtv->engine->ops->enable(afdtv->engine, &new->adjusted_mode,
				   drm_crtc_vblank_crtc(crtc)->framedur_ns);
	drm_crtc_vblank_on(crtc);
}

static void afdtv_crtc_atomic_disable(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct afdtv_engine *engine = to_afdtv(crtc->dev)->engine;

	drm_crtc_vblank_off(crtc);
	engine->ops->disable(engine);

	if (new->event && !new->active) {
		spin_lock_irq(&crtc->dev->event_lock);
		drm_crtc_send_vblank_event(crtc, new->event);
		spin_unlock_irq(&crtc->dev->event_lock);
		new->event = NULL;
	}
}

static void afdtv_crtc_atomic_begin(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	const struct drm_display_mode *mode = &new->adjusted_mode;
	struct afdtv_device *afdtv = to_afdtv(crtc->dev);
	struct afdtv_bank *bank = afdtv->back;

	bank->osd_count = 0;
	bank->scene = (struct afdtv_scene){
		.width = mode->hdisplay,
		.height = mode->vdisplay,
		.interlaced = mode->flags & DRM_MODE_FLAG_INTERLACE,
	};

	/* While it is on this CRTC, no later commit can swap the connector's state. */
	if (new->connector_mask & drm_connector_mask(&afdtv->connector) &&
	    mode->hdisplay == 720 && mode->vdisplay == 576)
		bank->scene.wss = afdtv_connector_wss(afdtv->connector.state);
}

static void afdtv_bank_link_headers(struct afdtv_bank *bank)
{
	unsigned int i = bank->osd_count;

	while (i--) {
		bank->osd[i].next = bank->scene.osd;
		bank->scene.osd = &bank->osd[i];
	}
}

static void afdtv_crtc_atomic_flush(struct drm_crtc *crtc, struct drm_atomic_state *state)
{
	struct drm_crtc_state *new = drm_atomic_get_new_crtc_state(state, crtc);
	struct afdtv_device *afdtv = to_afdtv(crtc->dev);
	struct afdtv_bank *bank = afdtv->back;
	struct afdtv_flip flip = {
		.scene = &bank->scene,
		.changed = new->planes_changed || drm_atomic_crtc_needs_modeset(new) ||
			   bank->scene.wss != afdtv->front->scene.wss,
		.capture = afdtv->capture,
	};

	afdtv_bank_link_headers(bank);
	if (flip.capture)
		flip.capture_base = afdtv_fb_base(flip.capture, 0);

	drm_WARN_ON(crtc->dev, drm_crtc_vblank_get(crtc));
	scoped_guard(spinlock_irq, &crtc->dev->event_lock)
		afdtv->event = new->event;
	new->event = NULL;

	/*
	 * The helpers' own waits give up after a while, and would then free
	 * buffers that a slow engine is still reading. This one cannot, and it
	 * also holds off the next commit, which stalls until hw_done.
	 */
	reinit_completion(&afdtv->latched);
	afdtv->engine->ops->flip(afdtv->engine, &flip);
	wait_for_completion(&afdtv->latched);
	drm_crtc_vblank_put(crtc);

	afdtv->capture = NULL;
	afdtv->back = afdtv->front;
	/* Pairs with the reader in debugfs. */
	smp_store_release(&afdtv->front, bank);
}

/* Vblanks that a late interrupt has skipped showed the CRC that was reported last. */
static void afdtv_crtc_report_crc(struct afdtv_device *afdtv, u32 crc)
{
	u64 now = drm_crtc_vblank_count(&afdtv->crtc);
	u64 frame = afdtv->crc_frame;

	if (frame == now)
		return;

	if (frame && now - frame <= AFDTV_MAX_CRC_CATCH_UP)
		while (++frame < now)
			drm_crtc_add_crc_entry(&afdtv->crtc, true, frame, &afdtv->crc);

	afdtv->crc = crc;
	afdtv->crc_frame = now;
	drm_crtc_add_crc_entry(&afdtv->crtc, true, now, &afdtv->crc);
}

/**
 * afdtv_crtc_vblank() - report the start of a field or progressive frame
 * @drm: the device
 * @latched: the pending flip's scene is on screen, and the one before is free
 * @crc: of the frame on screen, or NULL if not wanted or not yet known
 *
 * Context: any, but never two calls at once.
 */
void afdtv_crtc_vblank(struct drm_device *drm, bool latched, const u32 *crc)
{
	struct afdtv_device *afdtv = to_afdtv(drm);
	unsigned long flags;

	drm_crtc_handle_vblank(&afdtv->crtc);

	if (crc)
		afdtv_crtc_report_crc(afdtv, *crc);
	else
		afdtv->crc_frame = 0;

	if (latched) {
		spin_lock_irqsave(&drm->event_lock, flags);
		if (afdtv->event)
			drm_crtc_send_vblank_event(&afdtv->crtc, afdtv->event);
		afdtv->event = NULL;
		complete(&afdtv->latched);
		spin_unlock_irqrestore(&drm->event_lock, flags);
	}
}

static int afdtv_crtc_enable_vblank(struct drm_crtc *crtc)
{
	struct afdtv_engine *engine = to_afdtv(crtc->dev)->engine;

	engine->ops->set_vblank(engine, true);
	return 0;
}

static void afdtv_crtc_disable_vblank(struct drm_crtc *crtc)
{
	struct afdtv_engine *engine = to_afdtv(crtc->dev)->engine;

	engine->ops->set_vblank(engine, false);
}

static bool afdtv_crtc_get_vblank_timestamp(struct drm_crtc *crtc, int *max_error,
					    ktime_t *vblank_time, bool in_vblank_irq)
{
	struct afdtv_engine *engine = to_afdtv(crtc->dev)->engine;

	return engine->ops->last_vblank(engine, vblank_time);
}

static const char *const *afdtv_crtc_get_crc_sources(struct drm_crtc *crtc, size_t *count)
{
	static const char *const sources[] = { "auto" };

	*count = ARRAY_SIZE(sources);
	return sources;
}

static int afdtv_crtc_verify_crc_source(struct drm_crtc *crtc, const char *source, size_t *values)
{
	if (source && strcmp(source, "auto"))
		return -EINVAL;

	*values = 1;
	return 0;
}

static int afdtv_crtc_set_crc_source(struct drm_crtc *crtc, const char *source)
{
	struct afdtv_device *afdtv = to_afdtv(crtc->dev);
	bool on = source;
	int ret;

	if (on == afdtv->crc_on)
		return 0;

	if (on) {
		ret = drm_crtc_vblank_get(crtc);
		if (ret)
			return ret;
	}

	afdtv->crc_on = on;
	afdtv->engine->ops->set_crc(afdtv->engine, on);

	if (!on)
		drm_crtc_vblank_put(crtc);
	return 0;
}

static const struct drm_crtc_funcs afdtv_crtc_funcs = {
	.set_config = drm_atomic_helper_set_config,
	.page_flip = drm_atomic_helper_page_flip,
	.reset = drm_atomic_helper_crtc_reset,
	.atomic_duplicate_state = drm_atomic_helper_crtc_duplicate_state,
	.atomic_destroy_state = drm_atomic_helper_crtc_destroy_state,
	.enable_vblank = afdtv_crtc_enable_vblank,
	.disable_vblank = afdtv_crtc_disable_vblank,
	.get_vblank_timestamp = afdtv_crtc_get_vblank_timestamp,
	.get_crc_sources = afdtv_crtc_get_crc_sources,
	.verify_crc_source = afdtv_crtc_verify_crc_source,
	.set_crc_source = afdtv_crtc_set_crc_source,
};

static const struct drm_crtc_helper_funcs afdtv_crtc_helpers = {
	.mode_valid = afdtv_crtc_mode_valid,
	.atomic_check = afdtv_crtc_atomic_check,
	.atomic_enable = afdtv_crtc_atomic_enable,
	.atomic_disable = afdtv_crtc_atomic_disable,
	.atomic_begin = afdtv_crtc_atomic_begin,
	.atomic_flush = afdtv_crtc_atomic_flush,
};

int afdtv_crtc_init(struct afdtv_device *afdtv, struct drm_plane *primary)
{
	struct drm_device *drm = &afdtv->drm;

	afdtv->front = drmm_kzalloc(drm, sizeof(*afdtv->front), GFP_KERNEL);
	afdtv->back = drmm_kzalloc(drm, sizeof(*afdtv->back), GFP_KERNEL);
	if (!afdtv->front || !afdtv->back)
		return -ENOMEM;

	init_completion(&afdtv->latched);
	drm_crtc_helper_add(&afdtv->crtc, &afdtv_crtc_helpers);
	return drmm_crtc_init_with_planes(drm, &afdtv->crtc, primary, NULL, &afdtv_crtc_funcs,
					  NULL);
}
