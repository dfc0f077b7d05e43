# SPDX-License-Identifier: GPL-3.0-or-later
"""Fast clear-channel assessment (CCA): the gate's detectors with short, overlapping windows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..base.native import native
from ..model.matrices import make_matrix
from ..model.standards import Standard
from .config import Config
from .detectors import DETECTORS
from .stages import Stages

# So many symbols, on all their samples, show the narrowest LTE at 10 dB.
SYMBOLS = 20
# Longer symbols have longer prefixes, so fewer of them hold as many products.
FEWEST_SYMBOLS, PRODUCTS, WINDOW_SECONDS = 6, 200, 1.5e-3
# A very short prefix needs more of them, or no signal could reach the threshold.
FEWEST_PRODUCTS = 60
# A window starts this often, as far as the budget of detectors for all presets allows.
STRIDE_SECONDS, MOST_DETECTORS = 0.5e-3, 10


@dataclass(frozen=True, eq=False)
class FastDetector:
    stages: Stages
    #: Input samples before its first window.
    delay: int

    def design(self, pfa: float) -> native.lookout_design:
        sampler, test = self.stages.sampler_design(), self.stages.test_design()
        assert isinstance(test, native.blind_design)
        return native.lookout_design(sampler=sampler, test=test, delay=self.delay, pfa=pfa)


def fast_detectors_for(config: Config, rate: float) -> list[FastDetector]:
    """For the presets with short symbols, or else for the one with the shortest."""
    presets = [config.presets[m.name] for m in config.plan.members if not m.on_call]
    presets.sort(key=lambda preset: preset.symbol_seconds)
    quick = [p for p in presets if FEWEST_SYMBOLS * p.symbol_seconds <= WINDOW_SECONDS]
    detectors = []
    for preset in quick or presets[:1]:
        stages = _stages(preset, rate)
        wanted = math.ceil(stages.window / rate / STRIDE_SECONDS)
        count = max(1, min(wanted, FEWEST_SYMBOLS, MOST_DETECTORS // max(len(quick), 1)))
        detectors += [FastDetector(stages, stages.window * k // count) for k in range(count)]
    return detectors


def _stages(preset: Standard, rate: float) -> Stages:
    # A frame is one symbol. The few longer prefixes in so short a window shift the timing little.
    numerology = replace(preset, prefixes=(min(preset.prefixes),)).numerology(rate)
    least, enough = (1 + math.ceil(n / numerology.prefixes[0]) for n in (FEWEST_PRODUCTS, PRODUCTS))
    fitting = math.floor(WINDOW_SECONDS / preset.symbol_seconds)
    symbols = max(FEWEST_SYMBOLS, least, min(SYMBOLS, max(enough, fitting)))
    return Stages(numerology, make_matrix("paired", numerology, 1), symbols, DETECTORS["blind"])
