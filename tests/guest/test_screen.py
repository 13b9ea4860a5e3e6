# SPDX-License-Identifier: GPL-2.0-or-later
"""The daemon's Screen class on its own, on both display drivers."""

import pytest


@pytest.mark.parametrize(
    "driver, capabilities",
    [("afdtv", "format=NV12 scales=true"), ("vkms", "format=XR24 scales=false")],
)
def test_screen_keeps_its_promises(guest, driver, capabilities):
    with guest.module("vkms"):
        lines = guest.run(f"screen-check {guest.drm_card(driver)}").stdout.splitlines()
    assert lines[0] == capabilities
    assert lines[-1] == "a callback may destroy the screen"
