# SPDX-License-Identifier: GPL-2.0-or-later
"""A real programme, 16:9 with its centre 14:9 protected, on both shapes of TV."""

import subprocess

import numpy as np
import pytest
from PIL import Image

from rig.playback import play

PROGRAMME = "afd14_mpeg2_704x576_dvbsub.ts"


def grey(pixels, size=(112, 72)):
    return np.asarray(Image.fromarray(pixels).convert("L").resize(size, Image.BOX), float)


def first_frame(path):
    command = ["ffmpeg", "-v", "quiet", "-skip_frame", "nokey", "-i", path, "-frames:v", "1"]
    raw = subprocess.check_output([*command, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"])
    return np.frombuffer(raw, np.uint8).reshape(576, 704, 3)


@pytest.mark.parametrize(
    "args, columns, rows, volts",
    [
        # 14/16 of 704 columns, in (4/3) / (14/9) of 576 rows, to even edges
        ("--tv 4:3 --mode 720x576", slice(44, 660), slice(42, 534), "12V"),
        ("--tv 16:9 --mode 1920x1080", slice(0, 704), slice(0, 1080), "6V"),
    ],
    ids=["letterbox", "full screen"],
)
def test_afd14_programme(guest, work, streams, args, columns, rows, volts):
    start = work / "start.ts"
    start.write_bytes((streams / PROGRAMME).read_bytes()[: 188 * 3500])
    shot = play(guest, work, start, args)[0]

    assert (shot.report["afd"], shot.report["pin8_gpio"]) == (14, volts)
    expected = grey(first_frame(start)[:, columns])
    assert expected.std() > 15, "the picture is too plain to tell a crop by"
    assert np.abs(grey(shot.pixels[rows]) - expected).mean() < 3
    if rows.start:
        assert shot.pixels[1 : rows.start - 2].max() == 0
        assert shot.pixels[rows.stop + 2 :].max() == 0
