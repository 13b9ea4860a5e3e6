# SPDX-License-Identifier: GPL-2.0-or-later
"""The player on real streams."""

import pytest


@pytest.mark.parametrize("scaler", ["plane", pytest.param("decoder", marks=pytest.mark.slow)])
def test_a_change_of_resolution_loses_no_picture(receiver, streams, scaler):
    receiver.ctl(f"set scaler {scaler} && afdtvctl play {streams}/reschange_h264.h264 --unpaced")
    status = receiver.wait_state("ended", timeout=300)
    counters = status["counters"]
    assert (status["picture"], status["width"], status["height"]) == (95, 424, 232)
    assert (counters["decoded"], counters["shown"], counters["dropped"]) == (96, 96, 0)
    assert (counters["stale_rectangles"], counters["pixel_copies"]) == (0, 0)


@pytest.mark.slow
def test_a_broadcast_plays_from_ffmpegs_rtp(guest, receiver, streams):
    receiver.ctl("play rtp://127.0.0.1:5004")
    source = streams / "afd14_mpeg2_704x576_dvbsub.ts"
    guest.run(f"ffmpeg -v fatal -re -i {source} -t 3 -c copy -f rtp_mpegts rtp://127.0.0.1:5004")
    status = receiver.wait_for(lambda status: (status["picture"] or 0) >= 24, "a second of it")
    assert (status["afd"], status["width"], status["counters"]["damaged"]) == (14, 704, 0)
