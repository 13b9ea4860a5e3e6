# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks that includes in daemon/ point one way, and that each file names its licence."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include from itself and from the rows above its own.
LAYERS = [
    {"base"},
    {"format"},
    {"bitstream"},
    {"device", "osd", "settings"},
    {"codec"},
    {"pipeline"},
    {"bus"},
    {"cli"},
    {"main"},
]
RANK = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}

# Pictures, data, and files whose format has no place for a comment.
UNMARKED = re.compile(r".*\.(png|bin|txt|json)|.*/corpus/.*|LICENSES/.*|.*/(changelog|copyright)")


def problems(path: Path) -> Iterator[str]:
    if UNMARKED.fullmatch(str(path)) or path.is_symlink():
        return
    text = path.read_text(errors="replace")
    if "SPDX-License-Identifier:" not in text[:400]:
        yield "no SPDX line"
    if path.parts[0] == "daemon" and len(path.parts) > 2:
        own = path.parts[1]
        for other in re.findall(r'^#include "(\w+)/', text, re.MULTILINE):
            if other != own and RANK[other] >= RANK[own]:
                yield f"{own}/ may not include {other}/"


def main(names: list[str]) -> int:
    found = [f"{name}: {problem}" for name in names for problem in problems(Path(name))]
    for line in found:
        print(line, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
