# SPDX-License-Identifier: GPL-2.0-or-later
"""`make conformance`: every frame aspect and code, under each profile, judged from the outputs."""

import pytest

from conformance import report
from conformance.rules import ASPECTS, CODES, Setup
from conformance.verdict import failures, watch
from rig.qemu import ROOT
from support.testcard import Picture, Segment, encode, save

REPORT = ROOT / "build" / "conformance" / "index.html"
SETUPS = [
    Setup("16:9"),
    Setup("4:3"),
    Setup(profile="idtv"),
    Setup(profile="idtv", scaler="split"),
    Setup(profile="stb"),
]


@pytest.fixture(scope="module")
def units():
    """Each picture has another format than the one before."""
    shown = [Picture(afd) for afd in CODES]
    return encode([Segment(shown, (720, 576), aspect) for aspect in ASPECTS])


@pytest.fixture(scope="module")
def results(units):
    REPORT.unlink(missing_ok=True)
    found = {}
    yield found
    cards = sorted((unit.card for unit in units), key=lambda card: card.number)
    REPORT.parent.mkdir(parents=True, exist_ok=True)
    REPORT.write_text(report.page(cards, found), encoding="utf-8")


@pytest.mark.parametrize("setup", SETUPS, ids=lambda setup: setup.name)
def test_every_format(guest, work, units, results, setup):
    cards = save(work / "formats.ts", units)
    results[setup] = []
    results[setup] += watch(guest, work, work / "formats.ts", cards, setup)
    assert not failures(results[setup])
