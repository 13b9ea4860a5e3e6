# SPDX-License-Identifier: GPL-2.0-or-later
"""An analogue input as the source, shaped by the WSS that arrives with it."""

import pytest

from rig.guest import wait_until
from support.plain_video import lit_area
from support.vivid import vivid

WHITE = 6

# vivid's standard_aspect_ratio, the format that its WSS means, and the picture's width on a
# 16:9 screen of 720x576. vivid draws the letterbox that it signals.
ASPECTS = [(4, "16:9", 8, 720), (1, "4:3", 8, 540), (2, "4:3", 11, 630), (3, "4:3", 10, 720)]


def expect_width(receiver, width):
    def matches():
        return lit_area(receiver.screenshot()) == pytest.approx((width, 576), abs=6)

    wait_until(matches, f"a picture {width} wide, with no bars above or below")


def test_incoming_wss_shapes_the_picture(guest, receiver):
    with vivid(guest, receiver) as card:
        control = f"v4l2-ctl -d {card.video_in} -c"
        guest.run(f"{control} test_pattern={WHITE},osd_text_mode=2,standard_aspect_ratio=4")
        receiver.ctl("set mode 720x576 && afdtvctl set wss gpio")
        receiver.ctl(f"play {card.video_in}")
        first = receiver.wait_state("playing")
        assert (first["aspect"], first["counters"]["reprogrammings"]) == ("16:9", 1)

        for setting, aspect, afd, width in ASPECTS:
            guest.run(f"{control} standard_aspect_ratio={setting}")
            status = receiver.wait_for(
                lambda status: (status["aspect"], status["afd"]) == (aspect, afd), f"AFD {afd}"
            )
            expect_width(receiver, width)
        assert status["counters"]["pixel_copies"] == 0

        # A paused picture is drawn again, here by the CPU, for a new setting.
        receiver.ctl("pause")
        receiver.ctl("set scaler decoder")
        receiver.ctl("set tv 64:27")
        expect_width(receiver, 540)
        assert receiver.status()["counters"]["pixel_copies"] > 0

        # The device is free for the next source, even if that is the same one.
        receiver.ctl(f"play {card.video_in}")
        assert receiver.wait_state("playing")["afd"] == 10

        refusal = receiver.ctl(f"play {card.video_out}", check=False)
        assert refusal.status == 1
        assert "not a video capture device" in refusal.stderr

        guest.run(f"{control} inject_fatal_streaming_error=1")
        assert "capture device" in receiver.wait_state("idle")["error"]
