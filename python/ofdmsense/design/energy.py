# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of the gate's energy detector."""

from __future__ import annotations

import math

from ..base.errors import SenseError
from ..base.limits import require_finite
from ..base.native import native
from ..base.quantities import DECIBELS
from ..base.words import with_unit

# A frame lasts about so long, which puts a radio microphone in two or three bins.
FRAME_SECONDS = 12.8e-6
FEWEST_BINS, MOST_BINS = 64, 2**14
# So many bins to a channel show the noise between two that are full. Fewer cannot be told apart.
CHANNEL_BINS, FEWEST_CHANNEL_BINS = 48, 12
#: The share of the rate in which a receiver's noise is taken to be flat.
PASSBAND = 0.8
USUAL_MARGIN_DB, MARGINS_DB = 3, (1, 60)


def energy_design(
    rate: float,
    usable: float,
    margin_db: float | None,
    noise_dbfs: float | None,
    level_dbfs: float | None,
    narrowest: float = math.inf,
) -> native.energy_design:
    """`usable` is the share of the rate that a filter passes, and `narrowest` a channel's Hz."""
    margin_db = require_finite(
        "the margin", USUAL_MARGIN_DB if margin_db is None else margin_db, DECIBELS
    )
    if not MARGINS_DB[0] <= margin_db <= MARGINS_DB[1]:
        raise SenseError(f"the margin is {margin_db:g} dB: give {MARGINS_DB[0]} to {MARGINS_DB[1]}")
    if narrowest * MOST_BINS < FEWEST_CHANNEL_BINS * rate:
        raise SenseError(
            f"a channel of {with_unit(narrowest, 'Hz')} is too narrow at {with_unit(rate, 'S/s')}: "
            "give a larger width, or a lower sample rate"
        )
    bins = max(2 ** round(math.log2(FRAME_SECONDS * rate)), FEWEST_BINS)
    while bins < CHANNEL_BINS * rate / narrowest:
        bins *= 2
    return native.energy_design(
        bins=min(bins, MOST_BINS),
        margin=10 ** (margin_db / 10),
        noise=None if noise_dbfs is None else 10 ** (noise_dbfs / 10),
        level=None if level_dbfs is None else 10 ** (level_dbfs / 10),
        # A filter's own passband droops at its ends too.
        passband=PASSBAND * usable,
        filtered=usable < 1,
    )
