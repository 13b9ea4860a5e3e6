# SPDX-License-Identifier: GPL-2.0-or-later
"""The kernel's virtual TV card, with one S-Video input and one S-Video output."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from rig.daemon import Daemon
from rig.guest import Guest

# Video, raw VBI and sliced VBI, for capture and for output.
PARAMETERS = "node_types=0xd0d num_inputs=1 input_types=2 num_outputs=1 output_types=0"

# vivid's threads read the clock twice to work out a sleep. If the emulated CPU is held up between
# the two, the sleep is negative, and the kernel prints this trace and goes on.
LATE_SLEEP = re.compile(
    r"Call trace:\s+(?:.*(?:dump_|show_stack).*\s+)+.*schedule_timeout.*\s+.*vivid_thread_"
)


class Vivid:
    def __init__(self, guest: Guest) -> None:
        self.video_in, self.video_out, self.vbi_in, self.vbi_out = (
            guest.video_node(f"vivid-000-{name}")
            for name in ("vid-cap", "vid-out", "vbi-cap", "vbi-out")
        )


@contextmanager
def vivid(guest: Guest, receiver: Daemon) -> Iterator[Vivid]:
    with receiver.module("vivid", PARAMETERS):
        yield Vivid(guest)
    reports = guest.kernel_reports(harmless=LATE_SLEEP)
    assert not reports, reports
