# SPDX-License-Identifier: GPL-2.0-or-later
"""afdtv-codec as a service, on a machine that has no mailbox."""

import socket
import subprocess


def test_it_waits_for_the_mailbox_and_feeds_the_watchdog_from_its_sandbox(host_bin, work):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(work / "notify"))
        manager.settimeout(60)
        settings = {"NOTIFY_SOCKET": str(work / "notify"), "WATCHDOG_USEC": "200000"}
        with subprocess.Popen([host_bin / "afdtv-codec"], env=settings) as engine:
            try:
                messages = [manager.recv(256).decode() for _ in range(6)]
            finally:
                engine.kill()
    assert messages[0].startswith("STATUS=waiting: cannot open /dev/afdtv-codec")
    assert messages[1:] == ["WATCHDOG=1"] * 5


def test_a_bad_option_is_named(host_bin):
    command = [host_bin / "afdtv-codec", "--threads", "17"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert result.returncode == 2
    assert "threads" in result.stderr and result.stderr.count("\n") == 1
