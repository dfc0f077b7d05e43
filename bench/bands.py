# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated bands that the run with no options is timed on.

Each is a loop that is longer than a segment of the map, which would otherwise see it repeat. A
loop with one steady signal holds whole symbols, so that repeating it keeps their timing.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from gnuradio.ofdmsense.simulation import crowded, transmitters
from gnuradio.ofdmsense.simulation.channels import CHANNELS
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset

Generator = np.random.Generator

WIDE_RATE, DONGLE_RATE = 20e6, 2.4e6
DVBT_OFFSET, DAB_OFFSET, SNR_DB = -4e6, -0.3e6, 20
WIFI_SECONDS, WIFI_SLOT_SECONDS = 0.4, 1e-3


class Band(NamedTuple):
    title: str
    make: Callable[[Generator], crowded.Band]
    #: Of signal in a timed run, which is a few seconds of work.
    seconds: float
    #: The speed to reach, as a multiple of that of the release 7875a75.
    gain: float | None = None


def _beside_fm(band: crowded.Band) -> crowded.Band:
    for offset in (2.3e6, 5.9e6) if band.rate == WIDE_RATE else (0.8e6,):
        band.add_fm(150e3, offset, 35)
    return band


def _dvbt(rng: Generator) -> crowded.Band:
    band = crowded.Band(rng, WIDE_RATE, 400 * 1120e-6, clock_ppm=0)
    band.add_ofdm("dvbt-8k-1/4", 6816, DVBT_OFFSET, SNR_DB)
    return _beside_fm(band)


def _dab(rng: Generator) -> crowded.Band:
    band = crowded.Band(rng, DONGLE_RATE, 2400 * 2552 / 2.048e6, clock_ppm=0)
    band.add_ofdm("dab", 1536, DAB_OFFSET, SNR_DB)
    return _beside_fm(band)


def _received(
    rng: Generator, sent: transmitters.Transmission, channel: str, rate: float, offset: float
) -> crowded.Band:
    preset, wave = sent.preset, sent.wave
    echoed = CHANNELS[channel](rng, wave.samples, preset.fft, min(preset.prefixes))
    samples = wave._replace(samples=echoed).received(rate, offset)
    band = crowded.Band(rng, rate, len(samples) / rate)
    band.samples += amplitude(SNR_DB + 10 * math.log10(sent.width / rate)) * samples
    return _beside_fm(band)


def _dvbt_in_the_field(rng: Generator) -> crowded.Band:
    return _received(rng, transmitters.dvbt(rng, 0.45), "scattered", WIDE_RATE, DVBT_OFFSET)


def _dab_in_the_field(rng: Generator) -> crowded.Band:
    sent = transmitters.dab(rng, 2.8)
    return _received(rng, sent, "single-frequency network", DONGLE_RATE, DAB_OFFSET)


def _packets(rng: Generator) -> list[tuple[float, int, float]]:
    """Each packet's start in seconds, its symbols, and its SNR."""
    slots = WIFI_SLOT_SECONDS * np.arange(round(WIFI_SECONDS / WIFI_SLOT_SECONDS))
    return [
        (slot + rng.uniform(0, 3e-4), int(rng.integers(25, 100)), rng.uniform(8, 25))
        for slot in slots
    ]


def _wifi(rng: Generator) -> crowded.Band:
    band = crowded.Band(rng, WIDE_RATE, WIFI_SECONDS)
    for start, symbols, snr_db in _packets(rng):
        band.add_ofdm("wifi", 52, 0, snr_db, start, symbols)
    return band


def _wifi_in_the_field(rng: Generator) -> crowded.Band:
    """Each packet has its own echoes and carrier offset."""
    band, lengths = crowded.Band(rng, WIDE_RATE, WIFI_SECONDS), transmitters.WIFI
    for start, symbols, snr_db in _packets(rng):
        packet = transmitters.wifi_packet(rng, symbols)
        packet = CHANNELS["scattered"](rng, packet, lengths.fft, *lengths.prefixes)
        packet = carrier_offset(packet, rng.uniform(-50e3, 50e3) / band.rate)
        place = band.samples[round(start * band.rate) :][: len(packet)]
        place += amplitude(snr_db + 10 * math.log10(52 / lengths.fft)) * packet
    return band


def _cellular(rng: Generator) -> crowded.Band:
    band = crowded.Band(rng, 30.72e6, 0.1)
    for carriers, offset, snr_db in ((600, -9.5e6, 20), (300, -2e6, 5), (180, 11.5e6, -3)):
        band.add_ofdm("lte", carriers, offset, snr_db)
    band.add_fm(3.84e6, 4e6, 15)
    for offset in (7.4e6, 8.2e6, 14e6):
        band.add_fm(300e3, offset, 35)
    return band


BANDS = {
    "dvbt": Band("DVB-T beside FM", _dvbt, 4, 1.5),
    "dvbt-field": Band("DVB-T with pilots and echoes, beside FM", _dvbt_in_the_field, 4, 1.5),
    "wifi": Band("1,000 Wi-Fi packets a second", _wifi, 1.5, 2.5),
    "wifi-field": Band("1,000 Wi-Fi packets with pilots and echoes", _wifi_in_the_field, 1.5, 2.5),
    "dab": Band("DAB beside FM", _dab, 10, 2),
    "dab-field": Band("DAB with its frames and echoes, beside FM", _dab_in_the_field, 10, 2),
    "noise": Band("Noise", lambda rng: crowded.Band(rng, WIDE_RATE, 0.5), 4),
    "cellular": Band("Three LTE cells and four other carriers", _cellular, 1.5),
}
