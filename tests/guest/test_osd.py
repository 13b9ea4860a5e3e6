# SPDX-License-Identifier: GPL-2.0-or-later
"""Regions, made by `afdtvctl osd` and judged from `afdtvctl screenshot`."""

import shlex
import time
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from rig.guest import wait_until
from support import judge, testcard
from support.regions import WINDOW_SIZE, WINDOWS, blend, box_of, create, difference, window
from support.zvbi import wss_in_screen

BLACK = np.zeros((576, 720, 3), np.uint8)


@pytest.fixture
def tv(receiver):
    receiver.ctl("set mode 720x576i")
    return receiver


@pytest.fixture
def vkms(guest, tv):
    """Moves the daemon to vkms, which is loaded with these options."""

    def driver_is(name):
        tv.wait_for(lambda status: status["display"]["driver"] == name, f"the display {name}")

    def load(options=""):
        loaded.enter_context(guest.module("vkms", options))
        tv.ctl("set display vkms")
        driver_is("vkms")

    with ExitStack() as loaded:
        yield load
        tv.ctl("reset display")
        driver_is("afdtv")


def noise(seed, width, height, opaque=True):
    rgba = np.random.default_rng(seed).integers(0, 256, (height, width, 4), np.uint8)
    rgba[..., 3] |= 255 * opaque
    return rgba


def png(work, rgba):
    path = work / f"image-{len(list(work.glob('image-*')))}.png"
    Image.fromarray(rgba).save(path)
    return path


def show_card(tv, work):
    """Leaves the last picture of a stream on the screen."""
    testcard.write(work / "card.ts", [testcard.Segment(testcard.pictures(8, 2), size=(720, 576))])
    tv.ctl(f"play --unpaced {work}/card.ts")
    tv.wait_state("ended")


def ink(grey):
    """A word's shape, whatever its place and its exact width."""
    image = Image.fromarray(grey)
    cut = image.crop(image.getbbox())
    return cut.size, np.asarray(cut.resize((96, 24)).filter(ImageFilter.GaussianBlur(1))).ravel()


def test_text_in_any_script_is_drawn_as_typed(tv):
    words = ["Grüße", "Ελλάδα", "Привет", "שלום", "مرحبا", "Հայերեն", "<b>&lt;</b>", "%s{}\\n$x"]
    create(tv, *(f"--at 20,{10 + 70 * row} --font 'DejaVu Sans 48' --doubling off "
                 f"--text {shlex.quote(word)}" for row, word in enumerate(words)))
    screen = tv.screenshot()

    font = ImageFont.truetype("DejaVuSans.ttf", 48, layout_engine=ImageFont.Layout.RAQM)
    for row, word in enumerate(words):
        reference = Image.new("L", (720, 70))
        ImageDraw.Draw(reference).text((20, 0), word, 255, font)
        wanted_size, wanted = ink(np.asarray(reference))
        size, shape = ink(screen[10 + 70 * row :][:70, :, 1])
        assert size == pytest.approx(wanted_size, abs=4), word
        assert np.corrcoef(shape, wanted)[0, 1] > 0.95, word


def test_images_are_stacked_moved_updated_and_removed(tv, work):
    back, front, other = noise(1, 91, 61), noise(2, 50, 40, opaque=False), noise(3, 33, 17)
    top, bottom = create(
        tv,
        f"--image {png(work, front)} --at 130,120 --z 1 --doubling off",
        f"--image {png(work, back)} --at 101,99 --doubling off",
    )
    assert difference(tv.screenshot(), blend(blend(BLACK, back, (101, 99)), front, (130, 120))) <= 1

    tv.ctl(f"osd move {bottom} --at -20,540 && afdtvctl osd update {top} --alpha 0.5 "
           f"--image {png(work, other)}")
    faded = blend(BLACK, other, (130, 120), 0.5)
    assert difference(tv.screenshot(), blend(faded, back, (-20, 540))) <= 1

    tv.ctl(f"osd remove {bottom}")
    assert difference(tv.screenshot(), faded) <= 1


def test_a_region_goes_at_its_timeout_or_with_its_client(guest, tv):
    box = "--text '' --size 40x20 --background white --doubling off --at"
    stays, timed = create(tv, f"{box} 10,10", f"{box} 100,10")
    client = guest.spawn(f"afdtvctl osd create --hold {box} 10,100")
    wait_until(client.output, "the held region's id")
    assert box_of(tv.screenshot()[1:, :, 0] > 0) == (10, 9, 130, 110)

    client.kill()
    tv.wait_for(lambda status: len(status["regions"]) == 2, "the held region to go")
    asked = time.monotonic()
    tv.ctl(f"osd update {timed} --timeout 1")
    status = tv.wait_for(lambda status: len(status["regions"]) == 1, "the timeout")
    assert time.monotonic() - asked >= 1 and status["regions"][0]["id"] == stays
    assert box_of(tv.screenshot()[1:, :, 0] > 0) == (10, 9, 40, 20)


def test_what_is_past_a_limit_is_refused_and_changes_nothing(tv, work):
    (work / "text.png").write_text("no picture")
    refusals = [
        ("create --text x --size 1921x10", 1, "the limit is 1920x1080"),
        (f"create --image {png(work, noise(0, 2, 1081))}", 1, "the limit is 1920x1080"),
        (f"create --image {work}/text.png", 1, "text.png: Not a PNG"),
        (f"update ID --text {'x' * 4097}", 1, "the limit is 4096"),
        ("update ID --text $'\\xff'", 2, "UTF-8"),
        ("update ID --text y --color sparkly", 2, "'sparkly' is not a colour"),
        ("move ID --at 9000,0", 1, "the limit is 8192"),
        ("remove 999999", 2, "no region 999999"),
    ]
    [kept] = create(tv, "--text kept")
    before = tv.status()["regions"]
    for command, status, cause in refusals:
        result = tv.ctl("osd " + command.replace("ID", str(kept), 1), check=False)
        assert (result.status, result.stderr.count("\n")) == (status, 1), result.stderr
        assert cause in result.stderr
    assert tv.status()["regions"] == before


@pytest.mark.parametrize("count", [11, pytest.param(32, marks=pytest.mark.slow)])
def test_more_regions_than_planes_are_all_shown(tv, work, count):
    image = noise(4, 60, 40, opaque=False)
    places = [(20 * index, 10 + 15 * index) for index in range(count)]
    path = png(work, image)
    create(tv, *(f"--image {path} --at {x},{y} --doubling off" for x, y in places))
    expected = BLACK
    for at in places:
        expected = blend(expected, image, at)
    assert difference(tv.screenshot(), expected) <= 3
    assert tv.status()["counters"]["osd_planes"] == 8
    another = tv.ctl("osd create --text more", check=False)
    assert ("the limit of 32 regions" in another.stderr) == (count == 32)


def test_a_doubled_region_has_equal_fields_and_a_full_one_has_not(guest, tv, work):
    image = noise(5, 64, 48)
    top, bottom = image[0::2], image[1::2]
    kept = {"top": top, "bottom": bottom, "average": (top.astype(int) + bottom + 1) // 2}
    path = png(work, image)
    create(tv, f"--image {path} --at 0,100 --doubling off",
           *(f"--image {path} --at {70 * index},100 --doubling on --field {field}"
             for index, field in enumerate(kept, 1)))

    expected = blend(BLACK, image, (0, 100))
    for index, field in enumerate(kept.values(), 1):
        expected = blend(expected, field.repeat(2, axis=0), (70 * index, 100))
    assert difference(tv.screenshot(), expected) == 0

    status = tv.status()
    stored = [image.nbytes] + [image.nbytes // 2] * 3
    assert [region["bytes"] for region in status["regions"]] == stored
    assert status["counters"]["osd_bytes"] == sum(stored)
    chain = guest.run("cat /sys/kernel/debug/dri/[0-9]/afdtv_osd_chain").stdout
    assert ["doubling=1" in header for header in chain.splitlines()] == [False, True, True, True]


def test_rules_and_small_text_do_not_flicker_at_576i(tv, work):
    rules = np.zeros((40, 80, 4), np.uint8)
    rules[0::10] = 255
    text = "--font 'Sans 11' --text 'EFEFEF TETETE'"
    ways = {"--doubling off": True, "": False, "--doubling on": False}
    create(tv, *(f"{content} --at {x},{100 * row} {way}"
                 for row, way in enumerate(ways, 1)
                 for x, content in ((20, f"--image {png(work, rules)}"), (300, text))))
    screen = tv.screenshot()[..., 1].astype(int)

    for row, (way, flickers) in enumerate(ways.items(), 1):
        for columns in (slice(0, 200), slice(280, 480)):
            part = screen[100 * row - 10 : 100 * row + 50, columns]
            # Flicker is light that one field has in a column and the other has not.
            imbalance = np.abs(part[0::2].sum(axis=0) - part[1::2].sum(axis=0)).sum() / part.sum()
            assert imbalance > 0.1 if flickers else imbalance < 0.02, (way, columns, imbalance)


def test_auto_doubles_while_the_decoder_is_behind(guest, tv, work):
    def doubled(status):
        return [region["doubled"] for region in status["regions"]]

    def fields_are_equal():
        part = tv.screenshot()[104:140, 100:164]
        return np.array_equal(part[0::2], part[1::2])

    path = png(work, noise(6, 64, 48))
    create(tv, f"--image {path} --at 100,100", f"--image {path} --at 200,100 --doubling off")
    assert doubled(tv.status()) == [False, False]
    testcard.write(work / "card.ts", [testcard.Segment(testcard.pictures(8, 12))])
    tv.ctl(f"play --loop {work}/card.ts")
    tv.wait_state("playing")

    stall = "kill -STOP $p; sleep 0.6; kill -CONT $p; sleep 0.3"
    stalling = guest.spawn(f"p=$(engine pid); while :; do {stall}; done")
    try:
        tv.wait_for(lambda status: doubled(status) == [True, False], "doubling to begin")
        wait_until(fields_are_equal, "equal fields")
    finally:
        stalling.kill()
        stalling.wait()
        guest.run("kill -CONT $(engine pid)")

    tv.ctl("pause")
    tv.wait_for(lambda status: doubled(status) == [False, False], "doubling to end")
    assert not fields_are_equal()


def logo():
    rows, columns = np.indices((80, 120))
    rgba = np.stack([columns * 2, rows * 3, 255 - columns, np.full_like(rows, 150)], axis=-1)
    rgba[np.hypot((columns - 59.5) / 60, (rows - 39.5) / 40) > 1] = 0
    return rgba.astype(np.uint8)


def captions_and_logo(tv, work):
    """Shows the sizing case over video, checks it, and gives the screen."""
    show_card(tv, work)
    video = tv.screenshot()
    assert judge.read(video, tv="16:9").number == 1
    expected = blend(video, logo(), (420, 110))
    ids = create(tv, *(window(at, "on") for at in WINDOWS),
                 f"--image {png(work, logo())} --at 420,110 --doubling off")
    screen = tv.screenshot()
    png(work, screen)

    for (x, y), text in WINDOWS.items():
        place = np.s_[y : y + WINDOW_SIZE[1], x : x + WINDOW_SIZE[0]]
        part = expected[place] = screen[place]
        assert np.array_equal(part[0::2], part[1::2])
        # In this font a character takes 12 by 24 pixels.
        cells = part[:48, : 27 * 12, 0].reshape(2, 24, 27, 12).max(axis=(1, 3)) > 100
        assert cells.tolist() == [[sign != " " for sign in row] for row in text.split("\n")]
    assert difference(screen, expected) <= 2
    tv.ctl(" && afdtvctl ".join(["stop"] + [f"osd remove {each}" for each in ids]))
    return screen


# Without overlays, vkms has only its cursor plane for all five regions.
@pytest.mark.parametrize("overlays", [pytest.param(1, marks=pytest.mark.slow), 0])
def test_216_characters_and_a_translucent_logo_look_the_same_on_vkms(tv, vkms, work, overlays):
    assert sum(len(text.replace("\n", "")) for text in WINDOWS.values()) == 216
    ours = captions_and_logo(tv, work)
    vkms(f"enable_overlay={overlays}")
    theirs = captions_and_logo(tv, work)
    for x, y in WINDOWS:
        place = np.s_[y : y + WINDOW_SIZE[1], x : x + WINDOW_SIZE[0]]
        assert np.array_equal(ours[place], theirs[place])
    # The video has been through two different conversions to RGB.
    assert np.abs(ours[1:].astype(int) - theirs[1:]).mean() < 2


def test_the_daemon_draws_wss_over_all_else_on_another_driver(tv, vkms, work):
    vkms()
    show_card(tv, work)
    create(tv, "--text '' --size 300x40 --background white --z 1000")
    assert wss_in_screen(tv.screenshot()) is None
    tv.ctl("set wss row")
    assert wss_in_screen(tv.screenshot()) == 0x7  # anamorphic 16:9
    tv.ctl("set tv 4:3")
    show_card(tv, work)
    screen = tv.screenshot()
    assert wss_in_screen(screen) == 0xB  # a 16:9 box in the centre
    assert (screen[1:39, :300] == 255).all()
