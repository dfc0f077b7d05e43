# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicts Pd for OFDM in white noise. SNR is the ratio of their powers in the sampled band."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_finite, require_probability
from ..base.quantities import DECIBELS, PPM
from ..design.blind import BlindTest
from ..design.config import Config, require_config
from ..design.custom import CUSTOM
from ..design.glrt import Glrt
from ..design.peaks import correlated_scores
from ..design.stages import Stages
from ..design.unsynced_glrt import UnsyncedGlrt

LARGEST_SNR_DB = 100
# A crystal that is further out than this is broken, or the rate is wrong.
LARGEST_CLOCK_PPM = 10_000
# The blind model averages over this many draws, which leaves about 0.02 dB of error.
TIMINGS, DRAWS_PER_TIMING = 61, 16
UNSYNCED_DRAWS = 2048
# What the sampler's interpolator keeps of a white signal's correlation (`simulate.py rates`).
INTERPOLATED_COHERENCE = 0.95

#: Pd as a function of the SNR, as a ratio of powers, and the Pfa.
Curve = Callable[[float, float], float]


def predict_pd(
    config: Config,
    snr_db: float | np.ndarray,
    *,
    clock_ppm: float = 0,
    channel: np.ndarray | None = None,
) -> float | np.ndarray:
    """The chance that one window is called occupied, at one SNR or at each of an array.

    For `glrt` with perfect sync this is the paper's noncentral F distribution, and `channel` may
    give the taps. Otherwise timing and carrier are random, the channel is flat, and the sample
    clock may be `clock_ppm` out.
    """
    levels = np.reshape([require_snr(each) for each in np.ravel(snr_db)], np.shape(snr_db))
    curve = pd_curve(config, clock_ppm, channel)
    found = np.vectorize(curve, [float])(10 ** (levels / 10), config.pfa)
    return found if found.ndim else float(found)


def required_snr(config: Config, pd: float = 0.9, *, clock_ppm: float = 0) -> float:
    """The SNR in dB at which Pd reaches `pd`; infinity if the window is too short for any."""
    from scipy import optimize

    curve = pd_curve(config, clock_ppm)
    pd = require_pd(pd, config.pfa)

    def surplus(snr_db: float) -> float:
        return curve(10 ** (snr_db / 10), config.pfa) - pd

    if surplus(LARGEST_SNR_DB) < 0:
        return math.inf
    if surplus(-LARGEST_SNR_DB) > 0:
        return -math.inf
    return float(optimize.brentq(surplus, -LARGEST_SNR_DB, LARGEST_SNR_DB, xtol=1e-3))


def require_snr(snr_db: float | str) -> float:
    """Return `snr_db` as a float, if single-precision samples can hold it."""
    return require_finite("the SNR", snr_db, DECIBELS, LARGEST_SNR_DB)


def require_pd(pd: float | str, pfa: float) -> float:
    """Return `pd` as a float, if it is a probability that noise alone would not meet."""
    if (pd := require_probability("Pd", pd)) <= pfa:
        raise SenseError(f"Pd is {pd:g}, which noise alone reaches: give more than Pfa, {pfa:g}")
    return pd


def require_clock(clock_ppm: float | str) -> float:
    """Return `clock_ppm` as a float, if it is within reason."""
    return require_finite("the clock error", clock_ppm, PPM, LARGEST_CLOCK_PPM)


def pd_curve(config: Config, clock_ppm: float = 0, channel: np.ndarray | None = None) -> Curve:
    """The prediction for any SNR and Pfa, set up once."""
    require_config(config)
    clock_ppm = require_clock(clock_ppm)
    if config.search:
        raise SenseError("a prediction is for one numerology: name one standard, not a family")
    if config.detector == CUSTOM:
        raise SenseError("nothing predicts your own detector: measure it with `simulate.py sweep`")
    stages = config.stages
    if isinstance(stages.test, Glrt):
        if clock_ppm:
            raise SenseError(
                "the glrt detector needs perfect sync: leave the clock error out, "
                "or give sync unknown"
            )
        return _glrt_curve(stages, stages.test, [1] if channel is None else channel)
    if channel is not None:
        raise SenseError("without sync, the prediction is for a flat channel: leave it out")
    if isinstance(stages.test, UnsyncedGlrt):
        return _unsynced_curve(stages, stages.test, clock_ppm)
    return _blind_curve(stages, stages.test, clock_ppm)


def _glrt_curve(stages: Stages, test: Glrt, channel: np.ndarray | list[int]) -> Curve:
    from scipy import sparse, stats

    numerology, taps = stages.numerology, np.ravel(channel)
    frame = numerology.frame
    if not (taps.dtype.kind in "iufc" and len(taps) <= frame and 0 < abs(taps).sum() < math.inf):
        raise SenseError(f"the channel cannot be used: give 1 to {frame} finite taps, not all 0")
    # This frame and the one before it, whose end the delayed taps reach into.
    prefix = np.concatenate([numerology.prefix_positions, numerology.prefix_positions + frame])
    copies = sparse.csr_matrix(
        (np.ones(len(prefix)), (prefix, prefix + numerology.fft)), (2 * frame, 2 * frame)
    )
    echoes = sparse.diags(
        list(taps / np.linalg.norm(taps)), frame - np.arange(len(taps)), (frame, 2 * frame)
    )
    sent = copies + copies.T + sparse.identity(2 * frame)
    rows = stages.matrix.operator()
    received = echoes @ sent @ echoes.conj().T
    signal = rows @ (received @ rows.conj().T) @ np.eye(test.size)
    gain = np.trace(test.whitener @ (test.whitener @ signal).conj().T).real / test.size
    noiseless = test.noncentrality(signal, stages.frames) * min(numerology.step, 1)

    def pd(snr: float, pfa: float) -> float:
        threshold = test.threshold(pfa)
        noncentrality = noiseless * (gain * snr / (gain * snr + 1)) ** 2
        # SciPy's series fails at both extremes, where the answer has long stopped changing.
        noncentrality = np.clip(noncentrality, 1e-9, 1e8)
        return float(stats.ncf.sf(threshold, test.signal_dof, test.noise_dof, noncentrality))

    return pd


def _coherence(stages: Stages, clock_ppm: float) -> float:
    """What is left of the correlation between a prefix and its copy."""
    numerology = stages.numerology
    # The copy arrives this many samples early or late, and white signals decorrelate as a sinc.
    slip = 1e-6 * clock_ppm * numerology.fft * numerology.step
    return float(abs(np.sinc(slip)) * (1 if numerology.step == 1 else INTERPOLATED_COHERENCE))


def _useful_frames(stages: Stages) -> float:
    """Removing the mean costs each chunk a frame; a grid finer than the samples adds nothing."""
    segments = stages.test.segments
    return float((stages.frames - 1) * segments / (segments + 1) * min(stages.numerology.step, 1))


def _unsynced_curve(stages: Stages, test: UnsyncedGlrt, clock_ppm: float) -> Curve:
    """The timings' scores are jointly Gaussian, and are averaged over fixed draws."""
    from scipy import special

    rng, count = np.random.default_rng(0), test.grid.count
    # By true timing and score. Over the window, a wrong clock slides the prefix along.
    profiles = (np.sqrt(test.variances) * test.correlations).T
    drift = 1e-6 * clock_ppm * stages.numerology.frame * stages.frames / test.grid.width
    smear = np.sinc(drift * np.fft.fftfreq(count, 1)[:, None])
    profiles = np.fft.ifft(np.fft.fft(profiles, axis=0) * smear, axis=0)
    profiles = profiles[np.arange(UNSYNCED_DRAWS) * count // UNSYNCED_DRAWS]
    profiles *= _coherence(stages, clock_ppm) * math.sqrt(_useful_frames(stages))
    fields = correlated_scores(rng, test.correlations, UNSYNCED_DRAWS)
    null = test.null

    def pd(snr: float, pfa: float) -> float:
        threshold = np.interp(-math.log(pfa), -test.log_p_values, test.levels)
        peaks = np.max(np.abs(snr / (1 + snr) * profiles + fields) ** 2, axis=1)
        # The products' own energy and the control lags' variance both grow with the prefix.
        peaks /= (1 + peaks / test.products) * (1 + (peaks - 1) * null.shared)
        return max(float(special.gammainc(null.dof, null.dof * peaks / threshold).mean()), pfa)

    return pd


def _blind_curve(stages: Stages, test: BlindTest, clock_ppm: float) -> Curve:
    """The timings' contrasts are jointly Gaussian, and a miss needs all of them to be low.

    Given the rest of the noise, that confines the true timing's own noise to an interval, whose
    probability is exact even far into the tail. The rest is averaged over fixed draws.
    """
    from scipy import special

    rng, draws = np.random.default_rng(0), TIMINGS * DRAWS_PER_TIMING
    contrasts = test.contrasts()
    covariance = contrasts @ test.gram @ contrasts.T
    profiles = np.repeat(_prefix_means(stages, test, clock_ppm) @ contrasts.T, DRAWS_PER_TIMING, 0)
    peaks = profiles.argmax(axis=1)
    rows = _useful_frames(stages)
    coherence = _coherence(stages, clock_ppm)

    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(np.maximum(values, 0) / 2)) @ vectors.T
    along, across = rng.standard_normal((2, draws, len(root))) @ root
    slopes = covariance[peaks]
    slopes[np.abs(slopes) < 1e-9] = 1e-9
    along -= slopes * along[np.arange(draws), peaks, None]
    # The noise level is an estimate, from the spread over segments.
    dof = (test.segments - 1) / test.overlap
    estimates = special.gammaincinv(dof, (rng.permutation(draws)[:, None] + 0.5) / draws) / dof

    products = test.prefix_products()
    # This much of a contrast's noise comes from outside the prefix, and is not steadied.
    outside = test.shares[peaks, None]

    def pd(snr: float, pfa: float) -> float:
        threshold = np.interp(-math.log(pfa), -test.log_p_values, test.levels)
        means = coherence * snr / (1 + snr) * math.sqrt(rows) * profiles
        # Each contrast is scaled by its products' own energy, which grows with their mean.
        squares = np.minimum(means**2 / products, 1)
        levels = threshold * estimates * (1 + squares) / (1 + squares.mean(axis=1, keepdims=True))
        square = squares[np.arange(draws), peaks, None]
        reach = np.sqrt(np.maximum(levels - (1 - square) * across**2, 0)) / np.abs(slopes)
        deviation = np.sqrt((1 - outside) * _scaled_variance(square) + outside * (1 + square) / 2)
        centres = -(means + along * deviation * math.sqrt(2)) / slopes
        scale = 1 / deviation[:, 0]
        low, high = (centres - reach).max(axis=1), (centres + reach).min(axis=1)
        missed = np.maximum(special.ndtr(scale * high) - special.ndtr(scale * low), 0)
        return max(1 - float(missed.mean()), pfa)

    return pd


def _scaled_variance(square: np.ndarray) -> np.ndarray:
    """A product's variance along its mean, at this squared correlation, once scaled by energy.

    The energy rises and falls with the sum, which steadies their ratio. This is the delta
    method, with the moments of two correlated Gaussian samples.
    """
    energy = 1 + square
    covariance, energy_variance = 3 + square, 3 + 14 * square + 3 * square**2
    return energy / 2 - square * covariance / energy + square * energy_variance / (2 * energy) ** 2


def _prefix_means(stages: Stages, test: BlindTest, clock_ppm: float) -> np.ndarray:
    """Each bin's mean (columns) in one frame of noiseless signal, by symbol timing (rows)."""
    numerology, matrix = stages.numerology, stages.matrix
    frame = numerology.frame
    in_prefix: np.ndarray = np.zeros(frame)
    in_prefix[numerology.prefix_positions] = 1
    # Over the window, a wrong clock slides the prefix along the frame.
    drift = 1e-6 * clock_ppm * frame * stages.frames
    smear = np.sinc(drift * np.fft.rfftfreq(frame, 1))
    in_prefix = np.fft.irfft(np.fft.rfft(in_prefix) * smear, frame)
    # Steps of the golden ratio cover every period evenly.
    timings = (np.arange(TIMINGS) * (math.sqrt(5) - 1) / 2 % 1 * frame).astype(int)
    if matrix.positions is not None:
        places = matrix.positions[test.pairs.earlier]
        return np.array([np.bincount(test.pairs.bins, in_prefix[places - t]) for t in timings])
    assert test.dense is not None
    responses = test.dense.responses(test.used)
    return np.array([responses @ np.roll(in_prefix, timing) for timing in timings])
