# SPDX-License-Identifier: GPL-2.0-or-later
"""The QEMU guest, and ways to drive the product in it."""
