# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed form, the kernels and the blocks against the paper's literal formula."""

import numpy as np
import pytest
from core.core_support import assert_rate_is, keyed, run_chain
from gnuradio import ofdmsense
from gnuradio.ofdmsense import Config, compress, detect, sample_covariances
from gnuradio.ofdmsense.simulation.signals import noise
from scipy import stats

FFT, CP, FRAMES = 32, 8, 100


def literal_statistic(matrix, covariance):
    """The paper's equations, with every Kronecker product built."""
    rows, size = matrix.shape

    def pairs(count):
        return [(i, j) for j in range(count) for i in range(j, count)]

    def vech(square):
        return np.array([square[i, j] for i, j in pairs(len(square))])

    duplication = np.zeros((size * size, len(pairs(size))))
    for column, (i, j) in enumerate(pairs(size)):
        duplication[[i + j * size, j + i * size], column] = 1
    kept = [i + j * rows for i, j in pairs(rows)]
    k = np.kron(matrix, matrix)[kept] @ duplication
    delta = np.diag([2.0 if i == j else 1.0 for i, j in pairs(size)])
    # (K Delta K^T)^(-1/2), from a factor: the product itself would square the condition number.
    vectors, roots, _ = np.linalg.svd(k @ np.sqrt(delta), full_matrices=False)
    whitener = vectors / roots @ vectors.T
    prefix = np.eye(size, k=FFT) + np.eye(size, k=-FFT)
    model = whitener @ k @ np.column_stack([vech(prefix), vech(np.eye(size))])
    seen = whitener @ vech(covariance.real)
    inverse = np.linalg.inv(model.T @ model)
    estimate = inverse @ model.T @ seen
    residual = seen @ seen - seen @ model @ estimate
    return (len(seen) - 2) * estimate[0] ** 2 / inverse[0, 0] / residual


def glrt(matrix="gaussian", ratio=0.4, **options):
    settings = {"frames": FRAMES} | options
    return Config(fft=FFT, cp=CP, detector="glrt", matrix=matrix, ratio=ratio, **settings)


def plain_covariances(config, samples):
    matrix = config.stages.matrix.operator() @ np.eye(FFT + CP)
    z = samples.astype(complex).reshape(-1, FRAMES, FFT + CP) @ matrix.T
    return matrix, z.swapaxes(1, 2) @ z.conj() / FRAMES


def badly_conditioned():
    matrix = np.random.default_rng(3).standard_normal((12, FFT + CP))
    matrix[1] = matrix[0] + 3e-3 * matrix[1]
    return matrix * np.logspace(-1, 1, 12)[:, None]


@pytest.mark.parametrize("kind", ["gaussian", "demodulator", "paired", "aligned"])
@pytest.mark.parametrize("ratio", [0.2, 0.4, 0.8])
def test_the_closed_form_equals_the_literal_formula(kind, ratio):
    config = glrt(kind, ratio)
    matrix, covariances = plain_covariances(config, keyed(config, "01", 0))
    for covariance in covariances:
        expected = literal_statistic(matrix, covariance)
        assert config.stages.test.statistic(covariance) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("matrix", "ratio"),
    [("gaussian", 0.05), ("gaussian", 1), ("demodulator", 0.4), (badly_conditioned(), 0.4)],
)
def test_the_blocks_equal_the_literal_formula(matrix, ratio):
    config = glrt(matrix, ratio)
    samples = keyed(config, "0101", 0)
    stages = (
        ofdmsense.compressive_sampler,
        ofdmsense.covariance_accumulator,
        ofdmsense.glrt_detector,
    )
    got = run_chain(samples, *(make(config) for make in stages))
    array, covariances = plain_covariances(config, samples)
    expected = [literal_statistic(array, covariance) for covariance in covariances]
    assert [d["statistic"] for d in got] == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_threshold_and_p_value_come_from_the_f_distribution():
    config = glrt(pfa=1e-4)
    law = stats.f(1, 16 * 17 // 2 - 2)
    decisions = detect(keyed(config, "001", -3), config)
    assert decisions.threshold == pytest.approx(law.isf(1e-4))
    assert config.stages.test.threshold(1e-4) == pytest.approx(law.isf(1e-4))
    assert decisions.p_value == pytest.approx(law.sf(decisions.statistic))
    assert config.stages.test.p_value(3) == pytest.approx(law.sf(3))


@pytest.mark.parametrize("taps", [1, 2, 3])
def test_the_multipath_test_has_the_corrected_rank_and_holds_its_pfa(taps):
    config = glrt(taps=taps, pfa=0.05)
    assert config.stages.test.signal_dof == taps * (taps + 1) // 2
    decisions = detect(noise(np.random.default_rng(taps), 7000 * config.window), config)
    assert_rate_is(decisions.occupied.sum(), 7000, 0.05)


def test_a_long_sum_keeps_its_precision():
    config = glrt(ratio=0.1, frames=2_000_000)
    z = np.tile(np.complex64([1.1 + 0.3j, 0.7, -0.2j, 3]), (2_000_000, 1))
    [covariance] = sample_covariances(z, config)
    np.testing.assert_allclose(covariance, np.outer(z[0], z[0].conj()), rtol=1e-5)


def test_samples_from_a_compressive_front_end_give_the_same_decisions():
    config = glrt()
    samples = keyed(config, "0110", 0)
    later = detect(compress(samples, config), config, compressed=True)
    assert later.statistic.tolist() == detect(samples, config).statistic.tolist()
