# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up the GLRT without synchronisation: its regressors, their scales and its threshold.

docs/method.md explains the test. lib/kernels runs it.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..base.native import native
from ..model.matrices import SamplingMatrix
from ..model.numerology import Numerology
from ..model.standards import Standard
from .blind import BINS_PER_PREFIX, FEWEST_FRAMES, FEWEST_PRODUCTS, ROUNDING_SHARE, segments_for
from .echoes import echo_design, partners_of
from .lag_sums import DenseLagSums, LagSums, SparseLagSums
from .offsets import OffsetGrid
from .peaks import PeakModel

# A receiver's filter correlates its noise over about this many samples.
MOST_COLOUR_LAGS = 8
# Enough control lags to hold this many cyclic prefixes, which fixes the variance to 6%.
CONTROL_PREFIXES, CONTROL_LAGS = 200, (12, 32)
# A long frame has fewer, to keep the covariance in cache. That costs under 0.1 dB.
CONTROL_SAMPLES = 2**17
# Scattered pilots make real OFDM correlate at multiples of this share of the useful length.
PILOT_SHARE = 1 / 12
# With fewer degrees of freedom in the variance, no signal reaches a useful threshold.
FEWEST_DOF = 8
# Products of white noise from which a score's kurtosis is measured.
KURTOSIS_PRODUCTS = 2**19
# Behind Gaussian matrices, white noise gives this many times the peaks that the model counts.
DENSE_SHORTFALL = 1.045
# The regressors during set-up and in the kernel, the accumulator's sums and four buffered items.
BYTES_PER_WEIGHT, BYTES_PER_ENTRY = 60, 280
# An input of fewer windows is short. Its clock may be this far out, as a dongle's is.
FEW_WINDOWS, USUAL_SFO = 16, 100e-6
# Above this frame length the projector is kept in single precision.
LONGEST_DOUBLE_FRAME = 512


class UnsyncedGlrt:
    """The test for a cyclic prefix at any timing and CFO, in noise of any level and colour.

    It reads the covariance's entries x[later] conj(x[earlier]), where x is two consecutive
    frames. Behind a dense matrix those are the back-projected frames.
    """

    def __init__(self, numerology: Numerology, matrix: SamplingMatrix, frames: int) -> None:
        from scipy import sparse

        if frames < FEWEST_FRAMES:
            raise SenseError(
                f"the glrt detector cannot do without sync on {frames} frame(s): "
                f"give at least {FEWEST_FRAMES} frames"
            )
        size, frame = matrix.shape
        self._numerology = numerology
        self.frames, self.segments = frames, segments_for(frames, size)
        self.grid = OffsetGrid(numerology, BINS_PER_PREFIX)
        reach = min(size // 2, MOST_COLOUR_LAGS, numerology.fft // 8)
        #: The nuisance regressors. Removing a mean or a tone correlates whole frames.
        self.colour_lags = np.array([*range(reach + 1), frame])
        #: The useful length, and then the control lags.
        self.lags = np.array([numerology.fft, *_control_lags(numerology, matrix, reach)])
        self._require_memory(matrix)
        bins = self.grid.bin_of(np.arange(frame))
        self.sums: LagSums = (
            SparseLagSums(matrix, bins)
            if matrix.dense is None
            else DenseLagSums(matrix, bins, single=frame > LONGEST_DOUBLE_FRAME)
        )
        self._masks = sparse.csr_matrix(self.grid.masks(), dtype=float)
        self._choose_entries()
        self._fit_colour(matrix)

    def scores(self, covariance: np.ndarray, energies: np.ndarray) -> np.ndarray:
        """By lag and timing, from the entries and their products' mean squared magnitudes."""
        colour = self.stationary @ covariance
        sums = self.regressors @ covariance - np.c_[colour.real, colour.imag].ravel() @ self.fits
        scores = self.gains * sums
        scores[: self.grid.count] += self.conjugate_gains * sums[: self.grid.count].conj()
        errors = np.sqrt(self.regressors.power(2) @ energies)
        return np.reshape(scores / np.where(errors > 0, errors, 1), (len(self.lags), -1))

    @property
    def unseen_share(self) -> float:
        """Of the symbol timings: those at which the matrix keeps nothing of a cyclic prefix."""
        return float(np.mean(self.gains[: self.grid.count] == 0))

    @functools.cached_property
    def echoes(self) -> native.echo_design:
        timings = np.arange(self.grid.count)
        partners = partners_of(timings * self.grid.width, self.grid.period, self._numerology)
        seen = np.flatnonzero(self.variances)
        weights = np.equal.outer(timings, seen) + 1.0 * np.equal.outer(partners, seen)
        _, log_p_values, _ = self.null.of_pairs(weights[weights.any(axis=1)]).tables()
        correlations = self.correlations[timings, partners].real
        return echo_design(
            self._numerology, list(self.lags[1:]), partners, correlations, log_p_values
        )

    def _require_memory(self, matrix: SamplingMatrix) -> None:
        size, frame = matrix.shape
        dense = matrix.dense is not None
        entries = (len(self.lags) + len(self.colour_lags)) * (frame if dense else 2 * size)
        needed = entries * (BYTES_PER_ENTRY + BYTES_PER_WEIGHT * BINS_PER_PREFIX // 4)
        needed += 100 * self.grid.count**2 + 32 * (frame if dense else size) * (self.segments + 8)
        needed += dense * (1 + matrix.is_complex) * (4 * frame**2 + 24 * frame * size)
        require_memory(
            needed,
            f"the glrt detector without sync, behind a {size} x {frame} {matrix.kind} matrix",
            "use the demodulator or the paired matrix" if dense else "lower the ratio",
        )

    def _choose_entries(self) -> None:
        from scipy import sparse

        terms = [self.sums.terms(lag) for lag in (*self.colour_lags, *self.lags)]
        entries = np.unique(np.concatenate([each.entries for each in terms]))

        def by_bin(each: Any) -> Any:
            places = each.bins, np.searchsorted(entries, each.entries)
            return sparse.csr_matrix((each.weights, places), (self.grid.count, len(entries)))

        whole, split = sparse.csr_matrix(np.ones(self.grid.count)), len(self.colour_lags)
        #: Weights on the entries: a row for each colour lag.
        self.stationary = sparse.vstack([whole @ by_bin(each) for each in terms[:split]], "csr")
        #: A row for each lag and timing.
        self.regressors = sparse.vstack([self._masks @ by_bin(t) for t in terms[split:]], "csr")
        self.earlier, self.later = np.divmod(entries, 2 * self.sums.width)

    def _fit_colour(self, matrix: SamplingMatrix) -> None:
        """Regresses each lag sum on the colour lags', and scales what is left to unit variance."""
        # The sum at a negative lag is the conjugate of that at the positive one.
        signed = np.r_[-self.colour_lags[:0:-1], self.colour_lags]
        rows = [self.sums.stationary_overlaps(lag, signed).sum(axis=0) for lag in self.colour_lags]
        gram = np.r_[np.conj(rows)[:0:-1, ::-1], rows]
        inverse = np.linalg.pinv(gram, rcond=1e-5, hermitian=True)
        fits, covariances = [], []
        for lag in self.lags:
            overlaps = self._masks @ self.sums.stationary_overlaps(lag, signed)
            fits.append(overlaps @ inverse)
            whole = self._by_timing(self.sums.covariance(lag))
            covariances.append(_Normalised(whole - fits[-1] @ overlaps.conj().T, whole))
            if lag == self.lags[0]:
                pseudo = self._by_timing(self.sums.pseudo_covariance(lag)).diagonal()
                pseudo = pseudo - np.sum(fits[0] * overlaps[:, ::-1], axis=1)
        #: What the real and the imaginary part of each colour lag's sum put in each regressor's.
        self.fits = _on_real_parts(np.concatenate(fits).T)
        self._scale(covariances, pseudo)
        self._describe_null(matrix, covariances)

    def _by_timing(self, by_bin: np.ndarray) -> np.ndarray:
        return np.asarray(self._masks @ (self._masks @ by_bin.T).T)

    def _scale(self, covariances: list[_Normalised], pseudo: np.ndarray) -> None:
        own, count = covariances[0], self.grid.count
        #: Each timing's variance at the useful lag, in a frame of white noise of power 1.
        self.variances = own.variances
        #: Between the timings' scores there.
        self.correlations = own.correlations
        energies = self.regressors.power(2) @ self.sums.product_powers(self.earlier, self.later)
        scales = np.concatenate([each.scales for each in covariances])
        self.gains = scales * np.sqrt(energies * (self.frames - 1))
        # Along and across its longer axis, a sum has 1 + r and 1 - r times its variance.
        coefficient = pseudo * own.scales**2
        r = np.minimum(np.abs(coefficient), 0.9)
        along, across = (1 + r) ** -0.5, (1 - r) ** -0.5
        turn = np.exp(1j * np.angle(coefficient))
        self.conjugate_gains = self.gains[:count] * (along - across) / 2 * turn
        self.gains[:count] *= (along + across) / 2
        weights = np.sqrt(own.variances)
        steady = own.correlations.real @ weights
        deviation = math.sqrt(max(steady @ weights, 1e-30))
        self.steady_weights = weights / deviation
        self.steady_correlations = np.clip(steady / deviation, -0.999, 0.999)

    def _describe_null(self, matrix: SamplingMatrix, covariances: list[_Normalised]) -> None:
        size, own = matrix.shape[0], covariances[0]
        seen, dense = np.flatnonzero(own.scales), matrix.dense is not None
        dof, shared = self._dense_dof(size, covariances[1:]) if dense else self._sparse_dof()
        if len(seen) < 2 or dof < FEWEST_DOF:
            raise SenseError(
                f"M = {size} is too small for the glrt detector without sync: this {matrix.kind} "
                "matrix keeps too few pairs of samples; raise the ratio, or change the matrix"
            )
        regressors, rows = self.regressors[seen], self.frames - 1
        energies = regressors.power(2).multiply(self.sums.product_powers(self.earlier, self.later))
        products = np.ravel(energies.sum(axis=1)) ** 2 / np.ravel(energies.power(2).sum(axis=1))
        if products.max() * rows < FEWEST_PRODUCTS:
            raise SenseError(
                f"M = {size} and {self.frames} frames are too few for the glrt detector without "
                f"sync: raise the ratio, or give at least "
                f"{math.ceil(FEWEST_PRODUCTS / products.max()) + 1} frames"
            )
        #: The effective number of products behind a score, on average.
        self.products = float(products.mean() * rows)
        self.null = PeakModel(
            correlations=own.correlations[np.ix_(seen, seen)],
            dof=dof,
            shared=shared,
            kurtosis=(self._kurtosis(seen, size) if dense else -2 / products) / rows,
            shortfall=DENSE_SHORTFALL if dense else 1,
        )
        self.levels, self.log_p_values, self.summed_log_p_values = self.null.tables()

    def _dense_dof(self, size: int, controls: list[_Normalised]) -> tuple[float, float]:
        """As PeakModel's `dof` and `shared`. Every lag takes the same share of each equation."""
        count = sum(np.count_nonzero(each.scales) for each in controls)
        apart = count**2 / max(sum(each.squared_sum for each in controls), 1)
        equations = 1.5 * size**2 - len(self.colour_lags)
        return apart * equations / (apart + equations), 1 / equations

    def _sparse_dof(self) -> tuple[float, float]:
        """The same, from the entries that the lags have in common."""
        from scipy import sparse

        seen = np.flatnonzero(self.gains)
        powers = self.sums.product_powers(self.earlier, self.later)
        rows = self.regressors[seen] @ sparse.diags(np.sqrt(powers))
        rows = sparse.diags(np.ravel(rows.power(2).sum(axis=1)) ** -0.5) @ rows
        own, controls = rows[seen < self.grid.count], rows[seen >= self.grid.count]
        count = controls.shape[0]
        dof = count**2 / max((controls @ controls.T).power(2).sum(), 1)
        return dof, (own @ controls.T).power(2).sum() / max(own.shape[0] * count, 1)

    def _kurtosis(self, seen: np.ndarray, size: int) -> np.ndarray:
        """Of a score, times the frames in it. A dense matrix makes a frame's products depend on
        each other, so this is measured: the delta method, on frames of white noise."""
        regressors = self.regressors[seen]
        used = np.unique(regressors.indices)
        regressors, count = regressors[:, used], KURTOSIS_PRODUCTS // len(used) + 2
        white = np.random.default_rng(0).standard_normal((count, 2 * size), np.float32)
        frames = self.sums.white_frames(white.view(np.complex64)).T
        products = np.r_[frames[:, :-1], frames[:, 1:]][self.later[used]]
        products *= frames[self.earlier[used], :-1].conj()
        sums = regressors @ products
        powers = np.abs(sums - sums.mean(axis=1, keepdims=True)) ** 2
        energies = regressors.power(2) @ np.abs(products) ** 2
        a, e = (each / each.mean(axis=1, keepdims=True) for each in (powers, energies))
        return np.mean(a**2 / 2 - 2 * a * e + e**2, keepdims=True).ravel()


def frames_to_fit(preset: Standard, numerology: Numerology, sample_count: int) -> int:
    """The window for an input of that length: about the preset's, with little left over.

    Every window loses two frames and is one more look to pay for, which a short input cannot
    spare. Its windows are doubled, unless packets or the clock would move the timing in one.
    """
    held, frames = sample_count / numerology.frame / numerology.step, preset.frames
    drift = 2 * frames * numerology.frame * USUAL_SFO / min(numerology.prefixes)
    windows = max(held // frames, 1)
    if windows < FEW_WINDOWS and drift < 0.5 and not preset.packets:
        windows = math.ceil(held / (2 * frames))
    return max(int(held // windows), min(frames, FEWEST_FRAMES))


class _Normalised:
    """A covariance between timings, as variances and correlations. What the colour lags or a
    demodulator's chips all but cancel is left out, since only rounding remains of it."""

    def __init__(self, covariance: np.ndarray, before_fit: np.ndarray) -> None:
        variances = covariance.diagonal().real
        seen = variances > ROUNDING_SHARE * before_fit.diagonal().real.max()
        self.variances = np.where(seen, variances, 0)
        self.scales = np.where(seen, variances, np.inf) ** -0.5
        self.correlations = covariance * np.outer(self.scales, self.scales)
        self.squared_sum = float(np.sum(np.abs(self.correlations) ** 2))


def _on_real_parts(fits: np.ndarray) -> np.ndarray:
    """Rows for lags -L to L become two for each of 0 to L: on the real and the imaginary part."""
    middle = len(fits) // 2
    positive, negative = fits[middle:], np.r_[0 * fits[:1], fits[middle - 1 :: -1]]
    return np.stack([positive + negative, 1j * (positive - negative)], 1).reshape(-1, fits.shape[1])


def _control_lags(numerology: Numerology, matrix: SamplingMatrix, reach: int) -> list[int]:
    """Lags around the useful length at which OFDM does not correlate, spread evenly.

    They keep clear of the short echoes at 0 and at the useful length, and of the pilots' lags.
    """
    fft, frame = numerology.fft, numerology.frame
    gap = max(min(min(numerology.prefixes), fft // 8), reach)
    lags = np.r_[gap + 1 : fft - gap, fft + gap + 1 : min(2 * fft, frame) - gap]
    merits: np.ndarray = np.ones(len(lags))
    if matrix.positions is not None:
        kept = np.bincount(matrix.positions, minlength=frame)
        merits = np.round(np.fft.irfft(np.abs(np.fft.rfft(kept)) ** 2, frame))[lags]
    from_pilots = np.abs((lags / fft / PILOT_SHARE + 0.5) % 1 - 0.5)
    # Golden steps settle ties, so that the lags are not multiples of one period.
    merits *= np.where(from_pilots < 0.1, 0.6, 1) * (1 + lags**2 * 0.6180339887 % 1 / 100)
    lags, merits = lags[merits > 0], merits[merits > 0]
    most = min(CONTROL_PREFIXES * sum(numerology.prefixes) / frame, CONTROL_SAMPLES / frame)
    count = np.clip(most, *CONTROL_LAGS)
    groups = np.array_split(np.arange(len(lags)), max(min(int(count), len(lags)), 1))
    return [int(lags[group[np.argmax(merits[group])]]) for group in groups if len(group)]
