# SPDX-License-Identifier: GPL-2.0-or-later
"""Fault injection, which only the debug kernel has."""

from collections.abc import Iterator

import pytest

from rig.guest import Guest

FAILSLAB = "/sys/kernel/debug/failslab"


@pytest.fixture
def failing_allocations(guest: Guest) -> Iterator[None]:
    """Lets fail-nth reach allocations that may sleep, without a stack trace for each."""
    guest.run(f"echo 0 >{FAILSLAB}/verbose && echo N >{FAILSLAB}/ignore-gfp-wait")
    yield
    guest.run(f"echo Y >{FAILSLAB}/ignore-gfp-wait")


@pytest.fixture
def drm_minor_spared(guest: Guest) -> Iterator[None]:
    """Exempts drm_sysfs_minor_alloc(). If it fails in Linux 6.12, the DRM core itself oopses:
    drm_minor_alloc_release() gives its error pointer to put_device()."""
    symbols = guest.run("grep -w -m 1 -A 1 drm_sysfs_minor_alloc /proc/kallsyms").stdout
    start, end = (int(line.split()[0], 16) for line in symbols.splitlines())
    assert start < end
    guest.run(f"cd {FAILSLAB} && echo {start:#x} >reject-start && echo {end:#x} >reject-end")
    yield
    guest.run(f"cd {FAILSLAB} && echo 0 >reject-start && echo 0 >reject-end")
