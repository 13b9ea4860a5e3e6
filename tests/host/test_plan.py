# SPDX-License-Identifier: GPL-2.0-or-later
"""afdtvctl plan, as a script uses it."""

import json
import subprocess

import pytest

from conformance.rules import ASPECTS, CODES, Setup, expect
from support.card import Card

SD = "--frame 720x576 --mode 1920x1080"


@pytest.fixture
def plan(host_bin):
    def run(arguments):
        command = [host_bin / "afdtvctl", "plan", *arguments.split()]
        return subprocess.run(command, capture_output=True, text=True)

    return run


def edges(rect):
    x, y, width, height = rect
    return [x, y, x + width, y + height]


def test_json_is_one_line_with_the_documented_keys(plan):
    result = plan(f"{SD} --aspect 4:3 --afd 11 --tv 16:9 --profile idtv --json")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == (
        '{"crop":[30,40,660,496],"decoder":[120,0,1680,1080],"screen":[120,0,1680,1080],'
        '"wss":"1110","pin8":"6V"}\n'
    )


def test_words_say_what_is_broadcast_done_and_signalled(plan):
    words = plan("--frame 704x576 --aspect 16x9 --afd 14 --mode 720x576i50 --tv 1.33").stdout
    for part in ("14:9 centre protected", "cuts the sides", "1000 (14:9 letterbox)", "12V"):
        assert part in words


@pytest.mark.parametrize(
    "size, setup",
    [
        ((544, 576), Setup("4:3")),
        ((1440, 1080), Setup("16:9", mode=(1280, 720))),
        ((704, 480), Setup(profile="idtv", mode=(1280, 720))),
        ((1920, 1080), Setup(profile="stb")),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_every_code_follows_the_rules(plan, size, setup):
    viewing = " ".join([*setup.viewing, "--json"])
    for card in (Card(size, aspect, afd) for aspect in ASPECTS for afd in CODES):
        frame = f"--frame {size[0]}x{size[1]} --aspect {card.aspect} --afd {card.afd}"
        found, wanted = json.loads(plan(f"{frame} {viewing}").stdout), expect(card, setup)
        slack = 2.5 if setup.profile == "exact" else 0
        assert edges(found["crop"]) == pytest.approx(edges(wanted.crop), abs=slack), card
        assert edges(found["screen"]) == pytest.approx(edges(wanted.screen), abs=slack), card
        assert (found["wss"], found["pin8"]) == (wanted.wss, wanted.pin8), card


@pytest.mark.parametrize(
    "options, crop, screen",
    [
        ("--afd 13 --screen-mode whole", [0, 0, 720, 576], [240, 0, 1440, 1080]),
        ("--afd 8 --screen-mode zoom", [0, 72, 720, 432], [0, 0, 1920, 1080]),
        ("--afd 8 --screen-mode stretch", [0, 0, 720, 576], [0, 0, 1920, 1080]),
        ("--afd 4 --bars 128,128,0,0", [0, 128, 720, 320], [0, 140, 1920, 800]),
    ],
)
def test_screen_modes_and_bars(plan, options, crop, screen):
    found = json.loads(plan(f"{SD} --aspect 4:3 {options} --json").stdout)
    assert (found["crop"], found["screen"]) == (crop, screen)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("--mode 720x576", "--frame"),
        ("--frame 720x576", "--mode"),
        (f"{SD} --frame 0x576", "0x576"),
        (f"{SD} --mode 99999x1080", "16384"),
        (f"{SD} --afd 16", "0 to 15"),
        (f"{SD} --afd", "--afd"),
        (f"{SD} --aspect 4:0", "4:0"),
        (f"{SD} --bars 1,2", "four numbers"),
        (f"{SD} --bars 300,300,0,0", "--bars"),
        (f"{SD} --screen-mode big", "auto, whole, zoom or stretch"),
        (f"{SD} --profile idtv --tv 4:3", "idtv"),
        (f"{SD} --profile stb --tv 21:9", "stb"),
        (f"{SD} --colour red", "--colour"),
        (f"{SD} extra", "extra"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(plan, arguments, cause):
    result = plan(arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert len(result.stderr.splitlines()) == 1 and cause in result.stderr
