# SPDX-License-Identifier: GPL-3.0-or-later
"""How weak a signal a survey's "free" rules out."""

from __future__ import annotations

import dataclasses
import math

from ..design.config import Config
from ..design.mapping import Map
from ..design.reach import weakest_found
from ..evidence.placing import Hop, ScanChannel
from ..evidence.survey import Survey
from ..model.standards import abridge

# Lengths are rounded down to so many steps an octave, so that few need working out.
STEPS_PER_OCTAVE = 8
# Where a signal folds round the band's edge, the map may drop a weaker one than this as its alias.
ALIAS_SNR_DB = 0


class _CrowdedMap(Map):
    """Beside a known signal, the map does no long integration at its useful length."""

    @property
    def integrated(self) -> dict[str, float]:  # type: ignore[override]
        return {}


class Floors:
    def __init__(self, config: Config, survey: Survey, decimation: int) -> None:
        self._config, self._survey, self._decimation = config, survey, decimation
        self._known: dict[tuple[int, bool], dict[str, float]] = {}

    def of(self, hop: Hop, channel: ScanChannel) -> tuple[int, int] | None:
        """The least and the most over the presets, in dB over the channel's noise."""
        narrowing = 10 * math.log10(hop.width / (channel.high - channel.low))
        least = ALIAS_SNR_DB if hop in self._survey.edged else -math.inf
        floors = [math.ceil(max(f + narrowing, least)) for f in self._by_preset(hop).values()]
        return (min(floors), max(floors)) if floors else None

    def not_ruled_out(self) -> list[str]:
        """The presets that are looked for, but that some hop's visits were too short for."""
        mapping = self._config.plan.map
        heard = (self._by_preset(hop) for hop in self._survey.hops if self._survey.unbroken(hop))
        missing = {
            name
            for floors in heard
            for name in (mapping.names if mapping else ())
            if name not in floors
        }
        return abridge(missing, self._config.presets)

    def _by_preset(self, hop: Hop) -> dict[str, float]:
        mapping, survey = self._config.plan.map, self._survey
        unbroken = survey.unbroken(hop) / self._decimation
        if not mapping or unbroken < 1:
            return {}
        step, crowded = math.floor(STEPS_PER_OCTAVE * math.log2(unbroken)), hop in survey.crowded
        if (step, crowded) not in self._known:
            if crowded:
                mapping = _CrowdedMap(*(getattr(mapping, f.name) for f in dataclasses.fields(Map)))
            self._known[step, crowded] = weakest_found(mapping, int(2 ** (step / STEPS_PER_OCTAVE)))
        return self._known[step, crowded]
