# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a long run's memory to what it uses."""

from __future__ import annotations

import ctypes

# mallopt's parameters, from glibc's malloc.h.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
LARGE_BYTES = 2**20


def return_large_blocks() -> None:
    """From now on the whole process gives each large block back to the system once it is freed.

    Left alone, glibc raises both thresholds to fit the largest block that has been freed. Each
    thread's heap then keeps the most room that it ever needed, which rises in a step whenever
    blocks of samples happen to fall in a worse order. Other C libraries need no such setting.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, LARGE_BYTES)
        mallopt(M_TRIM_THRESHOLD, LARGE_BYTES)
