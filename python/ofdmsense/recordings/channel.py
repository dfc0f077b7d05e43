# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel of a wide capture: its filter, and the way back to the input's own samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive
from ..base.words import with_unit
from ..model.decisions import UNEXPLAINED_EDGES, spans_in
from .recording import Recording

STOPBAND_DB = 80
#: The width of the filter's slope, which straddles each edge, as a share of the bandwidth.
TRANSITION = 0.1
#: The output rate per hertz of bandwidth that leaves the sampler room to interpolate.
HEADROOM = 1.15
# Of audio's positive frequencies. The filter's slopes then keep out their mirror image.
AUDIO_SHARE = 0.95
# The filter is about 50 taps long per unit of this ratio.
MOST_NARROWING = 20_000


@dataclass(frozen=True)
class Channel:
    """`bandwidth` Hz around `offset` Hz, from an input of `rate` S/s."""

    rate: float
    offset: float
    bandwidth: float
    decimation: int

    @classmethod
    def plan(
        cls,
        rate: float | None,
        offset: float | None,
        bandwidth: float | None,
        suits: Callable[[int], bool],
    ) -> Channel:
        """Without a bandwidth, the widest that fits. A decimation that `suits` is preferred."""
        if rate is None:
            raise SenseError("--offset and --bandwidth need the sample rate: give --rate")
        offset = offset or 0.0
        widest = rate - 2 * abs(offset)
        bandwidth = widest if bandwidth is None else require_positive("--bandwidth", bandwidth)
        if not 0 < bandwidth <= widest * (1 + 1e-9):
            raise SenseError(
                f"the channel reaches outside the {with_unit(rate / 2, 'Hz')} either side of the "
                "centre that was recorded: give a smaller --bandwidth, or a channel nearer to it"
            )
        if rate / bandwidth > MOST_NARROWING:
            raise SenseError(
                f"--bandwidth is too narrow for one filter: give at least "
                f"{with_unit(rate / MOST_NARROWING, 'Hz')}"
            )
        most = max(1, math.floor(rate / bandwidth + 1e-9))
        usual = max(1, math.floor(rate / bandwidth / HEADROOM))
        suitable = (factor for factor in range(most, most // 2, -1) if suits(factor))
        return cls(rate, offset, bandwidth, next(suitable, usual))

    @property
    def delay(self) -> int:
        """The filter's delay in output samples, by Kaiser's formula for its length."""
        if self.bandwidth >= self.rate:
            return 0
        slope = 2 * math.pi * TRANSITION * self.bandwidth / self.rate
        return math.ceil((STOPBAND_DB - 8) / (2.285 * slope) / 2 / self.decimation)

    def taps(self) -> np.ndarray:
        reach = self.delay * self.decimation
        taps = np.sinc(np.arange(-reach, reach + 1) * self.bandwidth / self.rate)
        taps *= np.kaiser(len(taps), 0.1102 * (STOPBAND_DB - 8.7))
        return np.asarray(taps / taps.sum())

    def make_filter(self) -> Any:
        from gnuradio.filter import freq_xlating_fir_filter_ccf

        block = freq_xlating_fir_filter_ccf(self.decimation, self.taps(), self.offset, self.rate)
        # A break's tag must stay where it is: the sampler skips the delay, as its settling time.
        block.declare_sample_delay(0)
        return block

    def padding(self, count: int) -> int:
        """The zeros that push a capture of `count` samples out of the filter."""
        return self.delay * self.decimation + -count % self.decimation

    def output_count(self, count: int) -> int:
        return -(-count // self.decimation)

    def locator(self, recording: Recording) -> Callable[[np.recarray], None]:
        """What moves decisions or signals from the filter's samples to the recording's."""
        starts = np.array([capture.start for capture in recording.captures])
        lengths = [self.delay + self.output_count(c.count) for c in recording.captures[:-1]]
        origins = self.delay + np.cumsum([0, *lengths])

        def locate(records: np.recarray) -> None:
            index = np.searchsorted(origins, records.sample_start, side="right") - 1
            ends = np.append(starts[1:], recording.sample_count or np.iinfo(np.int64).max)[index]
            for part in spans_in(records):
                start, count = records[f"{part}_start"], records[f"{part}_count"]
                start[:] = starts[index] + (start - origins[index]) * self.decimation
                count[:] = np.minimum(count * self.decimation, ends - start)
            if "timing" in (records.dtype.names or ()):
                records.timing *= self.decimation
            for key in ("frequency", "offset_low", "offset_high"):
                records[key] += self.offset
            for key in set(UNEXPLAINED_EDGES) & set(records.dtype.names or ()):
                records[key] += self.offset
            records.time -= self.delay * self.decimation / self.rate

        return locate

    def __str__(self) -> str:
        return (
            f"{with_unit(self.bandwidth, 'Hz')} wide, {with_unit(self.offset, 'Hz')} from the "
            f"centre, filtered to {with_unit(round(self.rate / self.decimation, 1), 'S/s')}"
        )
