# SPDX-License-Identifier: GPL-3.0-or-later
"""What the samples themselves show: their level, DC, clipping and gaps."""

from __future__ import annotations

import math

import numpy as np

# I or Q at its extreme this often is clipped. Gaussian samples get there once in a run.
CLIPPED_SHARE, FEWEST_CLIPPED = 1e-3, 20
# With no more values than this, quantisation adds noise.
FEWEST_LEVELS, LEVELS_PROBE = 8, 4096
# Between I and Q, in dB.
MOST_IMBALANCE_DB = 20


class InputFacts:
    """Zeros and what is not finite are counted, and left out of the levels."""

    def __init__(self) -> None:
        self._count = self._zeros = self._invalid = self._at_peak = 0
        self._peak = 0.0
        self._sums, self._squares = np.zeros(2), np.zeros(2)
        self._levels: set[float] = set()

    def add(self, samples: np.ndarray) -> None:
        finite, nonzero = np.isfinite(samples), samples != 0
        self._count += len(samples)
        self._zeros += len(samples) - int(np.count_nonzero(nonzero))
        self._invalid += len(samples) - int(np.count_nonzero(finite))
        kept = samples[finite & nonzero]
        parts = np.array([kept.real, kept.imag], float)
        self._sums += parts.sum(axis=1)
        self._squares += np.einsum("ij,ij->i", parts, parts)
        if len(self._levels) <= FEWEST_LEVELS:
            self._levels.update(np.unique(parts[:, :LEVELS_PROBE]).tolist())
        sizes = np.abs(parts).max(axis=0)
        if (peak := sizes.max(initial=0)) > self._peak:
            self._peak, self._at_peak = float(peak), 0
        self._at_peak += int(np.count_nonzero(sizes == self._peak))

    def describe(self) -> str:
        """Complex samples with a mean square of 1 are at 0 dBFS."""
        parts = [f"{self._count:,} samples inspected"]
        if self._usable:
            power = self._squares.sum() / self._usable
            dc = np.sum((self._sums / self._usable) ** 2)
            parts += [f"RMS {_db(power):.1f} dBFS", f"peak {_db(self._peak**2):.1f} dBFS"]
            parts += [f"DC {_db(dc / power):.0f} dB from the total"]
        counts = {"clipped": self._clipped, "zero": self._zeros, "NaN or Inf": self._invalid}
        parts += [f"{100 * n / self._count:.3g}% {what}" for what, n in counts.items() if n]
        return ", ".join(parts)

    def advice(self) -> list[str]:
        """What to do about each fault that they show."""
        if not self._usable:
            return ["The input holds nothing but zeros, NaN or Inf: check its source and format."]
        lines = []
        if len(self._levels) <= FEWEST_LEVELS:
            lines.append(f"I and Q take only {len(self._levels)} values: raise the gain.")
        elif self._clipped:
            lines.append("The input is clipped: lower the gain.")
        if _db(self._squares.max()) - _db(self._squares.min()) > MOST_IMBALANCE_DB:
            lines.append("One of I and Q is all but empty: check the sample format.")
        return lines

    @property
    def _usable(self) -> int:
        return self._count - self._zeros - self._invalid

    @property
    def _clipped(self) -> int:
        return self._at_peak * (self._at_peak >= max(CLIPPED_SHARE * self._usable, FEWEST_CLIPPED))


def _db(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf
