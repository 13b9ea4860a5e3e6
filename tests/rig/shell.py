# SPDX-License-Identifier: GPL-2.0-or-later
"""`make guest`: one shell command in the guest, or a shell on its console."""

import sys

from rig.guest import Guest, GuestError, Process


def relay(process: Process) -> None:
    """Copies the command's two outputs to ours until it has ended."""
    with process.stdout_path.open("rb") as out, process.stderr_path.open("rb") as err:
        running = True
        while running:
            running = not process.ended_within(0.1)
            for source, target in ((out, sys.stdout.buffer), (err, sys.stderr.buffer)):
                target.write(source.read())
                target.flush()


def main(command: str) -> int:
    with Guest(interactive=not command) as guest:
        process = guest.spawn(command or "setsid -cw bash -i <>/dev/ttyAMA0 >&0 2>&0")
        relay(process)
        guest.run("sync")
        sys.stderr.write(guest.kernel_reports())
        return process.wait().status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1]))
    except GuestError as error:
        sys.exit(f"guest: {error}")
