# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest tests are only as good as their judge, so it is shown screens that Pillow makes."""

import pytest
from PIL import Image

from conformance import report
from conformance.rules import Setup
from conformance.verdict import examine
from rig.playback import Shot
from support.card import Card

SETUP = Setup("4:3", mode=(720, 480))
RIGHT = dict(number=77, crop=(45, 0, 675, 576), top=34, pin8="12V")
CARD = Card((720, 576), "16:9", 14, number=77)


def verdict(work, number, crop, top, pin8):
    frame = Image.fromarray(Card(CARD.size, CARD.aspect, CARD.afd, number=number).rgb())
    screen = Image.new("RGB", SETUP.mode)
    screen.paste(frame.resize((720, 480 - 2 * top), box=crop), (0, top))
    screen.save(work / "screen.png")
    return examine(Shot({"pin8_gpio": pin8}, work / "screen.png"), CARD, SETUP)


def test_a_right_screen_passes(work):
    assert verdict(work, **RIGHT).faults == []


@pytest.mark.parametrize(
    "change, fault",
    [
        (dict(number=78), "the number is 78"),
        (dict(crop=(0, 0, 720, 576), top=60), "left marker is not cut off"),
        (dict(crop=(90, 0, 630, 576), top=0), "corners of the protected area"),
        (dict(crop=(45, 30, 675, 576)), "top marker is missing"),
        (dict(crop=(50, 0, 680, 576)), "disc's edges"),
        (dict(top=38), "the circle's width"),
        (dict(pin8="6V"), "pin 8 is at 6V"),
    ],
)
def test_a_wrong_screen_fails_and_is_reported(work, change, fault):
    wrong = verdict(work, **RIGHT | change)
    assert fault in "\n".join(wrong.faults)
    assert "0 passed, 1 failed" in report.page([CARD], {SETUP: [wrong]})


def test_a_screen_without_line_23_fails(work):
    Image.fromarray(CARD.rgb()).save(work / "screen.png")
    found = examine(Shot({"pin8_gpio": "6V"}, work / "screen.png"), CARD, Setup())
    assert found.faults == ["WSS is None, not 1110"]
