# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's Theorem 1: the covariance of the sample covariance's errors."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..design.config import Config
from ..engine.arrays import sample_covariances
from .runs import Claim, Row, Run, Table
from .scenes import PAPER, PAPER_FRAMES
from .signals import noise, ofdm

WINDOWS_PER_JOB = 250
STANDARD_ERRORS = 4
T = PAPER.fft
# The theorem takes the signal for Gaussian. A sum of T cells of 16-QAM has a fourth moment
# that is this much lower.
KURTOSIS_GAP = 0.68 / T
#: The entries (i, j) and (p, q), for the first prefix sample: j = 0 recurs at T, and 20 never.
CASES = {
    "diagonal": ((0, 0), (0, 0)),
    "prefix pair": ((T, 0), (T, 0)),
    "other entry": ((20, 0), (20, 0)),
    "prefix pair with its copy's diagonal": ((T, T), (T, 0)),
    "unrelated entries": ((20, 0), (21, 0)),
    "prefix pair with its original's diagonal": ((0, 0), (T, 0)),
    "diagonal with its copy": ((0, 0), (T, T)),
    "other entry with its copy": ((20, 0), (T, 20)),
}


def theorem_1(run: Run) -> Iterator[Table]:
    """Noise of power 1, alone and with a signal of power 1. Values are multiplied by N_B."""
    jobs = -(-run.trials(20_000) // WINDOWS_PER_JOB)
    rows: list[Row] = []
    agree = True
    for hypothesis, power in (("H0", 0.0), ("H1", 1.0)):
        work = [(run.rng("theorem", hypothesis, job), power) for job in range(jobs)]
        products = np.concatenate(run.map(_error_products, work, f"theorem, {hypothesis}"))
        truth = _covariance(power)
        for (name, (first, second)), draws in zip(CASES.items(), products.T, strict=True):
            (i, j), (p, q) = first, second
            exact = float(truth[i, p] * truth[j, q] + truth[i, q] * truth[j, p]) / 2
            mean, error = float(draws.mean()), float(draws.std()) / math.sqrt(len(draws))
            agree &= abs(mean - exact) < STANDARD_ERRORS * error + KURTOSIS_GAP * power**2
            rows.append(
                {"hypothesis": hypothesis, "entries": name}
                | {"paper": _as_printed(first, second, power), "exact": exact, "simulated": mean}
                | {"simulated_low": mean - 1.96 * error, "simulated_high": mean + 1.96 * error}
            )
    differing = sum(row["paper"] != row["exact"] for row in rows)
    claim = Claim(
        f"simulation agrees with the exact covariance in all {len(rows)} cases; the theorem as "
        f"printed differs from it in {differing}",
        agree,
    )
    yield Table("theorem1", "Theorem 1: N_B times the errors' covariance", rows, None, [claim])


def _covariance(power: float) -> np.ndarray:
    copies = np.eye(PAPER.frame, k=T)
    return (1 + power) * np.eye(PAPER.frame) + power * (copies + copies.T)


def _as_printed(first: tuple[int, int], second: tuple[int, int], power: float) -> float:
    (i, j), (p, q), total = first, second, 1 + power
    if first != second:
        return total * power if i == j == p == q + T else 0.0
    if power and i == j:
        return total**2
    return (total**2 + power**2 * (i - j == T)) / 2


def _error_products(job: tuple[np.random.Generator, float]) -> np.ndarray:
    """For each window and case, N_B w(i, j) w(p, q), averaged over the prefix's samples."""
    rng, power = job
    config = Config(
        fft=T, cp=PAPER.prefixes, detector="glrt", matrix="paired", ratio=1, frames=PAPER_FRAMES
    )
    signal = ofdm(rng, PAPER, WINDOWS_PER_JOB * PAPER_FRAMES)
    samples = math.sqrt(power) * signal + noise(rng, len(signal))
    errors = sample_covariances(samples, config).real - _covariance(power)
    n = PAPER.prefix_positions
    products = [
        errors[:, i + n, j + n] * errors[:, p + n, q + n] for (i, j), (p, q) in CASES.values()
    ]
    return np.asarray(PAPER_FRAMES * np.mean(products, axis=2).T)
