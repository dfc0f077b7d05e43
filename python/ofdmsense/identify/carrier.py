# SPDX-License-Identifier: GPL-3.0-or-later
"""What an identifier returns, and the channel raster that gives a carrier its true frequency."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# A cheap receiver's largest tuning error, and what is left of it once its clock is allowed for.
MOST_TUNING_ERROR, CLEAR_ERROR = 160e3, 10e3


@dataclass
class Carrier:
    """The identities on one carrier, strongest first, and what they say of the signal."""

    #: Each has `system`, and keys of its own with plain values.
    identities: list[dict[str, Any]]
    #: The signal's right name.
    standard: str | None = None
    #: Its exact centre, in Hz from the input's, and its nominal width in Hz.
    offset: float | None = None
    width: float | None = None
    #: False if those are of only a part of the signal, as NR's SS block is.
    whole: bool = True
    #: False if a later look may well read more.
    complete: bool = True
    #: For one that the map has not listed: the SNR, and the seconds into the piece where it began.
    snr_db: float | None = None
    start: float = 0


def on_raster(
    nearest: Callable[[float], float], tuned: float, offset: float, sfo: float | None
) -> float | None:
    """The raster point of a carrier that shows `offset` Hz from where a receiver is `tuned`.

    The error can exceed half the raster's step. But most receivers tune and sample by one
    crystal, so a clock that runs fast by `sfo` tells it.
    """
    seen = tuned + offset
    corrected = seen + (sfo or 0) * tuned
    plain_error, error = (abs(nearest(each) - each) for each in (seen, corrected))
    best, error = (seen, plain_error) if 3 * plain_error < error else (corrected, error)
    on_a_point = abs(nearest(tuned) - tuned) < 1
    if error > CLEAR_ERROR and on_a_point and abs(offset) < MOST_TUNING_ERROR:
        return nearest(tuned)  # Nothing says otherwise, so it is what the user tuned to.
    return nearest(best) if error < MOST_TUNING_ERROR else None
