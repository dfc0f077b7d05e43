# SPDX-License-Identifier: GPL-3.0-or-later
"""How much of the input long integration reads for each steady preset."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from ..base.native import native
from ..model.standards import Standard

MOST_SFO: float = native.map_constants["most_sfo"]
# Products that all presets together may form: for each sample if they then read all of
# them, and otherwise for each second and each sample.
AMPLE_PER_SAMPLE, PER_SECOND, PER_SAMPLE = 40, 6e7, 0.5
# One preset alone is otherwise so cheap that this would halve its speed. After an opening
# of this many samples it reads this many a second, or a quarter if `auto` would thin it too.
OPENING, LONE_PER_SECOND = 2 * 10**7, 2e6


def integration_shares(presets: Sequence[Standard], rate: float, usable: float) -> dict[str, float]:
    """Presets of one useful length share their products. A large family is thinned first."""
    if len(presets) == 1 and not presets[0].packets:
        return {presets[0].name: min(1, LONE_PER_SECOND / rate) / (4 if presets[0].on_call else 1)}
    groups: dict[int, list[Standard]] = defaultdict(list)
    for preset in presets:
        if not preset.packets:
            groups[preset.durations[0]].append(preset)
    sizes = Counter(preset.family for group in groups.values() for preset in group)
    costs = [_lags(group[0], rate, usable) for group in groups.values()]
    weights = [max(1 / sizes[preset.family] for preset in group) for group in groups.values()]
    budget = PER_SECOND / rate + PER_SAMPLE
    scale = 1 / min(weights, default=1)
    while sum(costs) > AMPLE_PER_SAMPLE and budget < sum(
        cost * min(1, scale * weight) for cost, weight in zip(costs, weights, strict=True)
    ):
        scale /= 2**0.25
    return {
        preset.name: min(1, scale * weight)
        for group, weight in zip(groups.values(), weights, strict=True)
        for preset in group
    }


def _lags(preset: Standard, rate: float, usable: float) -> float:
    """About how many whole lags the clock's error may spread a useful length over."""
    carriers = usable * preset.fft * rate / preset.rate
    return 2 + 2 * MOST_SFO * min([carriers, *preset.carriers[-1:]])
