# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi packets, each at its own timing and carrier offset, in a mostly idle channel."""

from __future__ import annotations

import numpy as np

from ..arrays import detect
from ..config import Config
from ..numerology import Numerology
from .signals import amplitude, carrier_offset, noise, ofdm

RATE = 20e6
NUMEROLOGY = Numerology(64, (16,))
USED_SHARE = 52 / 64
# Two crystals 20 ppm off in opposite directions, at 5 GHz, in cycles per sample.
LARGEST_OFFSET = 200e3 / RATE


def packet(rng: np.random.Generator, symbols: int) -> np.ndarray:
    """Short and long training fields with the periods of 802.11a's, then data symbols."""
    short, long = (
        ofdm(rng, Numerology(period, (1,)), 1, occupancy=USED_SHARE)[1:] for period in (16, 64)
    )
    data = ofdm(rng, NUMEROLOGY, symbols, occupancy=USED_SHARE)
    return np.concatenate([np.tile(short, 10), long[32:], long, long, data])


def packets_found(
    rng: np.random.Generator,
    config: Config,
    packets: int,
    symbols: int = 20,
    snr_db: float = 10,
    duty: float = 0.01,
) -> int:
    """How many of the packets overlap a span that is reported busy with Wi-Fi."""
    sent = [packet(rng, symbols) for _ in range(packets)]
    length = len(sent[0])
    slot = round(length / duty)
    # A last stretch of noise lets every packet's window finish.
    air = noise(rng, packets * slot + config.window)
    starts = slot * np.arange(packets) + rng.integers(0, slot - length, packets)
    for start, samples in zip(starts, sent, strict=True):
        shifted = carrier_offset(samples, rng.uniform(-LARGEST_OFFSET, LARGEST_OFFSET))
        air[start : start + length] += amplitude(snr_db) * shifted
    decisions = detect(air, config)
    busy = decisions[decisions.standard == "wifi"]
    busy = busy[busy.occupied]
    begins, ends = busy.busy_start[:, None], (busy.busy_start + busy.busy_count)[:, None]
    return int(np.sum(((begins < starts + length) & (ends > starts)).any(axis=0)))
