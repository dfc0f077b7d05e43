# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters that repeat, or correlate, and have no cyclic prefix. None may be listed."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..modulation import Generator, Wave
from ..signals import amplitude, noise
from . import analogue, chirped, keyed, spread

RADIO_RATES = (2.048e6, 2.4e6, 10e6, 20e6)
AUDIO_RATES = (12e3, 20.25e3, 48e3, 250e3)
# Of the receiver's rate.
MOST_OFFSET = 0.15
# A wave is made this much longer than is needed, and the recording starts within that.
LEAD_IN = 0.1


class Lookalike(NamedTuple):
    #: Takes a generator and the seconds.
    make: Callable[[Generator, float], Wave]
    #: The sample rates that it is usually recorded at.
    rates: tuple[float, ...] = RADIO_RATES


LOOKALIKES: dict[str, Lookalike] = {
    "GSM traffic": Lookalike(keyed.gsm_traffic),
    "GSM beacon": Lookalike(keyed.gsm_beacon),
    "Bluetooth LE": Lookalike(keyed.bluetooth_le),
    "FSK telemetry": Lookalike(keyed.fsk_telemetry),
    "4-FSK": Lookalike(keyed.four_fsk, AUDIO_RATES),
    "OOK remote": Lookalike(keyed.ook_remote),
    "QPSK": Lookalike(functools.partial(keyed.qpsk, baud=1.5e6)),
    "narrow QPSK": Lookalike(functools.partial(keyed.qpsk, baud=128e3)),
    "QPSK packets": Lookalike(keyed.qpsk_packets),
    "serial HF modem": Lookalike(keyed.serial_modem, AUDIO_RATES),
    "8-VSB": Lookalike(keyed.vsb),
    "looped QPSK": Lookalike(keyed.looped_qpsk),
    "GPS": Lookalike(spread.gps),
    "UMTS": Lookalike(spread.umts),
    "802.11b": Lookalike(spread.wifi_b),
    "802.11b with an echo": Lookalike(spread.wifi_b_indoors),
    "Zigbee": Lookalike(spread.zigbee),
    "LoRa SF7": Lookalike(functools.partial(chirped.lora, spreading=7)),
    "LoRa SF9": Lookalike(functools.partial(chirped.lora, spreading=9)),
    "LoRa SF12": Lookalike(functools.partial(chirped.lora, spreading=12)),
    "FMCW radar": Lookalike(chirped.fmcw),
    "chirped radar": Lookalike(chirped.chirped_radar),
    "weather radar": Lookalike(chirped.weather_radar),
    "staggered radar": Lookalike(chirped.staggered_radar),
    "PAL": Lookalike(functools.partial(analogue.television, raster=analogue.PAL)),
    "NTSC": Lookalike(functools.partial(analogue.television, raster=analogue.NTSC)),
    "FM video": Lookalike(analogue.fm_video),
    "FM stereo": Lookalike(analogue.fm_stereo),
    "silent FM stereo": Lookalike(functools.partial(analogue.fm_stereo, loudness=0.005)),
    "FM voice": Lookalike(analogue.fm_voice, AUDIO_RATES),
    "AM": Lookalike(analogue.am, AUDIO_RATES),
    "music": Lookalike(analogue.music, AUDIO_RATES),
    "mains buzz": Lookalike(analogue.mains_buzz),
    "switching supply": Lookalike(analogue.switching_supply),
    "looped noise": Lookalike(analogue.looped_noise),
    "noise with an echo": Lookalike(analogue.echoed_noise),
}


def lookalike(rng: Generator, name: str, rate: float, count: int, snr_db: float) -> np.ndarray:
    """`count` samples of it in noise of power 1, at a random timing and CFO.

    `snr_db` is its whole power while it is on, over the noise of the sampled band.
    """
    lead_in = round(LEAD_IN * count)
    wave = LOOKALIKES[name].make(rng, 1.001 * (count + lead_in) / rate)
    clean = wave.received(rate, rng.uniform(-MOST_OFFSET, MOST_OFFSET) * rate)
    start = rng.integers(lead_in + 1)
    return np.asarray(amplitude(snr_db) * clean[start : start + count] + noise(rng, count))
