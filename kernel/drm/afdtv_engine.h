/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The interface between the KMS objects and whatever makes the picture. A port
 * to a vendor's display block implements this file and nothing else.
 */
#ifndef AFDTV_ENGINE_H
#define AFDTV_ENGINE_H

#include <linux/ktime.h>

#include "afdtv_scene.h"

struct afdtv_engine;
struct drm_device;
struct drm_display_mode;

/**
 * struct afdtv_flip - a request to show a scene
 * @scene: valid, with all that it points at, until the next flip is latched or
 *         the engine is disabled
 * @changed: false if the picture is the same as that of the last flip
 * @capture: frame buffer that gets the scene's first frame, or NULL
 * @capture_base: first pixel of @capture
 */
struct afdtv_flip {
	const struct afdtv_scene *scene;
	bool changed;
	struct drm_framebuffer *capture;
	void *capture_base;
};

/**
 * struct afdtv_engine_stats - counters since the device was bound
 * @frames_composed: frames whose pixels were made
 * @compose_ns: time that this took, by the clock
 * @osd_bytes_fetched: bytes read from the buffers of OSD regions
 * @osd_bytes_last_frame: those of the last frame alone
 * @interrupts: vertical interrupts taken
 */
struct afdtv_engine_stats {
	u64 frames_composed;
	u64 compose_ns;
	u64 osd_bytes_fetched;
	u64 osd_bytes_last_frame;
	u64 interrupts;
};

/**
 * struct afdtv_engine_ops - what an engine does; none of it can fail
 * @enable: start the raster of a mode, with a vblank every so many nanoseconds.
 *          May sleep.
 * @disable: stop it, and return only when no buffer is in use and no call to
 *           afdtv_crtc_vblank() is running. No flip is pending. May sleep.
 * @flip: latch a scene at the start of a frame. Only called while enabled, with
 *        vblanks on and no other flip pending. May sleep.
 * @set_vblank: turn the calls to afdtv_crtc_vblank() on or off. Called under
 *              spinlocks, also from within afdtv_crtc_vblank().
 * @last_vblank: give the time of the latest vblank, reported or not; false if
 *               unknown. Called under spinlocks.
 * @set_crc: turn CRCs on or off, whether enabled or not
 * @get_stats: read the counters
 */
struct afdtv_engine_ops {
	void (*enable)(struct afdtv_engine *engine, const struct drm_display_mode *mode,
		       u32 period_ns);
	void (*disable)(struct afdtv_engine *engine);
	void (*flip)(struct afdtv_engine *engine, const struct afdtv_flip *flip);
	void (*set_vblank)(struct afdtv_engine *engine, bool on);
	bool (*last_vblank)(struct afdtv_engine *engine, ktime_t *time);
	void (*set_crc)(struct afdtv_engine *engine, bool on);
	void (*get_stats)(struct afdtv_engine *engine, struct afdtv_engine_stats *stats);
};

/**
 * struct afdtv_engine - embedded in an engine's own state
 * @ops: its functions
 * @max_width: of a mode, at most %AFDTV_DRM_MAX_MODE_WIDTH
 * @max_height: of a mode, at most %AFDTV_DRM_MAX_MODE_HEIGHT
 */
struct afdtv_engine {
	const struct afdtv_engine_ops *ops;
	u32 max_width;
	u32 max_height;
};

/**
 * struct afdtv_engine_type - the match data of a compatible string
 * @create: make a disabled engine in memory managed by the DRM device, or
 *          return an ERR_PTR. Once the device is unbound, the engine stays
 *          disabled, but its other functions may still be called.
 */
struct afdtv_engine_type {
	struct afdtv_engine *(*create)(struct drm_device *drm);
};

extern const struct afdtv_engine_type afdtv_soft_engine;

/* What an engine reports, holding no lock that its functions take. */
void afdtv_crtc_vblank(struct drm_device *drm, bool latched, const u32 *crc);
void afdtv_writeback_done(struct drm_device *drm);

#endif
