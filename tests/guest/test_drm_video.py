# SPDX-License-Identifier: GPL-2.0-or-later
"""afdtv_drm's video plane, judged from writeback."""

import numpy as np
from PIL import Image

from support.kms_script import PRIMARY, VIDEO, Script, noise, two_fields, yuv420

RED_601, BLUE_601 = (81, 90, 240), (41, 240, 110)
RED, BLUE = (255, 0, 0), (0, 0, 255)


def is_colour(pixels, colour, tolerance=2):
    return pixels.size > 0 and np.abs(pixels - np.array(colour)).max() <= tolerance


def test_scaling_matches_pillow(guest, work):
    source = noise(1, 120, 160, 4)
    # Pillow would filter across the crop's edge, so it is given the crop alone.
    crop = Image.fromarray(np.ascontiguousarray(source[14:104, 21:141, 2::-1]))
    places = [(0, 0, 320, 240), (30, 20, 120, 90), (7, 9, 90, 200), (100, 50, 25, 17)]
    script = Script(guest, work)
    script.timing(320, 240)
    picture = script.buffer("XR24", 160, 120, source)
    captures = []
    for place in [*places, (-50, -30, 400, 300)]:
        script.show(VIDEO, picture, place, (21, 14, 120, 90))
        captures.append((place, script.capture()))
    script.run()

    for (x, y, width, height), capture in captures:
        expected = Image.new("RGB", (320, 240))
        expected.paste(crop.resize((width, height), Image.Resampling.BILINEAR), (x, y))
        assert np.abs(capture.rgb() - np.array(expected)).max() <= 2, (x, y, width, height)


def test_colour_bars_in_each_encoding_range_and_format(guest, work):
    bars = np.array([[r, g, b] for g in (191, 0) for r in (191, 0) for b in (191, 0)], float)
    encodings = {"BT.601": (0.299, 0.114), "BT.709": (0.2126, 0.0722)}
    ranges = {"limited": (16, 219 / 255, 224 / 255), "full": (0, 1, 1)}
    script = Script(guest, work)
    script.timing(128, 16)
    captures = {}
    for encoding, (kr, kb) in encodings.items():
        for name, (black, luma_gain, chroma_gain) in ranges.items():
            luma = bars @ [kr, 1 - kr - kb, kb]
            cb = 128 + chroma_gain * (bars[:, 2] - luma) / (2 - 2 * kb)
            cr = 128 + chroma_gain * (bars[:, 0] - luma) / (2 - 2 * kr)
            planes = [
                np.tile(np.repeat(values.round(), size), (size, 1))
                for values, size in ((black + luma_gain * luma, 16), (cb, 8), (cr, 8))
            ]
            for fourcc, imported in (("NV12", True), ("YU12", False)):
                script.show(
                    VIDEO,
                    script.buffer(fourcc, 128, 16, yuv420(*planes, fourcc), imported),
                    COLOR_ENCODING=f"ITU-R {encoding} YCbCr",
                    COLOR_RANGE=f"YCbCr {name} range",
                )
                captures[encoding, name, fourcc] = script.capture()
    script.run()

    for case, capture in captures.items():
        assert np.abs(capture.rgb()[:, 8::16] - bars).max() <= 2, case


def test_bars_outside_the_crop_do_not_bleed_in(guest, work):
    luma, cb, cr = (np.full((size, size), 255, np.uint8) for size in (64, 32, 32))
    luma[8:56, 8:56], cb[4:28, 4:28], cr[4:28, 4:28] = BLUE_601
    script = Script(guest, work)
    script.timing(200, 100, interlaced=True)
    script.show(PRIMARY, script.solid("XR24", 200, 100, 0xFF0000))
    picture = script.buffer("YU12", 64, 64, yuv420(luma, cb, cr))
    captures = []
    for order in ("Progressive", "Top field first"):
        script.show(VIDEO, picture, (20, 0, 160, 100), (8, 8, 48, 48), FIELD_ORDER=order)
        captures.append(script.capture())
    script.run()

    for pixels in (capture.rgb() for capture in captures):
        assert is_colour(pixels[:, 20:180], BLUE)
        assert is_colour(pixels[:, :20], RED, 0) and is_colour(pixels[:, 180:], RED, 0)


def test_fields_stay_apart_in_576i(guest, work):
    script = Script(guest, work)
    script.mode("720x576i@50")
    picture = script.buffer("NV12", 704, 576, two_fields(704, 576, RED_601, BLUE_601))
    captures = {}
    for order in ("Top field first", "Bottom field first", "Progressive"):
        script.show(VIDEO, picture, (0, 42, 720, 494), FIELD_ORDER=order)
        captures[order] = script.capture()
    script.show(VIDEO, picture, (0, 0, 720, 576), (0, 73, 704, 431), FIELD_ORDER="Top field first")
    zoomed = script.capture()
    script.run()

    top_first, bottom_first, mixed = (capture.rgb()[42:536] for capture in captures.values())
    assert is_colour(top_first[0::2], RED) and is_colour(top_first[1::2], BLUE)
    assert is_colour(bottom_first[0::2], BLUE) and is_colour(bottom_first[1::2], RED)
    assert not is_colour(mixed[0::2], RED, 60)
    assert is_colour(zoomed.rgb()[0::2], RED) and is_colour(zoomed.rgb()[1::2], BLUE)


def test_bob_shows_each_field_in_turn(guest, work):
    script = Script(guest, work)
    script.timing(96, 72)
    captures = []
    for order in ("Top field first", "Bottom field first"):
        picture = script.buffer("NV12", 64, 48, two_fields(64, 48, RED_601, BLUE_601))
        script.show(VIDEO, picture, (0, 0, 96, 72), FIELD_ORDER=order)
        captures += [script.capture(), script.capture()]
    script.run()

    for capture, colour in zip(captures, (RED, BLUE, BLUE, RED), strict=True):
        assert is_colour(capture.rgb(), colour)


def test_bob_puts_both_fields_at_the_same_height(guest, work):
    ramp = np.repeat(np.arange(0, 256, 8, dtype=np.uint8), 16 * 4).reshape(32, 16, 4)
    script = Script(guest, work)
    script.timing(16, 32)
    script.show(VIDEO, script.buffer("XR24", 16, 32, ramp), FIELD_ORDER="Top field first")
    fields = [script.capture(), script.capture()]
    script.run()

    for field in fields:
        assert np.array_equal(field.rgb()[1:-1], ramp[1:-1, :, :3])
