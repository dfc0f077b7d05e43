# SPDX-License-Identifier: GPL-3.0-or-later
"""What the air does to a signal: echoes, single-frequency networks, and fading.

Delays are in samples, and frequencies in cycles a sample. Each channel keeps the mean power.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .signals import carrier_offset, multipath, noise

Generator = np.random.Generator

# Plane waves in each fading path, and the gains worked out in a cycle of the highest Doppler shift.
RAYS, GAINS_PER_CYCLE = 16, 64
# Of the subcarrier spacing: 300 Hz for LTE, which is 160 km/h at 2 GHz.
MOST_DOPPLER = 0.02


def _amplitudes(gains_db: Sequence[float]) -> np.ndarray:
    amplitudes = 10 ** (np.array(gains_db) / 20)
    return np.asarray(amplitudes / np.linalg.norm(amplitudes))


def paths(
    rng: Generator, samples: np.ndarray, delays: Sequence[int], gains_db: Sequence[float]
) -> np.ndarray:
    """Steady paths, each at a random phase."""
    taps = np.zeros(max(delays) + 1, np.complex64)
    np.add.at(
        taps, list(delays), _amplitudes(gains_db) * np.exp(2j * np.pi * rng.random(len(delays)))
    )
    return multipath(samples, taps / np.linalg.norm(taps))


def echo(rng: Generator, samples: np.ndarray, delay: int, gain_db: float) -> np.ndarray:
    return paths(rng, samples, [0, delay], [0, gain_db])


def rayleigh_gain(rng: Generator, count: int, doppler: float) -> np.ndarray:
    """Clarke's model: waves from all round, shifted by up to `doppler`. Its mean power is 1."""
    step = min(max(1 / (GAINS_PER_CYCLE * doppler), 1), count) if doppler else count
    times = np.arange(math.ceil(count / step) + 1) * step
    shifts = doppler * np.cos(2 * np.pi * rng.random(RAYS))
    gains = np.exp(2j * np.pi * np.outer(times, shifts)) @ noise(rng, RAYS) / math.sqrt(RAYS)
    return np.asarray(np.interp(np.arange(count), times, gains), np.complex64)


def fading(
    rng: Generator,
    samples: np.ndarray,
    delays: Sequence[int],
    gains_db: Sequence[float],
    doppler: float,
) -> np.ndarray:
    """Paths that each fade on their own. The power is scaled back over the whole input."""
    faded = np.zeros(len(samples), np.complex64)
    for delay, gain in zip(delays, _amplitudes(gains_db), strict=True):
        faded += float(gain) * rayleigh_gain(rng, len(samples), doppler) * np.roll(samples, delay)
    return np.asarray(faded * np.float32(np.linalg.norm(samples) / np.linalg.norm(faded)))


def _clear(rng: Generator, samples: np.ndarray, useful: float, prefix: float) -> np.ndarray:
    return samples


def _decaying(rng: Generator, longest: float) -> tuple[list[int], list[float]]:
    """Six paths whose power falls by 15 dB over the longest delay."""
    shares = np.append(0, rng.random(5))
    return np.round(shares * longest).astype(int).tolist(), (-15 * shares).tolist()


def _scattered(rng: Generator, samples: np.ndarray, useful: float, prefix: float) -> np.ndarray:
    return fading(rng, samples, *_decaying(rng, prefix / 2), 0)


def _moving(rng: Generator, samples: np.ndarray, useful: float, prefix: float) -> np.ndarray:
    doppler = rng.uniform(0.1, 1) * MOST_DOPPLER / useful
    return fading(rng, samples, *_decaying(rng, prefix * rng.uniform(0, 0.7)), doppler)


def _network(rng: Generator, samples: np.ndarray, useful: float, prefix: float) -> np.ndarray:
    """Two or three transmitters within 6 dB, whose carriers differ by a thousandth of a spacing."""
    count = rng.integers(1, 3)
    delays = np.round(prefix * np.append(0, rng.uniform(0.2, 1, count))).astype(int)
    gains = _amplitudes([0, *rng.uniform(-6, 0, count)]) * np.exp(
        2j * np.pi * rng.random(count + 1)
    )
    offsets = rng.uniform(-5e-4, 5e-4, count + 1) / useful
    return np.sum(
        [
            np.complex64(gain) * carrier_offset(np.roll(samples, delay), offset)
            for gain, delay, offset in zip(gains, delays, offsets, strict=True)
        ],
        axis=0,
    )


def _late_echo(rng: Generator, samples: np.ndarray, useful: float, prefix: float) -> np.ndarray:
    return echo(rng, samples, round(prefix * rng.uniform(0.9, 1.5)), rng.uniform(-3, 0))


#: Each is drawn to suit a signal: it takes a generator, the samples, and their useful and cyclic
#: prefix lengths.
CHANNELS: dict[str, Callable[[Generator, np.ndarray, float, float], np.ndarray]] = {
    "clear": _clear,
    "scattered": _scattered,
    "moving": _moving,
    "single-frequency network": _network,
    "late echo": _late_echo,
}
