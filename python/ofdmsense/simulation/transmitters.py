# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM as it is sent: with pilots, preambles, null symbols, idle subcarriers and gaps.

The structure is each standard's. The sequences are random, so these signals have no identity.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..model.numerology import Numerology
from ..model.standards import Standard, all_standards
from .modulation import QPSK, Generator, Wave
from .signals import QAM16, carrier_offset, modulate

WIFI = Numerology(64, (16,))
WIFI_CARRIERS = np.arange(-26, 27)
WIFI_SIFS_SECONDS, WIFI_ACK_SYMBOLS = 16e-6, 6


class Transmission(NamedTuple):
    wave: Wave
    #: Its name is empty if no preset has these lengths.
    preset: Standard
    carriers: int
    #: A receiver's usual rates for it.
    rates: tuple[float, ...]
    #: Each packet's start and end in seconds, or the whole signal's.
    bursts: list[tuple[float, float]]

    @property
    def spacing(self) -> float:
        return self.preset.rate / self.preset.fft

    @property
    def width(self) -> float:
        return self.carriers * self.spacing


def _data(rng: Generator, symbols: int, carriers: int) -> np.ndarray:
    return QAM16.astype(np.complex64)[rng.integers(0, len(QAM16), (symbols, carriers), np.uint8)]


def _symbols_in(preset: Standard, seconds: float, frame: int) -> int:
    return frame * math.ceil(seconds / preset.symbol_seconds / frame)


def _steady(
    preset: Standard, samples: np.ndarray, fft: int, carriers: int, *rates: float
) -> Transmission:
    rate = preset.rate * fft / preset.fft
    return Transmission(Wave(samples, rate), preset, carriers, rates, [(0, len(samples) / rate)])


def _lengths(preset: Standard, fft: int) -> Numerology:
    return Numerology(fft, tuple(prefix * fft // preset.fft for prefix in preset.prefixes))


def _with_pilots(
    rng: Generator, cells: np.ndarray, apart: int, period: int, continual: int, boost: float
) -> np.ndarray:
    """Scattered pilots that move `apart` subcarriers a symbol, and some that stay.

    A subcarrier's pilot always has the same sign, so the pattern recurs every `period` symbols.
    """
    pilots = boost * rng.choice([-1, 1], cells.shape[1])
    for symbol in range(period):
        places = slice(symbol * apart, None, apart * period)
        cells[symbol::period, places] = pilots[places]
    fixed = apart * rng.choice(cells.shape[1] // apart, continual, replace=False)
    cells[:, fixed] = pilots[fixed]
    return cells


def _television(rng: Generator, preset: Standard, symbols: int) -> np.ndarray:
    """EN 300 744, 4.5, and DVB-T2's pattern PP1."""
    cells = _data(rng, symbols, preset.carriers[0])
    cells = _with_pilots(rng, cells, 3, 4, 45 * preset.fft // 2048, 4 / 3)
    return modulate(cells, _lengths(preset, preset.fft))


def dvbt(rng: Generator, seconds: float = 0.1) -> Transmission:
    mode, guard = rng.choice(["2k", "8k"]), rng.choice(["1/4", "1/8", "1/16", "1/32"])
    preset = all_standards()[f"dvbt-{mode}-{guard}"]
    samples = _television(rng, preset, _symbols_in(preset, seconds, 4))
    return _steady(preset, samples, preset.fft, preset.carriers[0], preset.rate, 10e6, 2.4e6)


def dvbt2(rng: Generator, seconds: float = 0.15) -> Transmission:
    """Each frame of some 60 ms starts with the P1 symbol, which moves the timing."""
    preset = all_standards()[rng.choice(["dvbt2-8k-19/128", "dvbt2-16k-1/8", "dvbt2-32k-1/16"])]
    # EN 302 755, 9.8: 384 of 853 subcarriers, between copies of its parts one subcarrier up.
    cells = rng.choice([-1, 1], (1, 853)) * (rng.permutation(853) < 384)
    main = modulate(cells, Numerology(1024, (1,)))[1:] * math.sqrt(preset.carriers[0] / 384)
    shifted = carrier_offset(main, 1 / 1024)
    p1 = np.concatenate([shifted[:542], main, shifted[542:]])
    frame = _symbols_in(preset, 0.06, 4)
    frames = math.ceil(seconds / (frame * preset.symbol_seconds))
    parts = np.split(_television(rng, preset, frames * frame), frames)
    samples = np.concatenate([piece for part in parts for piece in (p1, part)])
    return _steady(preset, samples, preset.fft, preset.carriers[0], preset.rate, 10e6)


def dab(rng: Generator, seconds: float = 0.3) -> Transmission:
    """EN 300 401, 14: a null symbol, the phase reference, and 75 symbols of DQPSK."""
    preset, reference = all_standards()["dab"], rng.choice(QPSK, 1537) * (np.arange(1537) != 768)
    frames = []
    for _ in range(math.ceil(seconds / 0.096)):
        steps = rng.choice(QPSK, (75, 1537)) * np.exp(1j * np.pi / 4)
        cells = np.cumprod(np.vstack([reference, steps]), axis=0)
        frames += [np.zeros(2656, np.complex64), modulate(cells, _lengths(preset, 2048))]
    return _steady(preset, np.concatenate(frames), 2048, 1537, 2.048e6, 2.4e6, 4e6)


def drm(rng: Generator, seconds: float = 6) -> Transmission:
    """ES 201 980, 8.4: mode B in 10 kHz, with gain pilots and three frequency pilots."""
    preset = all_standards()["drm-b"]
    cells = _with_pilots(rng, _data(rng, _symbols_in(preset, seconds, 15), 207), 2, 3, 3, 2**0.5)
    return _steady(preset, modulate(cells, _lengths(preset, 512)), 512, 207, 12e3, 20.25e3, 48e3)


def _scheduled(rng: Generator, slots: int, blocks: int, load: float) -> np.ndarray:
    """Slots of 14 symbols, in which each resource block has data with the chance `load`."""
    used = np.kron(rng.random((slots, 1, blocks)) < load, np.ones((1, 14, 12), bool))
    return np.asarray(_data(rng, 14 * slots, 12 * blocks).reshape(used.shape) * used)


def lte(
    rng: Generator, seconds: float = 0.1, loads: Sequence[float] = (0.1, 0.5, 1)
) -> Transmission:
    """TS 36.211, 6: an FDD downlink from one antenna, with one of those shares of its load."""
    preset = all_standards()["lte"]
    blocks, fft, rates = [(6, 128, (1.92e6, 2.4e6)), (25, 512, (7.68e6, 10e6))][rng.integers(2)]
    frames, carriers = math.ceil(seconds / 0.01), 12 * blocks
    load = rng.choice(loads)
    cells: np.ndarray = _scheduled(rng, 10 * frames, blocks, load).reshape(frames, 10, 14, carriers)
    shift, centre = rng.integers(6), slice(carriers // 2 - 31, carriers // 2 + 31)
    for symbol, comb in ((0, 0), (4, 3), (7, 0), (11, 3)):  # The cell's reference signals.
        cells[:, :, symbol, (shift + comb) % 6 :: 6] = rng.choice(QPSK, (10, 2 * blocks))
    index = np.delete(np.arange(63), 31)
    cells[:, ::5, 6, centre] = np.exp(-1j * np.pi * 25 * index * (index + 1) / 63)
    cells[:, ::5, 5, centre] = rng.choice([-1, 1], (2, 62))
    cells = np.insert(cells.reshape(-1, carriers), carriers // 2, 0, axis=1)
    return _steady(preset, modulate(cells, _lengths(preset, fft)), fft, carriers + 1, *rates)


def nr(rng: Generator, seconds: float = 0.04) -> Transmission:
    """TS 38.211, 7.4: 10 MHz at 30 kHz, with DM-RS combs and a synchronisation block in 20 ms."""
    preset, blocks = all_standards()["nr-30k"], 24
    cells = _scheduled(rng, 40 * math.ceil(seconds / 0.02), blocks, rng.choice([0.5, 1]))
    cells[:, [2, 11], 1::2] = 0
    cells[:, [2, 11]] *= math.sqrt(2)
    cells[::40, 4:8, 24:264] = rng.choice(QPSK, (4, 240))
    cells[::40, 4, 24:264] *= np.abs(np.arange(240) - 119) <= 63
    samples = modulate(cells.reshape(-1, 12 * blocks), _lengths(preset, 512))
    return _steady(preset, samples, 512, 12 * blocks, 15.36e6, 20e6)


def wifi_packet(rng: Generator, symbols: int) -> np.ndarray:
    """IEEE 802.11-2020, 17.3: the short and long training fields, then symbols with four pilots.

    It has power 1, at 20 MS/s.
    """
    used, fixed = WIFI_CARRIERS != 0, np.random.default_rng(0)
    training = fixed.choice([-1, 1], (2, 53)) * used
    training = training * [(WIFI_CARRIERS % 4 == 0) * math.sqrt(13 / 3), np.ones(53)]
    short, long = modulate(training, WIFI).reshape(2, -1)[:, 16:]
    cells = _data(rng, symbols, 53) * used
    pilots = np.isin(WIFI_CARRIERS, (-21, -7, 7, 21))
    cells[:, pilots] = rng.choice([-1, 1], (symbols, 1)) * [1, 1, 1, -1]
    fields = [np.resize(short, 160), long[32:], long, long, modulate(cells, WIFI)]
    return np.concatenate(fields) / np.float32(math.sqrt(52))


def _in_packets(
    seconds: float, rate: float, packets: Callable[[], list[tuple[float, np.ndarray]]]
) -> tuple[Wave, list[tuple[float, float]]]:
    """`packets` gives one exchange: each packet with the seconds of silence before it."""
    samples, end = np.zeros(round(seconds * rate), np.complex64), 0
    bursts: list[tuple[float, float]] = []
    while True:
        for gap, packet in packets():
            start = end + round(gap * rate)
            if (end := start + len(packet)) > len(samples):
                return Wave(samples, rate), bursts
            samples[start:end] = packet
            bursts.append((start / rate, end / rate))


def wifi(rng: Generator, seconds: float = 0.02) -> Transmission:
    """Each packet is acknowledged from elsewhere, and so at another strength and CFO."""
    offset, gain = rng.uniform(-50e3, 50e3) / 20e6, np.float32(rng.uniform(0.7, 1.2))

    def exchange() -> list[tuple[float, np.ndarray]]:
        reply = gain * carrier_offset(wifi_packet(rng, WIFI_ACK_SYMBOLS + 1), offset)
        data = wifi_packet(rng, rng.integers(15, 120))
        return [(rng.uniform(50e-6, 1.5e-3), data), (WIFI_SIFS_SECONDS, reply)]

    wave, bursts = _in_packets(seconds, 20e6, exchange)
    return Transmission(wave, all_standards()["wifi"], 53, (20e6, 25e6, 40e6), bursts)


def link(rng: Generator, seconds: float = 0.2) -> Transmission:
    """A home-made modem: packets of 6 to 40 symbols, the first of which has two equal halves."""
    rate, fft = rng.uniform(0.55e6, 0.9e6), int(rng.choice([64, 128, 256]))
    preset = Standard("", "", rate, fft, (fft // int(rng.choice([4, 8])),), 1, packets=True)
    carriers, longest = 2 * round(0.4 * fft) + 1, rng.integers(12, 41)
    preamble = rng.choice([-1.0, 1.0], (2, carriers))
    preamble[0] *= math.sqrt(2) * ((np.arange(carriers) - carriers // 2) % 2 == 0)

    def packet() -> list[tuple[float, np.ndarray]]:
        cells = np.vstack([preamble, _data(rng, rng.integers(6, longest + 1) - 2, carriers)])
        return [(rng.uniform(1e-3, 6e-3), modulate(cells, _lengths(preset, fft)))]

    wave, bursts = _in_packets(seconds, rate, packet)
    return Transmission(wave, preset, carriers, (1e6, 2.048e6), bursts)


#: Each takes a generator, and the seconds if its own default will not do.
TRANSMITTERS: dict[str, Callable[..., Transmission]] = {
    "DVB-T": dvbt,
    "DVB-T2": dvbt2,
    "DAB": dab,
    "DRM": drm,
    "LTE": lte,
    "NR": nr,
    "Wi-Fi": wifi,
    "unlisted packets": link,
}
