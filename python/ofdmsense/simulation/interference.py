# SPDX-License-Identifier: GPL-3.0-or-later
"""What tries a detector's false alarms: faulty noise, and plain modulations of any period.

Real systems, at their own rates, are in `lookalikes`.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft, signal

from .faults import clip
from .modulation import QPSK, Generator, frequency_modulated, gfsk, held, lowpass_noise
from .signals import amplitude, noise, phasors


def tone(rng: Generator, count: int, cycles_per_sample: float, power_db: float) -> np.ndarray:
    turns = cycles_per_sample * np.arange(count) + rng.random()
    return np.asarray(amplitude(power_db) * phasors(turns))


def roll_off(rng: Generator, count: int) -> np.ndarray:
    return lowpass_noise(rng, count, 0.6, 6)


def narrow_noise(rng: Generator, count: int) -> np.ndarray:
    """Noise in 2% to 10% of the band, 15 dB above the floor."""
    centre = tone(rng, count, rng.uniform(-0.4, 0.4), 15)
    return noise(rng, count) + centre * lowpass_noise(rng, count, rng.uniform(0.02, 0.1), 4)


def dc(rng: Generator, count: int) -> np.ndarray:
    return noise(rng, count) + tone(rng, count, 0, rng.uniform(0, 30))


def tones(rng: Generator, count: int) -> np.ndarray:
    """One to three tones, from 10 dB below the noise to 30 dB above it."""
    each = [(rng.uniform(-0.5, 0.5), rng.uniform(-10, 30)) for _ in range(rng.integers(1, 4))]
    return noise(rng, count) + sum(tone(rng, count, *one) for one in each)


def spurs(rng: Generator, count: int) -> np.ndarray:
    """Four tones at simple fractions of the rate."""
    places = rng.choice(
        [1 / 2, 1 / 3, 1 / 4, -1 / 4, 1 / 5, 1 / 8, -1 / 8, 3 / 8, 1 / 16], 4, False
    )
    return noise(rng, count) + sum(tone(rng, count, at, rng.uniform(-10, 20)) for at in places)


def iq_imbalance(rng: Generator, count: int) -> np.ndarray:
    """2 dB and 10 degrees, on noise and a tone, which gains a mirror image."""
    x = noise(rng, count) + tone(rng, count, rng.uniform(-0.5, 0.5), 10)
    return x.real + 1.26j * (x * np.exp(1j * np.radians(10))).imag


def impulses(rng: Generator, count: int) -> np.ndarray:
    """Clicks 30 dB above the noise, three samples long, at one sample in 500."""
    clicks = 10**1.5 * noise(rng, count) * (rng.random(count) < 1 / 500)
    return noise(rng, count) + np.convolve(clicks, [1, 0.6, 0.3], "same")


def gain_steps(rng: Generator, count: int) -> np.ndarray:
    """Jumps over 20 dB, about every 3,000 samples, on noise and a DC offset."""
    step = np.cumsum(rng.random(count) < 1 / 3000)
    return (noise(rng, count) + 0.3) * 10 ** rng.uniform(0, 1, step[-1] + 1)[step]


def clipping(rng: Generator, count: int) -> np.ndarray:
    return clip(roll_off(rng, count) + tone(rng, count, rng.uniform(-0.3, 0.3), 0), 0.7)


def two_bits(rng: Generator, count: int) -> np.ndarray:
    parts = (roll_off(rng, count) + 0.1).astype(np.complex64).view(np.float32)
    return (2 * np.clip(np.floor(parts / 0.7), -2, 1) + 1).view(np.complex64)


#: Each takes a generator and a number of samples.
IMPAIRMENTS: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "filter roll-off": roll_off,
    "narrow coloured noise": narrow_noise,
    "DC": dc,
    "tones": tones,
    "spurs": spurs,
    "IQ imbalance": iq_imbalance,
    "impulses": impulses,
    "gain steps": gain_steps,
    "clipping": clipping,
    "2-bit quantisation": two_bits,
}


def fsk(rng: Generator, count: int, period: int) -> np.ndarray:
    index = rng.choice([0.5, 0.7, 1, 2])
    return frequency_modulated(held(rng, count, period, [-1, 1]) * index / (2 * period))


def gmsk(rng: Generator, count: int, period: int) -> np.ndarray:
    """A bandwidth-time product of 0.3, as in GSM."""
    return gfsk(held(rng, count, period, [-1, 1]), period, 0.5, 0.3)


def psk(rng: Generator, count: int, period: int) -> np.ndarray:
    """QPSK, with square or band-limited pulses."""
    symbols = held(rng, count, period, QPSK)
    if rng.random() < 0.5:
        return symbols
    return signal.oaconvolve(symbols, signal.firwin(8 * period + 1, 1.35 / period), "same")


def ook(rng: Generator, count: int, period: int) -> np.ndarray:
    return held(rng, count, period, [0, 1])


def tdma(rng: Generator, count: int, period: int) -> np.ndarray:
    """GMSK in one slot of four, each slot `period` symbols of 2 samples."""
    return gmsk(rng, count, 2) * (np.arange(count) // (2 * period) % 4 == 0)


def chirps(rng: Generator, count: int, period: int) -> np.ndarray:
    """Sweeps over half the band: identical as in radar, or shifted by data as in LoRa."""
    shifts = held(rng, count, period, list(range(period))) if rng.random() < 0.5 else 0
    return frequency_modulated(((np.arange(count) + shifts) % period / period - 0.5) / 2)


def fm(rng: Generator, count: int, period: int) -> np.ndarray:
    """A pilot tone with that period, and noise-like audio below it."""
    pilot = np.cos(2 * np.pi * np.arange(count) / period)
    audio = lowpass_noise(rng, count, 0.8 / period, 4).real
    return frequency_modulated(rng.uniform(0.3, 2) / period * (pilot + rng.uniform(0, 1) * audio))


def narrow_fm(rng: Generator, count: int) -> np.ndarray:
    """Speech-like FM of power 1, in about 1% of the band."""
    audio = lowpass_noise(rng, count, 0.002, 2).real
    return frequency_modulated(rng.uniform(-0.4, 0.4) + 0.002 * audio)


def fm_carrier(rng: Generator, count: int, width: float) -> np.ndarray:
    """FM of power 1 at the centre, with 99% of that in a share of the band."""
    audio = lowpass_noise(rng, count, width / 5, 4).real
    return frequency_modulated(width / 6 * audio / audio.std()).astype(np.complex64)


def band_of_noise(rng: Generator, count: int, width: float) -> np.ndarray:
    """Noise of power 1 that fills a share of the band, at the centre, and nothing else."""
    spectrum = noise(rng, count) * (np.abs(fft.fftfreq(count)) < width / 2)
    return np.asarray(fft.ifft(spectrum, norm="ortho") / np.float32(np.sqrt(width)))


#: Each takes a generator, a number of samples, and the samples in a symbol.
PERIODIC_SIGNALS: dict[str, Callable[[Generator, int, int], np.ndarray]] = {
    "FSK": fsk,
    "GMSK": gmsk,
    "PSK": psk,
    "OOK": ook,
    "TDMA": tdma,
    "chirps": chirps,
    "FM": fm,
}


def on_the_air(rng: Generator, clean: np.ndarray, snr_db: float) -> np.ndarray:
    """A signal at a random timing and CFO, in white noise."""
    count = len(clean)
    carrier = tone(rng, count, rng.uniform(-0.2, 0.2), snr_db)
    scaled = np.roll(clean, rng.integers(count)) / np.sqrt(np.mean(np.abs(clean) ** 2))
    return scaled * carrier + noise(rng, count)
