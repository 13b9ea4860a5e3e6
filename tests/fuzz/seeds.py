# SPDX-License-Identifier: GPL-2.0-or-later
"""Writes the fuzzers' first inputs into FOLDER/TARGET/: very small test-card streams."""

import sys
from pathlib import Path

from support.testcard import CODECS, Bars, Picture, Segment, encode, multiplex, save


def main(folder: Path) -> None:
    for target in ("bitstream", "demuxer", "format"):
        (folder / target).mkdir(parents=True)
    shown = [Picture(14, captions=b"hi"), Picture(4, Bars(60, 60, 4, 4)), Picture(None)] * 2
    for index, codec in enumerate(CODECS):
        segment = Segment(shown, (64, 480), gop=3, interlaced=codec != "hevc")
        units = encode([segment], codec)
        # The parsers read only the beginning of each picture. The first byte chooses the codec.
        heads = [unit.data[:200] + unit.data[200:][-400:][:100] for unit in units]
        (folder / "bitstream" / codec).write_bytes(bytes([index]) + b"".join(heads))
        whole = b"".join(unit.data for unit in units)
        (folder / "bitstream" / f"{codec}-whole").write_bytes(bytes([index]) + whole)
        channels = multiplex(units[:3], codec) + multiplex(units[:3], codec, 2, 0x200)
        (folder / "demuxer" / f"{codec}.ts").write_bytes(b"".join(channels))
        save(folder / "demuxer" / f"{codec}.mkv", units, codec)
    for index, text in enumerate(("720x576", "1920x1080i50", "2.21:1", "1.78", "zoom", "1110")):
        (folder / "format" / str(index)).write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
