# SPDX-License-Identifier: GPL-2.0-or-later
"""afdtv_drm's raster and outputs: modes, vblanks, flips, CRCs and line 23."""

import zlib

import numpy as np
import pytest

from support.kms_script import OSD, PRIMARY, VIDEO, Script, noise
from support.zvbi import wss_in_screen

SD_MODES = ["720x576@50", "720x576i@50", "720x480@60", "720x480i@60"]
HD_MODES = [f"{size}@{hz}" for size in ("1280x720", "1920x1080i", "1920x1080") for hz in (50, 60)]


def test_every_mode_has_its_size_and_its_field_rate(guest, work):
    script = Script(guest, work)
    listed = script.ask("modes")
    vblanks = {}
    for mode in SD_MODES + HD_MODES:
        script.mode(mode)
        script.commit()
        vblanks[mode] = script.ask("vblanks", 1), script.ask("vblanks", 3)
    script.mode("720x480i@60")
    black = script.capture()
    script.run()

    expected = [f"{mode},16:9" for mode in SD_MODES + HD_MODES] + [f"{m},4:3" for m in SD_MODES]
    assert sorted(listed.text.split()) == sorted(expected)
    for mode, answers in vblanks.items():
        # Timestamps lie on the raster's grid, however late the guest gets to them.
        count, microseconds = np.diff([np.array(a.text.split(), int) for a in answers], axis=0)[0]
        rate = 59.94 if "x480" in mode else int(mode[-2:])
        assert count * 1e6 / microseconds == pytest.approx(rate, abs=0.01), mode
    assert np.array_equal(black.words(), np.full((480, 720), 0xFF000000))


def test_modes_and_writebacks_past_the_limits_are_refused(guest, work):
    script = Script(guest, work)
    answers = []
    for timing in [(1921, 64), (64, 1081), (64, 64, 10), (64, 64, 200), (64, 63, 60, True)]:
        script.timing(*timing)
        answers.append(script.test())
    script.timing(64, 64)
    script.commit()
    for wrong in (script.buffer("XR24", 64, 62), script.buffer("C8", 64, 64)):
        script.set("writeback", WRITEBACK_FB_ID=wrong)
        answers.append(script.test())
    script.run()
    assert {answer.text for answer in answers} == {"EINVAL"}


def test_interlaced_flips_take_whole_frames(guest, work):
    script = Script(guest, work)
    script.timing(32, 32, 50, interlaced=True)
    pair = script.solid("XR24", 32, 32, 1), script.solid("XR24", 32, 32, 2)
    script.show(PRIMARY, pair[0])
    script.commit()
    answer = script.flips(12, **{PRIMARY: pair})
    script.run()

    # A late interrupt may report a flip on the frame's second field, but no frame has two.
    vblanks = np.array([flip["vblank"] for flip in answer.json()["flips"]])
    assert any(np.diff((vblanks + phase) // 2).min() >= 1 for phase in (0, 1)), vblanks


def test_flips_wait_for_slow_composing(guest, work):
    script = Script(guest, work)
    script.timing(1920, 1080, 120)
    pair = script.solid("XR24", 64, 64, 0x102030), script.solid("XR24", 64, 64, 0x405060)
    script.show(VIDEO, pair[0], (0, 0, 1920, 1080))
    script.commit()
    before = script.stats()
    answer = script.flips(6, **{VIDEO: pair})
    after = script.stats()
    script.run()

    flips = answer.json()["flips"]
    assert all(flip["written"] for flip in flips)
    assert [flip["last_pixel"] for flip in flips] == [0xFF102030, 0xFF405060] * 3
    assert np.diff([flip["vblank"] for flip in flips]).min() >= 1
    assert after.counters()["frames_composed"] - before.counters()["frames_composed"] == 6


def test_writeback_into_an_imported_buffer(guest, work):
    pixels = noise(1, 32, 48, 4)
    script = Script(guest, work)
    script.timing(48, 32)
    script.target = script.buffer("AR24", 48, 32, imported=True)
    script.show(PRIMARY, script.buffer("XR24", 48, 32, pixels))
    capture = script.capture()
    script.run()
    assert np.array_equal(capture.words(), pixels.view(np.uint32)[..., 0] | 0xFF000000)


def test_crcs_are_of_the_frame_and_an_unchanged_screen_is_composed_once(guest, work):
    script = Script(guest, work)
    script.timing(64, 48, 50)
    results = []
    for seed in (1, 2):
        script.show(OSD[0], script.buffer("AR24", 40, 30, noise(seed, 30, 40, 4)))
        capture, before = script.capture(), script.stats()
        crcs = script.ask("sh", f"cd {script.debugfs}/crtc-0/crc; echo auto >control; head -8 data")
        results.append((capture, before, crcs, script.stats()))
    script.run()

    for capture, before, crcs, after in results:
        # DRM ends each line with a NUL.
        lines = (line.strip("\0").split() for line in crcs.lines())
        frames, values = zip(*([int(word, 16) for word in line] for line in lines))
        assert values == (zlib.crc32(capture.path.read_bytes()),) * 8
        assert np.diff(frames).min() >= 1
        assert after.counters()["frames_composed"] == before.counters()["frames_composed"] + 1


def test_an_idle_screen_costs_nothing(guest, work):
    script = Script(guest, work)
    script.mode("720x576@50")
    script.show(PRIMARY, script.solid("XR24", 720, 576, 0x808080))
    script.capture()
    start, before = script.ask("vblanks", 1), script.stats()
    script.ask("sh", "sleep 0.5")  # The idleness under test, not a wait for something.
    after, end = script.stats(), script.ask("vblanks", 1)
    script.run()

    # The interrupt that turns vblanks off may still have been due.
    assert after.counters()["interrupts"] - before.counters()["interrupts"] <= 1
    assert after.counters()["frames_composed"] == before.counters()["frames_composed"]
    assert int(end.text.split()[0]) - int(start.text.split()[0]) >= 25


def test_libzvbi_decodes_line_23(guest, work):
    words = [0x8, 0x1, 0x2, 0xB, 0x4, 0xD, 0xE, 0x7, 0x207, 0x408, 0x3FF7, 0x1558]
    script = Script(guest, work)
    script.mode("720x576i@50")
    script.show(PRIMARY, script.solid("XR24", 720, 576, 0x3070B0))
    script.commit()
    captures = {}
    for word in [*words, 0]:
        script.set("display", WSS=word)
        captures[word] = script.capture()
    script.set("display", WSS=0x3)
    even_parity = script.test()
    script.set("display", WSS=0x7)
    script.mode("720x576@50")
    progressive = script.capture()
    script.mode("720x480i@60")
    no_line = script.capture()
    script.run()

    assert [wss_in_screen(captures[word].rgb()) for word in words] == words
    assert wss_in_screen(progressive.rgb()) == 0x7
    assert even_parity.text == "EINVAL"
    assert wss_in_screen(captures[0].rgb()) is None
    for untouched in (captures[0].words(), no_line.words(), captures[0x8].words()[1:]):
        assert (untouched == 0xFF3070B0).all()

    # It starts 11 us after sync, lasts 27.4 us, reaches 500 mV, and no edge is a single step.
    level = captures[0x3FF7].rgb()[0, :, 1]
    high = np.flatnonzero(level > 91)
    assert (high[0], level.max(), level[388:].max()) == (17, 182, 0)
    assert np.abs(np.diff(level)).max() < 0.6 * 182
