# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitters that the stand-ins hear, each at its full width."""

from dataclasses import dataclass

import numpy as np
import scipy.fft


@dataclass(frozen=True)
class Waveform:
    rate: float
    fft: int
    prefixes: tuple[int, ...]
    carriers: int
    # Repeats of the prefix pattern in one loop: about 0.1 s, and whole samples at usual rates.
    frames: int
    # Only every so many subcarriers are used.
    comb: int = 1

    @property
    def seconds(self):
        return self.frames * (self.fft * len(self.prefixes) + sum(self.prefixes)) / self.rate

    def spectrum(self, snr_db):
        """One loop's spectrum, lowest frequency first, with 1 as the power of noise in a bin."""
        rng = np.random.default_rng(self.fft)
        prefixes = self.prefixes * self.frames
        grid = np.zeros((len(prefixes), self.fft), np.complex64)
        used = np.arange(0, self.carriers, self.comb) - self.carriers // 2
        qpsk = np.array([1, 1j, -1, -1j], np.complex64)
        grid[:, used] = rng.choice(qpsk, (len(prefixes), len(used)))
        symbols = scipy.fft.ifft(grid, norm="ortho")
        loop = np.concatenate([np.r_[s[-c:], s] for s, c in zip(symbols, prefixes, strict=True)])
        spectrum = scipy.fft.fftshift(scipy.fft.fft(loop, norm="ortho"))
        return (spectrum * 10 ** (snr_db / 20)).astype(np.complex64)


@dataclass(frozen=True)
class Plain:
    """Noise in a band of `width` Hz, or a tone with as much power, which is not OFDM."""

    width: float
    tone: bool = False
    seconds: float = 0.5

    def spectrum(self, snr_db):
        bins = round(self.width * self.seconds)
        spectrum = np.exp(2j * np.pi * np.random.default_rng(bins).random(bins))
        if self.tone:
            spectrum = np.sqrt(bins) * (np.arange(bins) == bins // 2)
        return (spectrum * 10 ** (snr_db / 20)).astype(np.complex64)


@dataclass(frozen=True)
class Cells:
    """10 MHz LTE cells that announce themselves, each 4 dB under the one before."""

    ids: tuple[int, ...]
    seconds = 0.08

    def spectrum(self, snr_db):
        from gnuradio.ofdmsense.simulation.announcers import lte_ports

        loop = 0
        for index, cell_id in enumerate(self.ids):
            [port] = lte_ports(np.random.default_rng(cell_id), cell_id, self.seconds, 50)
            loop += np.roll(port.samples, 4321 * index) * 10 ** ((snr_db - 4 * index) / 20)
        return scipy.fft.fftshift(scipy.fft.fft(loop, norm="ortho")).astype(np.complex64)


WAVEFORMS = {
    "single-carrier": Plain(5.4e6),
    "microphone": Plain(200e3),
    "tone": Plain(200e3, tone=True),
    # 8 MHz, 8k, guard 1/4.
    "dvbt": Waveform(64e6 / 7, 8192, (2048,), 6817, 100),
    # 20 MHz.
    "lte": Waveform(30.72e6, 2048, (160,) + (144,) * 6, 1200, 200),
    "lte-10mhz": Waveform(15.36e6, 1024, (80,) + (72,) * 6, 600, 200),
    "cells-360": Cells((360,)),
    "cells-300-115": Cells((300, 115)),
    "cells-57-433": Cells((57, 433)),
    # It repeats within each symbol, so the map refuses it.
    "impostor": Waveform(1.92e6, 128, (10,) + (9,) * 6, 65, 200, comb=8),
    "dab": Waveform(2.048e6, 2048, (504,), 1536, 128),
}
# What is on the air unless a test says otherwise. Every other channel holds noise.
DVBT_HZ, LTE_HZ, DAB_HZ, EMPTY_HZ = 490e6, 806e6, 220e6, 474e6
ON_AIR = {DVBT_HZ: "dvbt", LTE_HZ: "lte", DAB_HZ: "dab"}
