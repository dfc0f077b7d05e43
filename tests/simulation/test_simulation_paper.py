# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's claims, in few trials, and its baseline."""

import numpy as np
import pytest
from core.core_support import assert_rate_is
from gnuradio.ofdmsense import Config, SpectrumRecovery, detect, make_matrix
from gnuradio.ofdmsense.simulation import signals
from gnuradio.ofdmsense.simulation.receivers import Receiver
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.scenes import PAPER, Scene
from gnuradio.ofdmsense.simulation.theorem import theorem_1
from gnuradio.ofdmsense.simulation.trials import NO_SIGNAL, Case, measure
from scipy import linalg, stats

SYNCED = Scene(synchronised=True)


def simulate(scene, receivers, snrs_db, trials):
    return measure(Run(), "test", [Case(scene, receivers, snrs_db, trials)])[0]


def test_pd_is_above_095_at_ratio_02_and_0_db_over_matrices():
    [outcome] = simulate(SYNCED, [Receiver("glrt", 0.2)], [0], 4000)
    assert len(set(outcome.matrix_seeds)) == 100
    assert outcome.pd(0, 0.05).low > 0.95


def test_every_threshold_gives_its_pfa():
    receivers = [Receiver("glrt", ratio) for ratio in (0.2, 1)] + [Receiver("glrt", taps=3)]
    receivers += [Receiver(name, uncertainty_db=db) for name in ("psd", "energy") for db in (0, 1)]
    for outcome in simulate(SYNCED, [*receivers, Receiver("prefix")], [NO_SIGNAL], 6400):
        assert_rate_is(np.sum(outcome.at(NO_SIGNAL) < 0.05), 6400, 0.05)


@pytest.mark.parametrize("taps", [1, 2, 3])
def test_pd_follows_the_noncentral_f(taps):
    scene, snrs = Scene(synchronised=True, delays=tuple(range(taps))), np.array([-12, -8, -6])
    [outcome] = simulate(scene, [Receiver("glrt", 0.4, taps=taps)], snrs, 1600)
    for snr, predicted in zip(snrs, outcome.theory(snrs, [0.05])[0], strict=True):
        assert outcome.pd(snr, 0.05) == pytest.approx([predicted] * 3, abs=0.05)


@pytest.mark.parametrize("taps", [1, 2, 3])
def test_the_multipath_glrt_equals_the_papers_equations(taps):
    size, rng = PAPER.frame, np.random.default_rng(taps)
    config = Config(fft=32, cp=8, detector="glrt", ratio=0.3, frames=100, taps=taps, pfa=0.05)
    a = config.stages.matrix.dense
    channel = signals.random_taps(rng, 1, np.arange(taps))[0]
    x = signals.multipath(signals.ofdm(rng, PAPER, 100), channel) + signals.noise(rng, 4000)
    z = x.reshape(100, size) @ a.T

    def vech(matrix):
        return matrix[np.tril_indices(len(matrix))]

    def seen(pattern):
        return vech(a @ (pattern + pattern.T) @ a.T)

    ofdm = np.eye(size) + np.eye(size, k=32) + np.eye(size, k=-32)
    covariances = [
        np.eye(size, k=-i) @ ofdm @ np.eye(size, k=j)
        + np.eye(size, k=size - i) @ ofdm @ np.eye(size, k=j - size)
        for i in range(taps)
        for j in range(taps)
    ]
    i, j = np.tril_indices(size)
    units = np.eye(size)
    k = np.array([seen(np.outer(units[p], units[q])) for p, q in zip(i, j, strict=True)]).T
    k /= 1 + (i == j)
    whiten = np.linalg.inv(linalg.sqrtm(k * (1 + (i == j)) @ k.T))
    data = whiten @ vech((z.T @ z.conj()).real)

    def residual(patterns):
        model = whiten @ np.array([seen(each) for each in patterns]).T
        fit, _, rank, _ = np.linalg.lstsq(model, data, rcond=1e-9)
        return np.sum((data - model @ fit) ** 2), rank

    (null, _), (full, rank) = residual([units]), residual([*covariances, units])
    assert rank == taps * (taps + 1) // 2 + 1
    [decision] = detect(x, config)
    dof = (rank - 1, len(data) - rank)
    assert decision.statistic == pytest.approx((null - full) / dof[0] / (full / dof[1]), rel=1e-4)
    assert decision.threshold == pytest.approx(stats.f.isf(0.05, *dof))


def test_theorem_1_holds_but_for_the_cases_that_it_leaves_out():
    [table] = theorem_1(Run(trial_count=2000))
    assert table.claims[0].met
    refuted = {
        (row["hypothesis"], row["entries"])
        for row in table.rows
        if abs(row["simulated"] - row["paper"]) > 2 * (row["simulated_high"] - row["simulated_low"])
    }
    assert refuted == {
        ("H0", "diagonal"),
        ("H1", "prefix pair with its original's diagonal"),
        ("H1", "diagonal with its copy"),
        ("H1", "other entry with its copy"),
    }


@pytest.mark.parametrize("kind", ["gaussian", "paired"])
def test_the_baseline_recovers_a_stationary_spectrum(kind):
    matrix = make_matrix(kind, PAPER, 0.4 if kind == "gaussian" else 1)
    lags = 3 * (0.7 * np.exp(0.9j)) ** np.arange(PAPER.frame)
    a = matrix.operator() @ np.eye(PAPER.frame)
    covariance = a @ linalg.toeplitz(lags) @ a.T
    truth = np.fft.fft(np.concatenate([lags, lags[:0:-1].conj()])).real
    recovery = SpectrumRecovery(matrix)
    np.testing.assert_allclose(recovery.spectrum(covariance), truth, atol=1e-8)
    assert recovery.energy(covariance) == pytest.approx(3)


def test_the_baseline_beats_the_glrt_only_while_it_knows_the_noise():
    receivers = [Receiver("psd"), Receiver("glrt"), Receiver("psd", uncertainty_db=1)]
    known, glrt, unsure = (each.pd(-8, 0.05) for each in simulate(SYNCED, receivers, [-8], 800))
    assert known.low > glrt.high and glrt.low > unsure.high
