# SPDX-License-Identifier: GPL-2.0-or-later
"""What the way through driver and engine costs, against calling libavcodec.

The time is the whole guest's, as the host counts it, so it includes the kernel's threads.
"""

from itertools import pairwise
from statistics import median, quantiles

from rig.guest import wait_until
from support.testcard import Segment, pictures
from support.vdec import clip

PICTURES, ROUNDS = 100, 21
WAYS = ["engine", "libavcodec", "driver", "session"]
# One way follows another at once, so a delay in seeing its end would count for the wrong one.
NOTICE = 0.002
# Moving, grainy pictures at the bit rate of a broadcast: a still card costs nothing to decode.
BROADCAST = (
    "-vf scroll=h=0.0037:v=0.0023,noise=alls=9:allf=t -q:v -1 -b:v 4M -maxrate 6M -bufsize 1835k"
).split()


def bench_decode_vs_libavcodec(vdec, guest, record):
    segment = Segment(pictures(14, PICTURES // 4), (720, 576), interlaced=True, options=BROADCAST)
    units = clip("mpeg2", segment) * 4
    # The first turn, which pays for paging in and for QEMU's translation, is not counted.
    plan = WAYS * (1 + ROUNDS)
    process = guest.spawn(f"vdec-bench {vdec.node} {vdec.write(units)} {' '.join(plan)}")
    ends = []
    for done, way in enumerate(plan):
        wait_until(lambda: process.output().count("\n") > done, way, 120, NOTICE, NOTICE)
        ends.append(guest.cpu_seconds())
    assert process.wait().stdout.split() == [str(PICTURES)] * len(plan)

    times = [(end - start) * 1000 / PICTURES for start, end in pairwise(ends)]
    counted = times[len(WAYS) - 1 :]
    engine, direct, driver, session = (counted[index :: len(WAYS)] for index in range(len(WAYS)))
    rate = sum(len(unit.data) for unit in units) * 8 * 25 / PICTURES / 1e6
    low, ratio, high = quantiles(theirs / ours for theirs, ours in zip(direct, driver))
    record(
        "decode_vs_libavcodec",
        ratio,
        f"quartiles {low:.2f} and {high:.2f}; 576i MPEG-2 at {rate:.1f} Mbit/s; ms a picture: "
        f"libavcodec {median(direct):.2f}, the engine's code {median(engine):.2f}, "
        f"through V4L2 {median(driver):.2f}",
    )
    extra = median(fresh - running for fresh, running in zip(session, driver)) * PICTURES
    record("decode_session_ms", extra, "to open a stream, allocate its buffers, and close it")
