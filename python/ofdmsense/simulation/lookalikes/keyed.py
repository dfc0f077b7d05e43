# SPDX-License-Identifier: GPL-3.0-or-later
"""Single carriers keyed in frequency, phase or amplitude, whose training sequences recur."""

from __future__ import annotations

import math

import numpy as np

from ..channels import fading
from ..modulation import (
    QPSK,
    Generator,
    Wave,
    frequency_modulated,
    gfsk,
    in_bursts,
    root_raised_cosine,
    signs,
)

# 3GPP TS 45.002, 5.2: the first training sequence of a normal burst, and the dummy burst.
GSM_TRAINING = signs("00100101110000100010010111")
GSM_DUMMY = signs(
    "11111011011101100000101001001110000010010001000000011111000111000101110"
    "00101110001010111010010100011001100111001111010011111000100101111101010"
)
# A slot is 156.25 bits, and so whole at four samples a bit.
GSM_BAUD, GSM_PERIOD, GSM_SLOT, GSM_BURST_BITS = 13e6 / 48, 4, 625, 148


def _bits(rng: Generator, count: int) -> np.ndarray:
    return rng.choice([-1, 1], count)


def _gsm_slots(rng: Generator, seconds: float) -> np.ndarray:
    """Normal bursts, as (frame, slot, bit), with their tail and guard bits."""
    frames = math.ceil(seconds * GSM_BAUD * GSM_PERIOD / (8 * GSM_SLOT))
    bits = np.ones((frames, 8, 157), np.int8)
    bits[..., 3:145] = _bits(rng, frames * 8 * 142).reshape(frames, 8, 142)
    bits[..., 61:87] = GSM_TRAINING
    return bits


def _gsm_modulated(bits: np.ndarray) -> np.ndarray:
    """Differential GMSK (TS 45.004, 2), as (frame, slot, sample)."""
    levels = np.repeat(bits * np.roll(bits, 1, -1), GSM_PERIOD, -1)[..., :GSM_SLOT]
    return gfsk(levels.ravel(), GSM_PERIOD, 0.5, 0.3).reshape(levels.shape)


def gsm_traffic(rng: Generator, seconds: float) -> Wave:
    """Two to seven slots of the eight are in use, each at its own power."""
    slots = _gsm_modulated(_gsm_slots(rng, seconds))
    gains = (rng.permutation(8) < rng.integers(2, 8)) * rng.uniform(0.5, 1, 8)
    slots *= gains[:, None] * (np.arange(GSM_SLOT) < (GSM_BURST_BITS + 1) * GSM_PERIOD)
    return Wave(slots.ravel(), GSM_BAUD * GSM_PERIOD)


def gsm_beacon(rng: Generator, seconds: float) -> Wave:
    """Always on: idle slots hold the dummy burst, and five frames in 51 a plain tone."""
    bits = _gsm_slots(rng, seconds)
    bits[:, 1 + np.flatnonzero(rng.random(7) < 0.75), 3:145] = GSM_DUMMY
    bits[np.isin(np.arange(len(bits)) % 51, range(0, 50, 10)), 0] = 1
    return Wave(_gsm_modulated(bits).ravel(), GSM_BAUD * GSM_PERIOD)


def bluetooth_le(rng: Generator, seconds: float) -> Wave:
    """GFSK at 1 Mbit/s. Every packet starts with the same preamble and access address."""
    rate, period = 4e6, 4
    header = np.concatenate([np.tile([1, -1], 4), _bits(rng, 32)])

    def packet() -> np.ndarray:
        bits = np.concatenate([header, _bits(rng, 8 * rng.integers(11, 43))])
        return gfsk(np.repeat(bits, period), period, 0.5, 0.5)

    samples = in_bursts(round(seconds * rate), packet, lambda: rng.uniform(150e-6, 2e-3) * rate)
    return Wave(samples, rate)


def fsk_telemetry(rng: Generator, seconds: float) -> Wave:
    """Wide 2-FSK at 38.4 kbit/s, after a long preamble of alternating bits."""
    rate, period = 38_400 * 16, 16
    index, header = rng.choice([1, 2, 3]), np.concatenate([np.tile([1, -1], 32), _bits(rng, 16)])

    def packet() -> np.ndarray:
        bits = np.concatenate([header, _bits(rng, 8 * rng.integers(8, 40))])
        return frequency_modulated(np.repeat(bits, period) * index / (2 * period))

    samples = in_bursts(round(seconds * rate), packet, lambda: rng.uniform(1e-3, 5e-3) * rate)
    return Wave(samples, rate)


def four_fsk(rng: Generator, seconds: float) -> Wave:
    """As DMR: 4,800 symbols a second, 648 Hz a level, and 24 fixed symbols every 30 ms."""
    baud, period = 4800, 10
    slots = rng.choice([-3, -1, 1, 3], (math.ceil(seconds / 0.03), 144))
    slots[:, 60:84] = 3 * _bits(rng, 24)
    hertz = 648 * period * root_raised_cosine(slots.ravel(), period, 0.2).real
    return Wave(frequency_modulated(hertz / (baud * period)), baud * period)


def ook_remote(rng: Generator, seconds: float) -> Wave:
    """One word of 24 bits, coded in the pulses' widths, and sent over and over."""
    rate, unit = 250e3, rng.integers(25, 100)
    pulses = [[1, 1, 1, 0] if bit else [1, 0, 0, 0] for bit in rng.integers(0, 2, 24)]
    word = np.repeat(np.concatenate([*pulses, [1], np.zeros(31)]), unit)
    return Wave(np.resize(word, round(seconds * rate)), rate)


def qpsk(rng: Generator, seconds: float, baud: float) -> Wave:
    symbols = rng.choice(QPSK, math.ceil(seconds * baud))
    return Wave(root_raised_cosine(symbols, 2, 0.35), 2 * baud)


def qpsk_packets(rng: Generator, seconds: float) -> Wave:
    """Each starts with one training sequence several times, which correlates as a prefix does."""
    baud, preamble = 1e6, np.tile(rng.choice(QPSK, rng.choice([16, 32, 64])), rng.integers(2, 9))

    def packet() -> np.ndarray:
        symbols = np.concatenate([preamble, rng.choice(QPSK, rng.integers(200, 1500))])
        return root_raised_cosine(symbols, 2, 0.35)

    count = round(2 * seconds * baud)
    return Wave(in_bursts(count, packet, lambda: rng.uniform(200, 4000)), 2 * baud)


def serial_modem(rng: Generator, seconds: float) -> Wave:
    """As STANAG 4285, by two sky waves: 8-PSK at 2,400 baud, in frames of 256 symbols.

    The first 80 are a preamble of period 31, and three probes of 16 are the same in each frame.
    """
    baud, period = 2400, 4
    shape = math.ceil(seconds * baud / 256), 256
    frames = np.exp(2j * np.pi * rng.integers(0, 8, shape) / 8)
    frames[:, :80] = np.resize(_bits(rng, 31), 80)
    for probe in (112, 160, 208):
        frames[:, probe : probe + 16] = frames[0, probe : probe + 16]
    samples, rate = root_raised_cosine(frames.ravel(), period, 0.2), baud * period
    return Wave(fading(rng, samples, [0, round(2e-3 * rate)], [0, 0], 1 / rate), rate)


def vsb(rng: Generator, seconds: float) -> Wave:
    """ATSC 1.0 (A/53): eight levels and a pilot, with a sync word every 832 symbols."""
    baud = 4.5e6 * 684 / 286
    segments = rng.choice(np.arange(-7, 8, 2, np.float32), (math.ceil(seconds * baud / 832), 832))
    segments[:, :4] = 5, -5, -5, 5
    # One sideband of real symbols is offset QAM at half their rate.
    turned = (segments + 1.25) * np.resize(np.conj(QPSK), 832).astype(np.complex64)
    even, odd = (root_raised_cosine(turned.ravel()[i::2], 2, 0.115) for i in (0, 1))
    return Wave(even + np.roll(odd, 1), baud)


def looped_qpsk(rng: Generator, seconds: float) -> Wave:
    """A signal generator that plays 0.1 to 3 ms over and over."""
    baud = 1e6
    symbols = np.resize(rng.choice(QPSK, rng.integers(100, 3000)), math.ceil(seconds * baud))
    return Wave(root_raised_cosine(symbols, 2, 0.35), 2 * baud)
