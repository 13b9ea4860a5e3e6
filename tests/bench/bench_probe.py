# SPDX-License-Identifier: GPL-2.0-or-later
"""afdtvctl probe on the host: against ffprobe, and on ten times the input."""

import resource
import subprocess
from typing import NamedTuple

import pytest

from support.probe import AFDTVCTL
from support.testcard import Segment, encode, multiplex, pictures

SIZE = 200_000_000
RUNS = 11
# Noise, so that the test card takes the bits of a broadcast.
BROADCAST = "-vf noise=alls=12:allf=t,setdar=16/9 -q:v -1 -b:v 5M -maxrate 5M -bufsize 1835k"


class Run(NamedTuple):
    seconds: float
    kibibytes: int
    output: bytes


def measure(command):
    """CPU time and peak memory. GNU time forks it, or this process's memory would count."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    result = subprocess.run(["time", "-f", "%M", *command], capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Run(seconds, int(result.stderr.split()[-1]), result.stdout)


def probe_runs(*paths):
    """The median run on each file. They take turns, so that a slow spell falls on all alike."""
    turns = [[measure([AFDTVCTL, "probe", "--json", path]) for path in paths] for _ in range(RUNS)]
    return [sorted(runs)[RUNS // 2] for runs in zip(*turns)]


def repeat(path, clip, count):
    with path.open("wb") as file:
        file.writelines([clip] * count)
    return path


@pytest.fixture(scope="module")
def clip():
    """Two seconds of 576i, with two formats."""
    shown = pictures(14, 25) + pictures(9, 23)
    segment = Segment(shown, (720, 576), interlaced=True, options=BROADCAST.split())
    return b"".join(multiplex(encode([segment]), "mpeg2"))


def bench_probe_vs_ffprobe(work, clip, record):
    count = -(-SIZE // len(clip))
    path = repeat(work / "long.ts", clip, count)
    theirs = measure(["ffprobe", "-v", "quiet", "-show_frames", path])
    [ours] = probe_runs(path)
    assert theirs.output.count(b"active_format=") == 48 * count
    assert ours.output.count(b"\n") == 2 * count
    note = f"{theirs.seconds:.2f} s over {ours.seconds:.3f} s; 200 MB, {48 * count} pictures"
    record("probe_vs_ffprobe", theirs.seconds / ours.seconds, note)


def bench_probe_on_ten_times_the_input(work, clip, record):
    count = SIZE // len(clip)
    paths = [repeat(work / f"{more}.ts", clip, 1 + more) for more in (0, count, 10 * count)]
    start, small, large = probe_runs(*paths)
    assert large.output.count(b"\n") == 2 * (1 + 10 * count)
    times = [run.seconds - start.seconds for run in (large, small)]
    note = f"2 GB over 200 MB: {times[0]:.3f} s over {times[1]:.3f} s"
    record("probe_10x_time", times[0] / times[1], f"{note}, besides {start.seconds:.3f} s to start")
    note = f"peak memory: {large.kibibytes} KiB over {small.kibibytes} KiB"
    record("probe_10x_memory", large.kibibytes / small.kibibytes, note)
