# SPDX-License-Identifier: GPL-2.0-or-later
"""Files through the daemon: the decoder's scaler, pacing, pause and change of channel."""

import subprocess
import time

import pytest

from support import judge, testcard
from support.playing import PILLARBOX, WHOLE, Pipe, assert_follows_changes, shown_numbers
from support.testcard import Segment, pictures


@pytest.mark.parametrize(
    "scaler, codec",
    [
        ("decoder", "mpeg2"),
        ("split", "h264"),
        pytest.param("decoder", "hevc", marks=pytest.mark.slow),
    ],
)
def test_no_picture_has_stale_rectangles_when_the_decoder_scales(tv, work, scaler, codec):
    tv.ctl(f"set scaler {scaler}")
    status = assert_follows_changes(tv, work / "a.ts", codec)
    assert (status["scaler"], status["counters"]["pixel_copies"]) == (scaler, 0)


def test_after_epipe_capture_is_set_up_again_with_no_spinning(guest, tv, work):
    # The stride changes each time, and 424 is no multiple of a macroblock.
    sizes = [(352, 288), (720, 288), (424, 240)]
    cards = testcard.write(work / "a.ts", [Segment(pictures(8, 2), size) for size in sizes])
    trace = guest.trace(tv.pid, "-e trace=ioctl -e verbose=none -o /tmp/ioctls")
    tv.play_through(work / "a.ts", len(cards))
    trace.kill("INT")
    trace.wait()

    assert shown_numbers(tv.shots(), cards) == list(range(len(cards)))
    dequeues = guest.run("grep VIDIOC_DQBUF /tmp/ioctls && rm /tmp/ioctls").stdout
    assert dequeues.count("EPIPE") == len(sizes)  # At each change, and at the end.
    assert dequeues.count("VIDIOC_DQBUF") < 10 * len(cards)


def test_paced_play_crosses_a_wrap_and_splices(tv, work):
    # Three parts of 0.6 s: one across the wrap, one an hour on, and one back at the start.
    wrap = 2**33 / 90000
    parts = [
        testcard.encode([Segment(pictures(8, 3))], "h264", rate=5, start=start, first_number=3 * n)
        for n, start in enumerate((wrap - 0.3, 3600, 2))
    ]
    stream = b"".join(b"".join(testcard.multiplex(units, "h264")) for units in parts)
    (work / "a.ts").write_bytes(stream)
    began = time.monotonic()
    counters = tv.play_through(work / "a.ts", options="")["counters"]
    assert time.monotonic() - began > 1.6  # Load can only make it longer.
    numbers = shown_numbers(tv.shots(), [unit.card for units in parts for unit in units])
    assert numbers == sorted(set(numbers)) and numbers[-1] == 8
    assert len(numbers) + counters["dropped"] == 9


def test_late_pictures_are_dropped_and_their_change_of_format_applies(tv, work):
    # At 400 pictures a second most are too late for a 50 Hz display. Only one announces AFD 9.
    run = pictures(8, 13, every=100) + pictures(9, 11, every=100)
    cards = testcard.write(work / "a.ts", [Segment(run, gop=100)], "h264", rate=400)
    counters = tv.play_through(work / "a.ts", options="")["counters"]
    numbers = shown_numbers(tv.shots(), cards)
    assert counters["dropped"] == len(cards) - len(numbers) > 0
    assert numbers[-1] == cards[-1].number


def test_loop_and_change_of_channel_leave_nothing_stale(tv, work):
    # Each begins with no AFD, so one that was held over would show.
    cards = testcard.write(work / "a.ts", [Segment(pictures(None, 1) + pictures(9, 2))])
    cards += testcard.write(work / "b.ts", [Segment(pictures(None, 3))], "h264", first_number=100)
    tv.play(work / "a.ts", "--unpaced --loop")
    tv.wait_shots(7)
    tv.ctl(f"play {work}/b.ts --unpaced")
    tv.wait_state("ended")

    numbers = shown_numbers(tv.shots(), cards)
    assert numbers == [n % 3 for n in range(len(numbers) - 3)] + [100, 101, 102]


def test_a_setting_shows_on_the_paused_picture_and_resuming_loses_none(guest, tv, work):
    # The AFD comes once, in the first GOP, so a decoder that starts at a later one misses it.
    segment = Segment(pictures(9, 16, every=16), gop=2, bframes=0)
    units = testcard.encode([segment])
    cards, packets = [unit.card for unit in units], testcard.multiplex(units, "mpeg2")
    pipe = Pipe(guest)
    tv.ctl("set scaler decoder")
    tv.play(pipe.path)
    pipe.write(b"".join(packets[:9]))
    tv.wait_shots(3)
    tv.ctl("pause")
    pipe.write(b"".join(packets[9:]))
    paused = judge.read(tv.screenshot()).number

    def shows(width):
        reading = judge.read(tv.shots()[-1].pixels)
        assert reading.number == paused
        return abs(reading.lit.width - width) < 4 and len(reading.markers) == 4

    tv.ctl("set screen-mode stretch")
    tv.watch(lambda: shows(WHOLE[2]), "a stretched picture")
    tv.ctl("set screen-mode auto")
    tv.watch(lambda: shows(PILLARBOX[2]), "the pillarbox")
    tv.forget_shots()
    tv.ctl("resume")
    tv.watch(lambda: any(s.report["picture"] > paused + 2 for s in tv.shots()), "more pictures")
    following = [number for number in shown_numbers(tv.shots(), cards) if number != paused]
    assert following[:3] == [paused + 1, paused + 2, paused + 3]


def test_a_programme_is_chosen_by_number_or_pid(tv, work):
    cards = []
    for name, first in (("a", 0), ("b", 100)):
        cards += testcard.write(work / f"{name}.ts", [Segment(pictures(8, 2))], first_number=first)
    subprocess.run(
        [*testcard.FFMPEG, *"-i a.ts -i b.ts -map 0 -map 1 -c copy -streamid 1:0x200".split()]
        + "-program program_num=5:st=0 -program program_num=6:st=1 mux.ts".split(),
        cwd=work,
        check=True,
    )
    for options, first in (("--program 6", 100), ("", 0), ("--pid 0x200", 100)):
        tv.play_through(work / "mux.ts", 2, f"--unpaced {options}")
        assert shown_numbers(tv.shots(), cards) == [first, first + 1]
    refused = tv.ctl(f"play {work}/mux.ts --program 7", check=False)
    assert refused.status == 1 and "no program 7" in refused.stderr
