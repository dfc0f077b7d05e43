# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo trials of receivers on a scene, over a range of SNRs."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.prediction import Curve, pd_curve
from ..base.limits import require_memory
from .intervals import Estimate, crossing, proportion
from .receivers import Receiver
from .recorded import RecordedScene
from .runs import Run
from .scenes import Scene
from .signals import amplitude, noise, random_taps

#: The SNR that stands for noise alone.
NO_SIGNAL = -math.inf
# A batch is one job and has one matrix: small enough for the cache, and for many matrices.
BATCH_WINDOWS, BATCH_SAMPLES = 40, 2**20
# Matrices and channels that a theory curve is averaged over. The blind model is the slower.
THEORY_DRAWS = {"glrt": 50, "blind": 8}


@dataclass(frozen=True, eq=False)
class Case:
    """Every receiver hears the same windows, and every SNR scales the same signal and noise."""

    scene: Scene
    receivers: Sequence[Receiver]
    snrs_db: Sequence[float]
    trials: int

    def batch_sizes(self) -> list[int]:
        window = int(self.scene.edges(1)[1])
        points = len(self.receivers) * len(self.snrs_db)
        require_memory(16 * points * self.trials, "the trials' results", "give fewer trials")
        size = int(np.clip(BATCH_SAMPLES // window, 1, BATCH_WINDOWS))
        return [min(size, self.trials - done) for done in range(0, self.trials, size)]


@dataclass(frozen=True, eq=False)
class Outcome:
    """One receiver's p-values: a row for each SNR, a column for each window."""

    scene: Scene
    receiver: Receiver
    snrs_db: np.ndarray
    p_values: np.ndarray
    #: Each window's batch, and each batch's matrix.
    batches: np.ndarray
    matrix_seeds: list[int]

    def at(self, snr_db: float) -> np.ndarray:
        return np.asarray(self.p_values[self.snrs_db.tolist().index(snr_db)])

    def pd(self, snr_db: float, pfa: float) -> Estimate:
        """The share of windows called occupied. At NO_SIGNAL, it is the measured Pfa."""
        return proportion(self.at(snr_db) < pfa, self.batches)

    def required_snr(self, pd: float, pfa: float) -> Estimate:
        snrs = self.snrs_db[np.isfinite(self.snrs_db)]
        return crossing(snrs, [self.pd(snr, pfa) for snr in snrs], pd)

    @property
    def has_theory(self) -> bool:
        if isinstance(self.scene, RecordedScene):
            return False
        if self.receiver.detector == "glrt" and self.receiver.sync == "perfect":
            return self.scene.synchronised and not self.scene.clock_ppm
        return self.receiver.detector in THEORY_DRAWS and self.scene.delays == (0,)

    def theory(self, snrs_db: np.ndarray, pfas: Sequence[float]) -> np.ndarray:
        """The predicted Pd by Pfa and SNR, averaged over the trials' matrices."""
        snrs, levels = 10 ** (np.asarray(snrs_db) / 10), np.array(pfas)[:, None]
        pds = [np.vectorize(curve, [float])(snrs, levels) for curve in self._curves]
        return np.asarray(np.mean(pds, axis=0))

    @functools.cached_property
    def _curves(self) -> list[Curve]:
        scene, receiver = self.scene, self.receiver
        flat = scene.delays == (0,)
        draws = THEORY_DRAWS[receiver.detector] if receiver.has_random_matrix or not flat else 1
        seeds = self.matrix_seeds[:draws]
        channels = random_taps(np.random.default_rng(seeds), len(seeds), np.array(scene.delays))
        return [
            pd_curve(receiver.config(scene, seed), scene.clock_ppm, None if flat else taps)
            for seed, taps in zip(seeds, channels, strict=True)
        ]


def measure(run: Run, label: str, cases: Sequence[Case]) -> list[list[Outcome]]:
    """For each case, an outcome for each receiver.

    Cases draw the same random numbers, so that differences between them are less noisy.
    """
    sizes = [case.batch_sizes() for case in cases]
    seeds = [int(seed) for seed in run.rng(label).integers(0, 2**32, max(map(len, sizes)))]
    jobs = [
        (case, windows, seed)
        for case, its_sizes in zip(cases, sizes, strict=True)
        for windows, seed in zip(its_sizes, seeds, strict=False)
    ]
    costs = [
        int(case.scene.edges(windows)[-1]) * (10 + len(case.receivers) * len(case.snrs_db))
        for case, windows, _ in jobs
    ]
    answers = iter(run.map(_run_batch, jobs, label, costs))
    outcomes = []
    for case, its_sizes in zip(cases, sizes, strict=True):
        p_values = np.concatenate([next(answers) for _ in its_sizes], axis=-1)
        batches = np.repeat(np.arange(len(its_sizes)), its_sizes)
        snrs, used = np.array(case.snrs_db, float), seeds[: len(its_sizes)]
        outcomes.append(
            [
                Outcome(case.scene, receiver, snrs, its_p_values, batches, used)
                for receiver, its_p_values in zip(case.receivers, p_values, strict=True)
            ]
        )
    return outcomes


def _run_batch(job: tuple[Case, int, int]) -> np.ndarray:
    """The p-values, by receiver, SNR and window."""
    case, windows, seed = job
    listeners = [receiver.listener(case.scene, windows, seed) for receiver in case.receivers]
    rng = np.random.default_rng([seed, 1])
    floor = noise(rng, case.scene.edges(windows)[-1])
    silent = max(case.snrs_db) == NO_SIGNAL
    signal = np.zeros_like(floor) if silent else case.scene.signal(rng, windows)
    samples = np.empty_like(floor)
    p_values = np.empty((len(listeners), len(case.snrs_db), windows))
    for index, snr_db in enumerate(case.snrs_db):
        np.multiply(signal.view(np.float32), amplitude(snr_db), out=samples.view(np.float32))
        samples += floor
        p_values[:, index] = [listen(samples) for listen in listeners]
    return p_values
