# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording into a flowgraph."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import gr

from ..base.errors import SenseError
from ..engine.lifetime import KeptAlive
from ..model.standards import all_standards
from ..recordings.opening import open_recording
from ..recordings.recording import Capture
from ..recordings.source import ChunkSource


class recording_source(KeptAlive, ChunkSource):
    """Complex floats from any recording that the app reads. Each capture starts with a break.

    `rate` (S/s) and `sample_count` are what a Config needs to know of it.
    """

    def __init__(
        self,
        file: str | os.PathLike[str],
        repeat: bool = False,
        format: str | None = None,
        rate: float | None = None,
    ) -> None:
        if not file:
            raise SenseError("there is no recording to play: choose a File")
        try:
            # Companion opens it after every edit, which would drain a pipe.
            if file == "-" or Path(file).is_fifo() or Path(file).is_char_device():
                raise SenseError("it is a stream: name a file, or use a File Source block")
            self._recording = open_recording(file, format=format, rate=rate)
            if self._recording.rate is None:
                raise SenseError("nothing says what its sample rate is: give --rate")
        except SenseError as error:
            raise SenseError(f"{file}: {_in_block_terms(str(error))}") from None
        self._repeat = repeat
        self.rate, self.sample_count = self._recording.rate, self._recording.longest_capture
        super().__init__(self._recording, None, None)

    def start(self) -> bool:
        for warning in self._recording.warnings + [d.reason for d in self._recording.doubts]:
            gr.log.warn(f"{self._recording.name}: {_in_block_terms(warning)}")
        return super().start()

    def stop(self) -> bool:
        if self.error:
            gr.log.error(f"{self._recording.name}: {self.error}")
        return True

    def _read(self) -> Iterator[tuple[Capture | None, np.ndarray]]:
        yield from super()._read()
        while self._repeat:
            yield from super()._read()


def _in_block_terms(message: str) -> str:
    return message.replace("--format", "Format").replace("--rate", "Sample Rate")


def example_recording() -> str:
    """A simulated SigMF recording in the user's cache: 0.7 s of LTE at 0 dB SNR, 0.7 s off."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    meta = cache / "ofdmsense" / "simulated_lte.sigmf-meta"
    data = meta.with_suffix(".sigmf-data")
    if meta.exists() and data.exists():
        return str(meta)
    from ..simulation import signals

    rate, slots, noise_counts = 1.92e6, 1400, 20
    rng = np.random.default_rng(0)
    numerology = all_standards()["lte"].numerology(rate)
    on = signals.ofdm(rng, numerology, slots, start=333, occupancy=72 / 128)
    samples = signals.noise(rng, 2 * len(on))
    samples[: len(on)] += signals.carrier_offset(on, 2e3 / rate)
    header = {
        "core:version": "1.0.0",
        "core:datatype": "ci8",
        "core:sample_rate": rate,
        "core:description": "Simulated by gr-ofdmsense",
    }
    meta.parent.mkdir(parents=True, exist_ok=True)
    np.rint(noise_counts * samples.view(np.float32)).clip(-127, 127).astype(np.int8).tofile(data)
    # Written last, so that it vouches for the samples.
    captures = [{"core:sample_start": 0}]
    meta.write_text(json.dumps({"global": header, "captures": captures, "annotations": []}))
    return str(meta)
