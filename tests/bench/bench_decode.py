# SPDX-License-Identifier: GPL-2.0-or-later
"""What the way through driver and engine costs, against calling libavcodec.

The time is the whole guest's, as the host counts it, so it includes the kernel's threads.
"""

from statistics import median

from rig.guest import wait_until
from support.testcard import Segment, pictures
from support.vdec import clip

PICTURES, ROUNDS = 300, 3
# Moving, grainy pictures at the bit rate of a broadcast: a still card costs nothing to decode.
BROADCAST = (
    "-vf scroll=h=0.0037:v=0.0023,noise=alls=9:allf=t -q:v -1 -b:v 4M -maxrate 6M -bufsize 1835k"
).split()


def bench_decode_vs_libavcodec(vdec, guest, record):
    segment = Segment(pictures(14, PICTURES // 4), (720, 576), interlaced=True, options=BROADCAST)
    units = clip("mpeg2", segment) * 4
    # The first of each kind pays for paging in, and for QEMU's translation.
    plan = ["driver", "copied", "parsed", "copied"] + ["libavcodec", "driver"] * ROUNDS
    process = guest.spawn(f"vdec-bench {vdec.node} {vdec.write(units)} {' '.join(plan)}")
    ends = []
    for done, way in enumerate(plan):
        wait_until(lambda: process.output().count("\n") > done, way, interval=0.005)
        ends.append(guest.cpu_seconds())
    assert process.wait().stdout.split() == [str(PICTURES)] * len(plan)

    times = [(end - start) * 1000 / PICTURES for start, end in zip(ends[1:], ends[2:])]
    parsed, copied, direct, driver = times[0], times[1], times[2::2], times[3::2]
    rate = sum(len(unit.data) for unit in units) * 8 * 25 / PICTURES / 1e6
    record(
        "decode_vs_libavcodec",
        median(theirs / ours for theirs, ours in zip(direct, driver)),
        f"576i MPEG-2 at {rate:.1f} Mbit/s; ms a picture: libavcodec {median(direct):.2f}, "
        f"with parsing {parsed:.2f}, and the copy {copied:.2f}, "
        f"and V4L2 {median(driver):.2f}",
    )
