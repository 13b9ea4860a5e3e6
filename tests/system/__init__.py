# SPDX-License-Identifier: GPL-2.0-or-later
"""The built packages on a Debian system with systemd: `make test-system`."""
