# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps what is not OFDM from flooding a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

# More bands than this share a line, if each is on for under this share of the time and their
# widths are within this ratio.
LISTED_APART, MOST_DUTY, WIDTH_RATIO = 3, 0.3, 3

Item = TypeVar("Item")


class Use(NamedTuple):
    """Of a band: its width, the share of the time that it was on, and the SNR then."""

    width: float
    duty: float
    snr_db: float


def gather_hoppers(
    items: Sequence[Item], use: Callable[[Item], Use], most: int
) -> tuple[list[list[Item]], int]:
    """The groups that get a line each, and how many items the `most` lines leave out."""
    groups = [[item] for item in items if use(item).duty >= MOST_DUTY]
    brief = sorted((i for i in items if use(i).duty < MOST_DUTY), key=lambda i: use(i).width)
    while brief:
        # The largest family of like widths goes first, so that strays do not split it.
        widths = [use(item).width for item in brief]
        first, end = max(
            ((n, sum(w <= WIDTH_RATIO * least for w in widths)) for n, least in enumerate(widths)),
            key=lambda span: span[1] - span[0],
        )
        if end - first <= LISTED_APART:
            groups += [[item] for item in brief]
            break
        groups.append(brief[first:end])
        del brief[first:end]

    def energy(group: list[Item]) -> float:
        return math.fsum(u.width * u.duty * 10 ** (u.snr_db / 10) for u in map(use, group))

    groups.sort(key=energy, reverse=True)
    return groups[:most], sum(map(len, groups[most:]))
