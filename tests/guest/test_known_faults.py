# SPDX-License-Identifier: GPL-2.0-or-later
"""Faults of format and geometry that users have met in other receivers."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from conformance.rules import Setup
from conformance.verdict import examine, failures, watch
from rig.playback import play
from support import judge, user_data
from support.testcard import Bars, Picture, Segment, Unit, encode, pictures, restate_aspect, save

SMALL = (352, 288)
NARROW = Setup("4:3")


@pytest.fixture
def show(guest, work):
    """Plays units, and fails unless every picture comes out, in order and as the rules say."""

    def run(units, setup, codec="mpeg2"):
        verdicts = watch(guest, work, work / "a.ts", save(work / "a.ts", units, codec), setup)
        assert not failures(verdicts)
        return verdicts

    return run


def test_every_message_of_one_sei_unit_is_read_in_any_order(show):
    """The geometry of each picture needs both its AFD and its bar data."""
    size = (352, 576)
    shown = [Picture(4, Bars(100, 100), send=False), Picture(0, Bars(0, 0, 44, 44), send=False)]
    units = []
    coded = encode([Segment(shown * 3, size)], "h264")
    for unit, order in zip(coded, itertools.permutations(range(3))):
        messages = [
            user_data.registered(user_data.afd_message(unit.card.afd)),
            user_data.registered(user_data.caption_message(b"hi")),
            user_data.registered(user_data.bar_message(unit.card.bars, size, False)),
        ]
        ordered = [messages[index] for index in order]
        ordered.insert(unit.card.number % 4, user_data.sei_message(5, bytes(300)))
        sei = user_data.sei_unit("h264", ordered)
        units.append(Unit(user_data.before_slices("h264", unit.data, sei), unit.card))
    verdicts = show(units, NARROW, "h264")
    assert [each.wss for each in verdicts] == ["1011", "0001"] * 3


def test_aspect_changes_in_a_repeated_sequence_header(show):
    """At an open GOP, then at a P-picture: a decoder that restarted would lose references."""
    aspects = ["4:3"] * 4 + ["16:9"] * 3 + ["4:3"] * 3
    segment = Segment([Picture(8, aspect=aspect) for aspect in aspects], SMALL, gop=6)
    verdicts = show(restate_aspect(encode([segment])), NARROW)
    assert [each.wss for each in verdicts] == ["0001"] * 4 + ["1101"] * 3 + ["0001"] * 3


def test_no_picture_is_lost_at_a_change_with_no_sequence_end_code(show):
    formats = [(SMALL, "16:9"), (SMALL, "4:3"), ((480, 288), "4:3"), (SMALL, "16:9")]
    units = encode([Segment(pictures(8, 3), size, aspect) for size, aspect in formats])
    assert not any(b"\0\0\1\xb7" in unit.data for unit in units)
    assert len(show(units, NARROW)) == 12


def test_a_display_extension_540_wide_leaves_a_16_9_frame(show):
    [unit] = encode([Segment(pictures(8, 1), (720, 576), options=["-seq_disp_ext", "never"])])
    extension = b"\0\0\1\xb5\x22" + (540 << 18 | 1 << 17 | 576 << 3).to_bytes(4, "big")
    group = b"\0\0\1\xb8"
    [verdict] = show([replace(unit, data=unit.data.replace(group, extension + group))], Setup())
    assert judge.lit_box(verdict.pixels) == (0, 0, 720, 576)


def test_a_programme_looks_the_same_at_any_coded_width(show):
    segments = [Segment(pictures(14, 1), (width, 576)) for width in (544, 704, 720)]
    first, *others = (judge.read(each.pixels, "4:3") for each in show(encode(segments), NARROW))
    for other in others:
        assert (other.lit, other.markers, other.corners) == (first.lit, first.markers, 4)
        assert np.allclose(other.disc, first.disc, atol=1.5)


def test_afd_on_one_picture_in_eleven_gives_steady_geometry(guest, work):
    """The daemon captures the screen at each change, and there is only the last."""
    shown = pictures(14, 55, every=11) + pictures(9, 1)
    cards = save(work / "a.ts", encode([Segment(shown, SMALL, gop=6)]))
    shots = play(guest, work, work / "a.ts", NARROW.options)
    assert [shot.report["picture"] for shot in shots] == [0, 55]
    assert not failures([examine(shots[0], cards[0], NARROW), examine(shots[1], cards[55], NARROW)])


@pytest.mark.parametrize(
    "setup, aspect, codes",
    [
        (Setup("4:3", mode=(720, 480)), "16:9", (9, 11, 13)),
        (Setup("16:9", mode=(720, 576)), "4:3", (10, 11, 2)),
    ],
    ids=["pillarbox at 720x480", "letterbox at 720x576"],
)
def test_circles_are_round_and_no_box_is_black_on_four_sides(show, setup, aspect, codes):
    for verdict in show(encode([Segment(list(map(Picture, codes)), SMALL, aspect)]), setup):
        lit = judge.lit_box(verdict.pixels)
        assert lit.width >= setup.mode[0] - 2 or lit.height >= setup.mode[1] - 2
        assert verdict.roundness == pytest.approx(1, abs=0.01)
