# SPDX-License-Identifier: GPL-3.0-or-later
"""The identifiers' per-sample steps against plain references, and their p-values against chance."""

import binascii
import itertools

import numpy as np
import pytest
from gnuradio.ofdmsense.identify import coding, ofdm, statistics
from gnuradio.ofdmsense.identify.carrier import on_raster
from gnuradio.ofdmsense.identify.extract import Tuning, resample
from gnuradio.ofdmsense.simulation.signals import noise
from scipy.stats import binom


@pytest.mark.parametrize("rate", [0.1237, 0.64, 1, 2.31])
def test_the_resampler_moves_a_tone_as_arithmetic_does_and_stops_another(rate):
    tuning, times = Tuning(0.21, rate, 0.8 * min(rate, 0.5), 0.01), np.arange(30_000)
    wanted, unwanted = 0.21 + 0.3 * tuning.width, 0.21 - tuning.width / 2 - 0.05
    x = (np.exp(2j * np.pi * wanted * times) + np.exp(2j * np.pi * unwanted * times)).astype("c8")
    count, position = int(20_000 * rate), 5000.37
    expected = np.exp(2j * np.pi * (wanted - 0.21) * (position + np.arange(count) / rate))
    for parts in ([x], np.split(x, [7, 6000, 6010, 17_000])):
        assert np.abs(resample(parts, 1, tuning, position, count) - expected).max() < 5e-3


def test_the_resampler_takes_what_is_missing_or_not_finite_as_zero():
    x = np.array([np.nan, np.inf] * 50, np.complex64)
    assert not resample([x], 1, Tuning(0.1, 0.5, 0.3), -1000, 1000).any()


def test_the_transform_is_numpys():
    rows = noise(np.random.default_rng(0), 600).reshape(2, 3, 100)
    assert np.allclose(ofdm.fft(rows, 384), np.fft.fft(rows, 384), atol=1e-4)
    assert np.allclose(ofdm.ifft(rows), 100 * np.fft.ifft(rows), atol=1e-4)


def test_viterbi_finds_the_likeliest_of_all_words():
    generators, rng = (0o133, 0o171, 0o165), np.random.default_rng(0)
    words = np.array(list(itertools.product((0, 1), repeat=10)), np.uint8)
    signs = np.array([coding.signs_of(coding.convolve(word, generators)).ravel() for word in words])
    soft = rng.standard_normal((50, 10, 3))
    best = words[np.argmax(soft.reshape(50, -1) @ signs.T, axis=1)]
    assert np.array_equal(coding.viterbi(soft, generators), best)


def test_the_crc_is_ccitts():
    data = b"any bytes will do"
    assert coding.remainder(np.unpackbits(np.frombuffer(data, np.uint8))) == binascii.crc_hqx(
        data, 0
    )


@pytest.mark.parametrize("kind", ["noise", "BPSK", "a few large"])
def test_a_p_value_is_no_smaller_than_chance_gives(kind):
    rng, tries, p = np.random.default_rng(1), 40_000, 1e-3
    values = noise(rng, 124)
    values = {"noise": values, "BPSK": 1j * np.sign(values.real), "a few large": values**5}[kind]
    log_ps = statistics.log_p_of_signs(values, rng.choice([-1.0, 1.0], (tries, len(values))))
    assert np.count_nonzero(log_ps < np.log(p)) <= binom.ppf(0.999, tries, p)
    assert statistics.log_p_of_signs(values, np.sign(values.imag)[None])[0] < np.log(0.05)


@pytest.mark.parametrize(
    ("tuned", "offset", "ppm", "expected"),
    [
        (1815e6, -145e3, 80, 1815e6),  # One crystal.
        (1815e6, 3e3, 80, 1815e6),  # The user has corrected the tuner alone.
        (1815e6, -135e3, 0, 1815e6),  # A converter's own error.
        (1814.55e6, 450e3 - 72e3, 40, 1815e6),  # A scan.
    ],
)
def test_a_tuning_error_does_not_move_a_cell_to_the_next_channel(tuned, offset, ppm, expected):
    assert on_raster(lambda f: 1e5 * round(f / 1e5), tuned, offset, ppm * 1e-6) == expected
