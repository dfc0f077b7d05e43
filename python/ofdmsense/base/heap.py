# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a long run's memory to what it uses."""

from __future__ import annotations

import ctypes

# mallopt's parameters, from glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
# Blocks from the first size on keep an endless run flat. The second costs less time, since fewer
# pages are mapped afresh, and still takes 30 MB off the peak of a run that identifies cells.
LARGE_BYTES, VERY_LARGE_BYTES = 2**20, 2**22


def return_large_blocks(least_bytes: int = LARGE_BYTES) -> None:
    """From now on the whole process gives each large block back to the system once it is freed.

    Left alone, glibc raises both thresholds to fit the largest block that has been freed. Each
    thread's heap then keeps the most room that it ever needed, which rises in a step whenever
    blocks of samples happen to fall in a worse order. Other C libraries need no such setting.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, least_bytes)
        mallopt(M_TRIM_THRESHOLD, least_bytes)
