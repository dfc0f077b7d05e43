# SPDX-License-Identifier: GPL-3.0-or-later
"""The map's per-sample steps against plain NumPy in double precision."""

import itertools

import numpy as np
import pytest
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.simulation.interference import band_of_noise, fm_carrier
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise

SIZE, HOP, TILE_FRAMES, TILE_BINS = 256, 128, 4, 8
WINDOW = np.sin(np.pi / 2 * np.sin(np.pi * np.arange(SIZE) / SIZE) ** 2)


def transform(x):
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x.astype(complex), HOP), SIZE)[::HOP]
    return np.fft.fftshift(np.fft.fft(frames * WINDOW), axes=1)


def invert(cells):
    frames = np.fft.ifft(np.fft.ifftshift(cells, axes=1)) * WINDOW
    return (frames[:-1, HOP:] + frames[1:, :HOP]).ravel()


def quantile(values, share):
    return np.quantile(values, share, 0, None, False, "nearest")  # NumPy 1.22 renamed the keyword.


def clip(power, cap, stands_out):
    """What is wide comes down to the cap, and what is narrow as far again."""
    gains = np.ones(len(power))
    for out, run in itertools.groupby(range(len(power)), stands_out.__getitem__):
        run = list(run)
        if out:
            gains[run] = (cap / power)[run] ** (1 if len(run) < 0.3 * len(power) else 0.5)
    return gains


def level(x):
    cells = transform(x)
    powers = (abs(cells) ** 2).reshape(-1, TILE_FRAMES, SIZE).mean(axis=1)
    tiles = powers.reshape(len(powers), -1, TILE_BINS).mean(axis=2)
    quiet = quantile(tiles, 0.25) / 0.84
    floor = quantile(quiet[2:-2], 0.15)
    steady = np.average(powers, axis=0, weights=np.repeat(tiles <= 3 * quiet, TILE_BINS, axis=1))
    steady_gains = clip(steady, floor, steady > floor * (1.6 + 5.75 / np.sqrt(len(cells))))
    for row, tile in enumerate(tiles):
        off = np.repeat((tile < 0.2 * quiet) & (tile < 4 * floor), TILE_BINS)
        bursts = clip(tile, np.maximum(floor, quiet), tile > np.maximum(3 * quiet, 4 * floor))
        gains = np.where(off, 1, steady_gains) * np.repeat(bursts, TILE_BINS)
        cells[row * TILE_FRAMES : (row + 1) * TILE_FRAMES] *= gains
    return invert(cells)


def error(got, expected):
    return np.linalg.norm(got - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
@pytest.mark.parametrize("width", [0.05, 0.4])
def test_levelling(width, scale):
    rng, count = np.random.default_rng(0), HOP * (TILE_FRAMES * 101 - 1)
    x = noise(rng, count) + 30 * carrier_offset(fm_carrier(rng, count, 0.01), 0.3)
    x[9000:12000] += 10 * carrier_offset(band_of_noise(rng, 3000, width), -0.2)
    x = (x * scale).astype(np.complex64)
    assert error(native.level(x, SIZE), level(x)) < 1e-3


def test_clean_noise_is_left_exactly_as_it_is():
    x = noise(np.random.default_rng(1), 200_000)
    assert np.array_equal(native.level(x, SIZE), x)


@pytest.mark.parametrize("gate", [8, 256])
@pytest.mark.parametrize(("low", "lag"), [(160, 400), (31, 401.3)])
def test_a_band_is_mixed_down_delayed_and_multiplied(low, lag, gate):
    rng, bins, step = np.random.default_rng(2), 64, 4
    tones = (low + rng.uniform(8, bins - 8, 20)) / SIZE - 0.5
    lowest = low / SIZE - 0.5

    def wave(times, shift=0):
        return np.exp(2j * np.pi * np.outer(times, tones - shift)).sum(axis=1) / 8

    early, late, gates = native.baseband(wave(np.arange(40_000)), SIZE, low, low + bins, lag, gate)
    inner = np.arange(100, len(early) - 100)
    expected = wave(inner * step, lowest)
    gain = np.vdot(expected, early[inner]) / np.vdot(expected, expected)
    assert error(early[inner], gain * expected) < 1e-3
    assert error(late[inner], gain * wave(inner * step + lag, lowest)) < 0.03
    products = (late.astype(complex) * early.conj())[: len(gates) * gate]
    assert error(gates, products.reshape(-1, gate).sum(axis=1)) < 1e-4
