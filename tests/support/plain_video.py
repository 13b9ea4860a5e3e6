# SPDX-License-Identifier: GPL-2.0-or-later
"""White MPEG-2 with no AFD, in which every dark pixel on screen is the receiver's doing."""

import subprocess
from pathlib import Path

import numpy as np
import numpy.typing as npt


def white_video(path: Path, *aspects: str) -> Path:
    """Two small pictures in each frame aspect."""
    encode = "ffmpeg -v error -f lavfi -i color=white:176x144 -frames:v 2 -f mpeg2video -aspect"
    parts = [subprocess.check_output([*encode.split(), aspect, "-"]) for aspect in aspects]
    path.write_bytes(b"".join(parts))
    return path


def lit_area(pixels: npt.NDArray[np.uint8]) -> tuple[int, int]:
    """The width and height of what is not black, leaving out the WSS row's own light."""
    lit = pixels.max(axis=2) > 40
    lit[0] = lit[1]
    columns, rows = np.flatnonzero(lit.any(axis=0)), np.flatnonzero(lit.any(axis=1))
    return int(np.ptp(columns)) + 1, int(np.ptp(rows)) + 1
