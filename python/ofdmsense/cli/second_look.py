# SPDX-License-Identifier: GPL-3.0-or-later
"""Where nothing is found: whether it is there at another sample rate."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from ..base.errors import SenseError
from ..base.words import with_unit
from ..design.config import Config
from ..engine.arrays import map_signals
from ..model.decisions import as_dicts
from ..model.standards import Standard
from ..outputs.advice import likeliest_rate
from ..recordings.recording import Doubt, Recording
from ..recordings.storage import Pipe

# Enough to measure a signal that stands over the noise.
MOST_SAMPLES = 2**18
# A lightly loaded cell shows too little for its lengths to be measured. So these are sought as
# they would be if the rate were another that receivers use, within this factor.
CELLS, RATE_FACTOR = ("lte", "nr-30k"), 2.2
USUAL_RATES = [1e6 * each for each in (1, 1.024, 1.92, 2, 2.048, 2.4, 2.56, 2.88, 3.2, 3.84, 4, 5)]
USUAL_RATES += [1e6 * each for each in (5.76, 6, 7.68, 8, 10, 11.52, 12.5, 15.36, 16, 19.2, 20)]
USUAL_RATES += [1e6 * each for each in (23.04, 25, 30.72, 40, 46.08, 50, 56, 61.44)]
# Far beyond what a lookalike gives at one of so many lengths.
SURE_LOG_P = -30


class SecondLook:
    """Holds a recording's first samples, since those of a pipe do not come again."""

    def __init__(self, recording: Recording, config: Config) -> None:
        self._recording, self._config = recording, config
        self._held = recording.storage.held if isinstance(recording.storage, Pipe) else None

    @classmethod
    def if_useful(cls, recording: Recording, config: Config) -> SecondLook | None:
        """A file's own rate is believed, and a sub-Nyquist run stays one."""
        typed = recording.origins["rate"] not in ("", recording.layout.origin)
        useful = typed and config.plan.map and not config.cosets
        return cls(recording, config) if useful else None

    def doubts(self) -> list[Doubt]:
        rate, samples, mapping = self._recording.rate or 1, self._samples(), self._config.plan.map
        try:
            # A search of everything has measured lengths itself.
            fit = None if mapping and mapping.unlisted else self._by_lengths(samples, rate)
            fit = fit or self._by_trial(samples, rate)
        except SenseError:  # Too few samples, or too low a rate, for any preset.
            return []
        if not fit or fit[1] == rate:
            return []
        reason = (
            f"at {with_unit(rate, 'S/s')} it holds OFDM that suits no preset, and at "
            f"{with_unit(fit[1], 'S/s')}, which is likelier, that is {fit[0].name}: "
            f"give --rate {fit[1]:.10g}"
        )
        return [Doubt("rate", rate, fit[1], reason)]

    def _by_lengths(self, samples: np.ndarray, rate: float) -> tuple[Standard, float] | None:
        """A preset that has a signal's measured lengths, and the rate at which it has."""
        signals, presets = map_signals(samples, rate), self._config.presets
        if named := set(signals.standard) & set(presets):  # They bear the rate out.
            return presets[named.pop()], rate
        unnamed = as_dicts(np.sort(signals[signals.standard == ""], order="log_p"))
        fits = (likeliest_rate(signal, rate, presets.values()) for signal in unnamed)
        return next((fit for fit in fits if fit and fit[1] != rate), None)

    def _by_trial(self, samples: np.ndarray, rate: float) -> tuple[Standard, float] | None:
        """The same, for a cell. Of rates that fit equally, the nearest to `rate` comes first."""
        cells = [preset for name, preset in self._config.presets.items() if name in CELLS]
        # Half or twice the rate only turns one subcarrier spacing into another.
        others = [
            each
            for each in sorted(USUAL_RATES, key=lambda each: abs(math.log(each / rate)))
            if 1 / RATE_FACTOR < each / rate < RATE_FACTOR
            and each not in (rate / 2, rate, 2 * rate)
        ]
        trials = [(cell, each) for each in (rate, *others) for cell in cells]
        if not (cells and others):
            return None
        scaled = [
            replace(cell, name=str(index), rate=cell.rate * rate / each)
            for index, (cell, each) in enumerate(trials)
        ]
        signals = np.sort(map_signals(samples, rate, scaled), order="log_p")
        sure = signals[(signals["log_p"] < SURE_LOG_P) & (signals["standard"] != "")]
        fits = [trials[int(name)] for name in sure["standard"]]
        return min(fits, key=lambda fit: fit[1] != rate, default=None)

    def _samples(self) -> np.ndarray:
        recording, pieces = self._recording, []
        if self._held is not None:
            raw = self._held[recording.captures[0].extents[0].offset :]
            size = min(len(raw) // recording.frame_bytes, MOST_SAMPLES) * recording.frame_bytes
            return recording.sample_type.decode(raw[:size], recording.channels, recording.channel)
        unbroken = replace(recording, captures=recording.captures[:1])
        with contextlib.closing(unbroken.chunks()) as chunks:
            for _, samples in chunks:
                pieces.append(samples)
                if sum(map(len, pieces)) >= MOST_SAMPLES:
                    break
        return np.concatenate(pieces)[:MOST_SAMPLES]
