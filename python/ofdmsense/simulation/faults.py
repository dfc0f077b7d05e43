# SPDX-License-Identifier: GPL-3.0-or-later
"""What a real receiver does to its input. Levels are against the input's own RMS.

Its CFO is `signals.carrier_offset`.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from .signals import amplitude

Generator = np.random.Generator

# The interpolator's error is 60 dB down within 85% of the band.
SINC_TAPS, SINC_PHASES, SINC_BETA = 32, 4096, 6.5
CHUNK = 2**14


def _rms(samples: np.ndarray) -> float:
    return math.sqrt(np.mean(np.abs(samples) ** 2))


def iq_image(samples: np.ndarray, rejection_db: float, phase: float = 0) -> np.ndarray:
    """Unequal I and Q branches add the mirror image, `rejection_db` down."""
    image = np.complex64(amplitude(-rejection_db) * np.exp(1j * phase))
    return np.asarray(samples + image * samples.conj())


def compression(samples: np.ndarray, back_off_db: float, sharpness: float = 2) -> np.ndarray:
    """Rapp's amplifier, which saturates `back_off_db` above the RMS."""
    drive = np.abs(samples) / (_rms(samples) * amplitude(back_off_db))
    return np.asarray(samples / (1 + drive ** (2 * sharpness)) ** (0.5 / sharpness), np.complex64)


def clip(samples: np.ndarray, full_scale: float) -> np.ndarray:
    """A converter limits I and Q apart, each to `full_scale`, which is not against the RMS."""
    return np.asarray(
        np.clip(samples.real, -full_scale, full_scale)
        + 1j * np.clip(samples.imag, -full_scale, full_scale)
    )


def dc_offset(samples: np.ndarray, level_db: float, phase: float = 0) -> np.ndarray:
    return samples + np.complex64(_rms(samples) * amplitude(level_db) * np.exp(1j * phase))


def phase_noise(rng: Generator, samples: np.ndarray, linewidth: float) -> np.ndarray:
    """A free oscillator, whose line is `linewidth` cycles a sample wide at half its power."""
    walk = np.cumsum(rng.normal(0, math.sqrt(2 * np.pi * linewidth), len(samples)))
    return np.asarray(samples * np.exp(1j * walk), np.complex64)


def lost_samples(rng: Generator, samples: np.ndarray, losses: int, each: int) -> np.ndarray:
    """Overflows that nothing reports. The result is `losses * each` samples shorter."""
    kept = np.ones(len(samples), bool)
    for block in rng.choice(len(samples) // each, losses, replace=False):
        kept[block * each : (block + 1) * each] = False
    return samples[kept]


def sampling_offset(samples: np.ndarray, ppm: float) -> np.ndarray:
    """The SFO of a clock that runs `ppm` fast. The end wraps round, to keep the length."""
    half = SINC_TAPS // 2
    lags = np.arange(1 - half, half + 1) - np.arange(SINC_PHASES)[:, None] / SINC_PHASES
    window = special.i0(SINC_BETA * np.sqrt(1 - (lags / half) ** 2)) / special.i0(SINC_BETA)
    kernels = (np.sinc(lags) * window).astype(np.float32)
    spans = sliding_window_view(np.pad(samples, (half - 1, half), "wrap"), SINC_TAPS)
    times = np.round(np.arange(len(samples)) * SINC_PHASES / (1 + 1e-6 * ppm)).astype(np.int64)
    parts = [
        np.einsum(
            "nk,nk->n", spans[part // SINC_PHASES % len(samples)], kernels[part % SINC_PHASES]
        )
        for part in np.array_split(times, len(times) // CHUNK + 1)
    ]
    return np.concatenate(parts)


def _good(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    return samples


def _cheap(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    """A dongle's crystal and synthesiser, and the spike at its centre."""
    samples = sampling_offset(samples, rng.uniform(-80, 80))
    samples = phase_noise(rng, samples, rng.uniform(1e-4, 1e-3) / useful)
    return dc_offset(samples, rng.uniform(-25, -10), rng.uniform(0, 2 * np.pi))


def _mirrored(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    return iq_image(samples, rng.uniform(22, 40), rng.uniform(0, 2 * np.pi))


def _compressed(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    return compression(samples, rng.uniform(2, 9))


def _clipped(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    return clip(samples, _rms(samples) * rng.uniform(0.7, 1.6))


def _lossy(rng: Generator, samples: np.ndarray, useful: float) -> np.ndarray:
    """Together the losses take under 1% of the samples, so what is on the air keeps its place."""
    return lost_samples(rng, samples, rng.integers(1, 4), rng.integers(50, len(samples) // 400))


#: Each takes a generator, the signal with its noise, and the signal's useful length in samples.
RECEIVERS: dict[str, Callable[[Generator, np.ndarray, float], np.ndarray]] = {
    "good": _good,
    "cheap": _cheap,
    "I/Q image": _mirrored,
    "compressed": _compressed,
    "clipped": _clipped,
    "lossy": _lossy,
}
