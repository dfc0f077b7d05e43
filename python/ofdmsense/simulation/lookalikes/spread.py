# SPDX-License-Identifier: GPL-3.0-or-later
"""Direct-sequence spread spectrum, whose codes correlate one period apart."""

from __future__ import annotations

import math

import numpy as np
from scipy import linalg, signal

from ..channels import echo
from ..modulation import QPSK, Generator, Wave, in_bursts, root_raised_cosine, signs

# IEEE 802.11-2020, 15.4.4.4.
BARKER = signs("01001000111")
# IEEE 802.15.4, O-QPSK at 2.4 GHz: the chips of symbol 0.
ZIGBEE_CHIPS = -signs("11011001110000110101001000101110")


def gps(rng: Generator, seconds: float) -> Wave:
    """One satellite's C/A code: a Gold code of 1,023 chips a millisecond, under 50 bit/s."""
    # SciPy counts a register's taps from its other end than IS-GPS-200 does.
    g1, g2 = (signal.max_len_seq(10, taps=taps)[0] for taps in ([7], [8, 7, 4, 2, 1]))
    code = 1 - 2 * (g1 ^ np.roll(g2, rng.integers(1023)))
    bits = np.repeat(rng.choice([-1, 1], math.ceil(50 * seconds)), 20).astype(np.float32)
    return Wave(np.kron(bits, np.repeat(code, 4)), 4 * 1.023e6)


def umts(rng: Generator, seconds: float) -> Wave:
    """A downlink: a pilot and a few users under a scrambling code of 10 ms.

    The first 256 chips of each slot also carry the same synchronisation code.
    """
    chip_rate, frame, slot, spreading = 3.84e6, 38_400, 2560, 128
    symbols = math.ceil(seconds * chip_rate / slot) * slot // spreading
    users = rng.choice(QPSK, (symbols, rng.integers(1, 9)))
    users[:, 0] = 1
    chips = (users @ linalg.hadamard(spreading)[: users.shape[1]]).ravel()
    chips *= np.resize(rng.choice(QPSK, frame), len(chips))
    chips.reshape(-1, slot)[:, :256] += rng.choice([-1, 1], 256)
    return Wave(root_raised_cosine(chips, 2, 0.22), 2 * chip_rate)


def wifi_b(rng: Generator, seconds: float) -> Wave:
    """Barker-spread packets: 192 symbols of DBPSK, and then DQPSK, at a million a second."""
    rate = 22e6
    preamble = rng.choice([-1, 1], 192)

    def packet() -> np.ndarray:
        symbols = np.cumprod(np.concatenate([preamble, rng.choice(QPSK, rng.integers(100, 3000))]))
        return root_raised_cosine(np.kron(symbols, BARKER), 2, 0.5)

    samples = in_bursts(round(seconds * rate), packet, lambda: rng.uniform(50e-6, 2e-3) * rate)
    return Wave(samples, rate)


def wifi_b_indoors(rng: Generator, seconds: float) -> Wave:
    samples, rate = wifi_b(rng, seconds)
    return Wave(echo(rng, samples, rng.integers(2, 9), rng.uniform(-6, 0)), rate)


def zigbee(rng: Generator, seconds: float) -> Wave:
    """Half-sine O-QPSK at 2 Mchip/s. A packet starts with symbol 0 eight times."""
    period, rate = 4, 8e6
    shifted = np.array([np.roll(ZIGBEE_CHIPS, 4 * symbol) for symbol in range(8)])
    table = np.concatenate([shifted, shifted * np.resize([1, -1], 32)])
    pulse = np.sin(np.pi * np.arange(2 * period) / (2 * period))

    def packet() -> np.ndarray:
        payload = rng.integers(0, 16, 2 * rng.integers(6, 128))
        chips = table[np.concatenate([[0] * 8, [7, 10], payload])].ravel()
        return np.asarray(signal.upfirdn(pulse, chips * np.resize([1, 1j], len(chips)), period))

    samples = in_bursts(round(seconds * rate), packet, lambda: rng.uniform(192e-6, 3e-3) * rate)
    return Wave(samples, rate)
