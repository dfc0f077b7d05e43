# SPDX-License-Identifier: GPL-3.0-or-later
"""The generators against their definitions: every result rests on them."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Numerology, detect
from gnuradio.ofdmsense.simulation import signals
from gnuradio.ofdmsense.simulation.receivers import Receiver
from gnuradio.ofdmsense.simulation.scenes import PAPER, Scene
from numpy.random import default_rng
from scipy import stats

UNEVEN = Numerology(32, (10, 6, 7))


def test_noise_is_white_circular_and_of_power_1():
    x = signals.noise(default_rng(0), 100_000)
    assert x.dtype == np.complex64
    moments = [np.mean(abs(x) ** 2) - 1, x.mean(), np.mean(x * x), np.mean(x[1:] * x[:-1].conj())]
    assert np.abs(moments).max() < 0.015


@pytest.mark.parametrize("numerology", [PAPER, UNEVEN])
def test_ofdm_is_16_qam_behind_cyclic_prefixes(numerology):
    frames = signals.ofdm(default_rng(1), numerology, 500).reshape(500, numerology.frame)
    prefix = numerology.prefix_positions
    assert np.array_equal(frames[:, prefix], frames[:, prefix + numerology.fft])
    assert np.mean(abs(frames) ** 2) == pytest.approx(1, abs=0.02)
    cells = np.fft.fft(frames[:, -numerology.fft :], norm="ortho").ravel()
    distances = abs(cells[:, None] - signals.QAM16)
    assert distances.min(axis=1).max() < 1e-5 and len(set(distances.argmin(axis=1))) == 16


@pytest.mark.parametrize(("start", "ppm", "step"), [(0.3, 0, 1), (5, 900, 1), (61.5, -700, 0.9)])
def test_samples_off_the_grid_equal_the_sum_of_subcarriers(start, ppm, step):
    # The same seed sends the same cells, which can be read back on the grid.
    sent = signals.ofdm(default_rng(2), UNEVEN, 8, occupancy=24 / 32)
    numerology = Numerology(UNEVEN.fft, UNEVEN.prefixes, step)
    got = signals.ofdm(
        default_rng(2), numerology, 6, start=start, clock_ppm=ppm, occupancy=24 / 32 / step
    )
    ends = np.cumsum(np.tile(UNEVEN.prefixes, 8) + 32)
    assert len(got) == np.ceil(6 * UNEVEN.frame * step)
    for index, sample in enumerate(got):
        time = start + index / (step * (1 + 1e-6 * ppm))
        end = ends[np.searchsorted(ends, time, "right")]
        turns = np.exp(2j * np.pi * np.fft.fftfreq(32) * (time - end))
        assert sample == pytest.approx(np.fft.fft(sent[end - 32 : end]) @ turns / 32, abs=1e-5)


def test_channel_helpers_match_their_formulas():
    rng = default_rng(3)
    x = signals.noise(rng, 3 * 1001).reshape(3, -1)
    shifts = np.array([0.1, -0.003, 0])
    turns = np.exp(2j * np.pi * shifts[:, None] * np.arange(1001))
    np.testing.assert_allclose(signals.carrier_offset(x, shifts), x * turns, atol=1e-5)
    np.testing.assert_allclose(signals.carrier_offset(x[0], 0.1), x[0] * turns[0], atol=1e-5)
    assert np.array_equal(signals.delay(x, 5)[:, 5:], x[:, :-5])
    taps = signals.random_taps(rng, 3, np.array([0, 4]))
    np.testing.assert_allclose(np.linalg.norm(taps, axis=1), 1, rtol=1e-6)
    plain = [np.convolve(row, each, "valid") for row, each in zip(x, taps, strict=True)]
    np.testing.assert_allclose(signals.multipath(x, taps)[:, 4:], plain, atol=1e-5)


def test_a_scene_without_sync_has_random_timing_and_carrier():
    def heard(scene):
        return detect(scene.signal(default_rng(4), 300), Receiver(ratio=1).config(scene))

    loose, locked = heard(Scene()), heard(Scene(synchronised=True))
    assert stats.kstest(loose.carrier_offset, "uniform", (-0.5, 1)).pvalue > 0.001
    assert stats.chisquare(np.bincount(loose.timing.astype(int) // 5)).pvalue > 0.001
    assert not locked.timing.any() and abs(locked.carrier_offset).max() < 0.02


def test_a_scene_fills_the_detectors_windows_where_they_are_not_whole():
    scene = Scene(Numerology.from_lengths(67.37, 67.37 / 4), frames=21)
    decisions = detect(scene.signal(default_rng(5), 30), Receiver().config(scene))
    assert np.array_equal(decisions.sample_start, scene.edges(30)[:-1])
    assert decisions.occupied.all()
