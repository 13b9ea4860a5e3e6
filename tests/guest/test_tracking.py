# SPDX-License-Identifier: GPL-2.0-or-later
"""With tracking=frame, every picture is shown, and each with its own geometry and signals."""

import pytest

from conformance.rules import Setup
from conformance.verdict import failures, watch
from support.testcard import Bars, Segment, pictures, write

SMALL = (352, 288)


@pytest.mark.parametrize("codec, tv", [("mpeg2", "4:3"), ("h264", "16:9"), ("hevc", "4:3")])
def test_afd_and_aspect_change_in_mid_gop(guest, work, codec, tv):
    """Each AFD is sent once, so holding it in decode order would give it to the wrong pictures."""
    wide = [(14, 2), (9, 1), (8, 2), (13, 2), (10, 1), (15, 2), (11, 2)]
    narrow = [(10, 1), (13, 2), (None, 2)]
    segments = [
        Segment([each for run in runs for each in pictures(*run, every=99)], SMALL, aspect, gop=9)
        for aspect, runs in [("16:9", wide), ("4:3", narrow), ("16:9", [(9, 2)])]
    ]
    cinema = pictures(4, 1, bars=Bars(70, 70)) + pictures(0, 1, bars=Bars(left=90, right=90))
    cards = write(work / "a.ts", [*segments, Segment(cinema, (352, 576))], codec)
    assert not failures(watch(guest, work, work / "a.ts", cards, Setup(tv)))
