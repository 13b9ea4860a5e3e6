# SPDX-License-Identifier: GPL-2.0-or-later
"""Collects the benchmarks' figures, prints them and writes build/bench.json."""

import json
from collections.abc import Callable
from typing import Any

import pytest

from rig.qemu import ROOT

FIGURES: dict[str, tuple[float, str]] = {}


@pytest.fixture
def record() -> Callable[..., None]:
    def add(name: str, value: float, note: str = "") -> None:
        FIGURES[name] = (round(float(value), 3), note)

    return add


def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.section("figures")
    for name, (value, note) in FIGURES.items():
        terminalreporter.line(f"{name:<32} {value:>10g}  {note}")
    figures = {name: value for name, (value, _) in FIGURES.items()}
    (ROOT / "build" / "bench.json").write_text(json.dumps(figures, indent=2) + "\n")
