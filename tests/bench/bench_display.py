# SPDX-License-Identifier: GPL-2.0-or-later
"""What composing costs: the whole guest's CPU time for each flip with a writeback."""

import numpy as np
import pytest

from support.kms_script import OSD, PRIMARY, VIDEO, Script, noise, vkms


def translucent(seed, *shape):
    """Premultiplied ARGB with no pixel clear or opaque, so that every one has to be blended."""
    pixels = noise(seed, *shape, 4).astype(int)
    pixels[..., 3] = pixels[..., 3].clip(1, 254)
    pixels[..., :3] = pixels[..., :3] * pixels[..., 3:] // 255
    return pixels.astype(np.uint8)


def milliseconds_a_frame(script, rounds, frames, **planes):
    """The best round, since a busy host only ever adds time."""
    answers = []
    for _ in range(rounds):
        # vkms loses a writeback that is queued before it has cleaned up the last one.
        script.ask("vblanks", 1)
        answers.append(script.flips(frames, **planes))
        if frames % 2:
            planes = {plane: pair[::-1] for plane, pair in planes.items()}
    script.ask("vblanks", 1)
    script.run()
    return min(answer.json()["cpu_seconds"] for answer in answers) / frames * 1000


def overlaid_1080p(script, refresh, rounds, frames):
    """The third plane is an overlay on both drivers."""
    script.timing(1920, 1080, refresh)
    script.set("display", CRTC_ID=0)  # vkms cannot feed it and the writeback at once.
    below = [script.buffer("XR24", 1920, 1080, noise(seed, 27, 1920, 4)) for seed in (1, 2)]
    above = [script.buffer("AR24", 1920, 1080, translucent(seed, 27, 1920)) for seed in (3, 4)]
    script.show(PRIMARY, below[1])
    script.show(OSD[0], above[1])
    capture = script.capture()
    planes = {PRIMARY: below, OSD[0]: above}
    return milliseconds_a_frame(script, rounds, frames, **planes), capture.rgb()


def bench_compose_vs_vkms(guest, work, record):
    ours, our_picture = overlaid_1080p(Script(guest, work), refresh=60, rounds=3, frames=16)
    with vkms(guest) as card:
        # If a vblank comes while vkms composes, it composes again, which would flatter us.
        script = Script(guest, work, card)
        theirs, their_picture = overlaid_1080p(script, refresh=1, rounds=4, frames=1)

    assert np.abs(our_picture - their_picture).max() <= 1
    record("compose_vs_vkms", theirs / ours, f"{theirs:.0f} ms a frame against {ours:.1f} ms")


@pytest.mark.parametrize("name, mode", [("576i", "720x576i@50"), ("1080p", "1920x1080@50")])
def bench_scaled_sd_with_osd(guest, work, record, name, mode):
    script = Script(guest, work)
    script.mode(mode)
    width, height = script.target.width, script.target.height
    pictures = [script.buffer("NV12", 720, 576, noise(seed, 108, 720)) for seed in (1, 2)]
    # A 14:9 picture in a 4:3 frame, zoomed to the screen, under a subtitle band and a logo.
    script.show(
        VIDEO, pictures[1], (0, 0, width, height), (8, 40, 704, 496), FIELD_ORDER="Top field first"
    )
    band = script.buffer("C8", width * 4 // 5, height // 6, noise(3, 4096))
    palette = script.blob(translucent(4, 256).tobytes())
    place = (width // 10, height * 3 // 4, band.width, band.height)
    script.show(OSD[0], band, place, PALETTE=palette)
    script.show(OSD[1], script.buffer("AR24", width // 8, height // 8, translucent(5, 1024)))
    script.capture()

    milliseconds = milliseconds_a_frame(script, 3, 16, **{VIDEO: pictures})
    record(f"compose_sd_{name}_ms", milliseconds, "scaled interlaced NV12, subtitles and a logo")
