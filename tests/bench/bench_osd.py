# SPDX-License-Identifier: GPL-2.0-or-later
"""What field doubling saves on 216 characters in four windows at 576i: full over doubled."""

import re
import shlex

from support.regions import WINDOW_FONT, WINDOW_SIZE, WINDOWS, create, window


def bench_doubling(guest, receiver, record):
    receiver.ctl("set mode 720x576i")
    stored, fetched = [], []
    for way in ("off", "on"):
        ids = create(receiver, *(window(at, way) for at in WINDOWS))
        receiver.screenshot()
        stored.append(receiver.status()["counters"]["osd_bytes"])
        stats = guest.run("cat /sys/kernel/debug/dri/[0-9]/afdtv_stats").stdout
        fetched.append(int(re.search(r"osd_bytes_last_frame=(\d+)", stats)[1]))
        receiver.ctl(" && afdtvctl ".join(f"osd remove {each}" for each in ids))
    command = ["osd-draw", "{}x{}".format(*WINDOW_SIZE), WINDOW_FONT, *WINDOWS.values()]
    drawing = map(float, guest.run(shlex.join(command)).stdout.split())

    for name, (full, doubled), unit in (
        ("osd_doubling_bytes", stored, "bytes stored"),
        ("osd_doubling_fetched", fetched, "bytes fetched a frame"),
        ("osd_doubling_drawing", drawing, "ms of CPU to lay out, draw and pack"),
    ):
        record(name, full / doubled, f"{full:.5g} against {doubled:.5g} {unit}")
