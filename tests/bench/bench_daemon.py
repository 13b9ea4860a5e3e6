# SPDX-License-Identifier: GPL-2.0-or-later
"""What afdtvd itself costs: wake-ups when idle, and memory when playing."""

from support.testcard import Segment, pictures, write
from support.usage import usage

IDLE_SECONDS = 15


def bench_idle_wake_ups(guest, receiver, record):
    before = usage(guest, receiver.pid).wake_ups
    guest.run(f"sleep {IDLE_SECONDS}")
    wake_ups = usage(guest, receiver.pid).wake_ups - before
    record("idle_wakeups_per_second", wake_ups / IDLE_SECONDS, "the poll")


def bench_memory(guest, receiver, work, record):
    write(work / "a.ts", [Segment(pictures(14, 50), (720, 576), interlaced=True)])
    receiver.ctl(f"set mode 720x576i && afdtvctl play --unpaced --loop {work}/a.ts")
    receiver.ctl("osd create --text 'A menu' --size 300x60")
    receiver.wait_for(lambda now: now["counters"]["shown"] >= 100, "100 pictures")
    megabytes = usage(guest, receiver.pid).anonymous_kib * 1024 / 1e6
    record("daemon_memory_mb", megabytes, "anonymous memory, playing 576i under a text region")
