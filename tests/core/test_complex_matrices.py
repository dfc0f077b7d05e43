# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex matrices, through every detector, the predictions and the files."""

import numpy as np
import pytest
from core.core_support import assert_rate_is, keyed, marks
from gnuradio.ofdmsense import (
    Config,
    SpectrumRecovery,
    compress,
    detect,
    predict_pd,
    sample_covariances,
)
from gnuradio.ofdmsense.simulation.signals import noise
from scipy import io, linalg

RNG = np.random.default_rng(8)
RANDOM = RNG.standard_normal((16, 80)).view(complex)
PARTIAL_DFT = linalg.dft(40)[np.sort(RNG.choice(40, 20, replace=False))]
MATRICES = {"random": RANDOM, "partial DFT": PARTIAL_DFT}
DETECTORS = {
    "glrt": {"detector": "glrt"},
    "glrt with taps": {"detector": "glrt", "taps": 2},
    "glrt without sync": {"detector": "glrt", "sync": "unknown"},
    "blind": {},
}


def configure(matrix, **options):
    return Config(fft=32, cp=8, frames=100, matrix=matrix, **options)


def test_the_sampler_multiplies_by_the_matrix():
    samples = noise(np.random.default_rng(0), 400)
    expected = samples.reshape(10, 40) @ RANDOM.T
    np.testing.assert_allclose(compress(samples, configure(RANDOM)), expected, atol=1e-4)


def test_the_papers_test_is_a_regression_on_the_whole_hermitian_covariance():
    config = configure(RANDOM, detector="glrt")
    samples, rows = keyed(config, "1", 0), linalg.orth(RANDOM.conj().T).conj().T
    frames = samples.reshape(100, 40) @ rows.T
    seen = (frames.T @ frames.conj()).ravel().view(float)
    prefix = rows @ (np.eye(40, k=32) + np.eye(40, k=-32)) @ rows.conj().T
    model = np.array([np.eye(16, dtype=complex).ravel(), prefix.ravel()]).view(float).T
    [without], [within] = (np.linalg.lstsq(model[:, :n], seen, rcond=None)[1] for n in (1, 2))
    expected = (16**2 - 2) * (without - within) / within
    assert detect(samples, config).statistic[0] == pytest.approx(expected, 1e-4)
    [covariance] = sample_covariances(compress(samples, config), config)
    assert config.stages.test.statistic(covariance) == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("options", DETECTORS.values(), ids=DETECTORS)
@pytest.mark.parametrize("matrix", MATRICES.values(), ids=MATRICES)
def test_each_detector_finds_a_signal_and_keeps_to_its_pfa(matrix, options):
    config = configure(matrix, **options)
    samples = keyed(config, "0110", start=0 if config.needs_sync else 7)
    assert marks(detect(samples, config)) == "0110"
    alarms = np.sum(detect(noise(np.random.default_rng(1), 1200 * 4000), config).p_value < 0.2)
    if options:
        assert_rate_is(alarms, 1200, 0.2)
    else:  # Its threshold aims under the Pfa.
        assert 0.5 * 240 < alarms < 240


def test_the_prediction_holds():
    config = configure(RANDOM, detector="glrt", pfa=0.05)
    found = detect(keyed(config, "1" * 500, -9), config).occupied
    assert_rate_is(found.sum(), 500, predict_pd(config, -9))


def test_spectrum_recovery_gives_a_tones_frequency_and_power():
    recovery = SpectrumRecovery(configure(RANDOM).stages.matrix)
    tone = RANDOM @ (2 * np.exp(2j * np.pi * 11 / 79 * np.arange(40)))
    covariance = np.outer(tone, tone.conj())
    assert np.argmax(recovery.spectrum(covariance)) == 11
    assert recovery.energy(covariance) == pytest.approx(4)
    assert recovery.noise_energies(RNG, 100, 2000).mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kind", ["npy", "mat", "csv", "txt"])
def test_a_file_gives_the_same_matrix(tmp_path, kind):
    path = tmp_path / f"matrix.{kind}"
    lines = (",".join(f"{v.real}{v.imag:+}i" for v in row) for row in RANDOM)
    {
        "npy": lambda: np.save(path, RANDOM),
        "mat": lambda: io.savemat(path, {"A": RANDOM}),
        "csv": lambda: path.write_text("\n".join(lines)),
        "txt": lambda: np.savetxt(path, RANDOM),
    }[kind]()
    np.testing.assert_allclose(configure(path).stages.matrix.dense, RANDOM)


def test_a_link_tells_a_matrix_from_its_conjugate_but_not_from_its_rounding():
    rounded = PARTIAL_DFT + 1e-15 * RNG.standard_normal((20, 80)).view(complex)
    matrices = (PARTIAL_DFT, rounded, PARTIAL_DFT.conj())
    own, near, other = (configure(m, detector="glrt").stages.matrix.checksum for m in matrices)
    assert own == near != other
