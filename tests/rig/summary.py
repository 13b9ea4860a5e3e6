# SPDX-License-Identifier: GPL-2.0-or-later
"""Adds up JUnit reports into the closing line of `make test`."""

import sys
from pathlib import Path
from xml.etree import ElementTree


def count(report: Path) -> tuple[int, int]:
    """Passed and failed cases. A report that is missing or cut short is one failure."""
    try:
        cases = list(ElementTree.parse(report).iter("testcase"))
    except (OSError, ElementTree.ParseError) as error:
        print(f"{report}: {error}", file=sys.stderr)
        return 0, 1
    bad = {"failure", "error", "skipped"}
    failed = sum(any(child.tag in bad for child in case) for case in cases)
    return len(cases) - failed, failed


def main(reports: list[str]) -> int:
    passed, failed = map(sum, zip(*(count(Path(report)) for report in reports)))
    print(f"{passed} passed, {failed} failed")
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
