# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio's anti-aliasing filter, and says how much of the sampled band can be trusted."""

from __future__ import annotations

from collections.abc import Callable

from .driver import Driver
from .quirks import Quirks
from .ranges import Ranges, mega

# Of the rate. A narrower filter is not believed, and no passband is taken to be narrower.
NARROWEST_SHARE = 0.25
# A filter is taken to stop what lies beyond this many times its width.
STOPBAND_WIDTHS = 1.5
# Where a driver rounds the width up, each request is this share of the last.
NARROWING, MOST_REQUESTS = 0.95, 12


def set_filter(driver: Driver, quirks: Quirks, rate: float, warn: Callable[[str], None]) -> float:
    """Returns the passband: the Hz around the centre that are neither cut nor overlaid by aliases.

    The filter is the widest that does not exceed `quirks.passband`, or else the narrowest.
    """
    passband, least = quirks.passband * rate, NARROWEST_SHARE * rate
    widths = Ranges([]) if quirks.sets_own_filter else quirks.filters or driver.filters()
    if not widths.intervals:
        width = driver.filter_width()
        return min(passband, width) if width >= least else passband
    for request in range(MOST_REQUESTS):
        asked = widths.at_most(passband * NARROWING**request)
        driver.set_filter(asked)
        width = driver.filter_width() or asked
        if width <= passband or asked <= widths.ends[0]:
            break
    # What the skirts pass beyond half the rate folds back from the band's edges.
    clear = 2 * rate - STOPBAND_WIDTHS * width
    if clear < least:
        warn(
            f"the radio's narrowest filter passes {mega(width)} MHz, so signals from outside the "
            f"band may show in it: give a --rate of {mega(width / quirks.passband)}M or more"
        )
    return max(min(passband, width, clear), least)
