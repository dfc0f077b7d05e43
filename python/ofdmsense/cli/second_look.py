# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a named standard is not found: whether it is there at another sample rate."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from ..base.errors import SenseError
from ..base.words import with_unit
from ..design.config import Config
from ..engine.arrays import map_signals
from ..model.decisions import as_dicts
from ..outputs.advice import likeliest_rate
from ..recordings.recording import Doubt, Recording
from ..recordings.storage import Pipe

# Enough to measure a signal that stands over the noise.
MOST_SAMPLES = 2**18


class SecondLook:
    """Holds a recording's first samples, since those of a pipe do not come again."""

    def __init__(self, recording: Recording, config: Config) -> None:
        self._recording, self._config = recording, config
        self._held = recording.storage.held if isinstance(recording.storage, Pipe) else None

    @classmethod
    def if_useful(cls, recording: Recording, config: Config) -> SecondLook | None:
        """A search of everything measures lengths itself, and a sub-Nyquist run stays one."""
        typed = recording.origins["rate"] not in ("", recording.layout.origin)
        mapping = config.plan.map
        useful = typed and mapping and not (mapping.unlisted or config.cosets)
        return cls(recording, config) if useful else None

    def doubts(self) -> list[Doubt]:
        rate, presets = self._recording.rate or 1, list(self._config.presets.values())
        try:
            signals = map_signals(self._samples(), rate)
        except SenseError:  # Too few samples, or too low a rate, for any preset.
            return []
        if set(signals.standard) & set(self._config.presets):  # They bear the rate out.
            return []
        for signal in as_dicts(np.sort(signals[signals.standard == ""], order="log_p")):
            if (fit := likeliest_rate(signal, rate, presets)) and fit[1] != rate:
                reason = (
                    f"at {with_unit(rate, 'S/s')} it holds OFDM that suits no preset, and at "
                    f"{with_unit(fit[1], 'S/s')}, which is likelier, that is {fit[0].name}: "
                    f"give --rate {fit[1]:.10g}"
                )
                return [Doubt("rate", rate, fit[1], reason)]
        return []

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
