# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi packets, each at its own timing and CFO, in a mostly idle channel."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect
from .intervals import wilson
from .runs import Claim, Row, Run, Table
from .signals import amplitude, carrier_offset, noise
from .transmitters import wifi_packet

RATE = 20e6
# Two crystals 20 ppm off in opposite directions, at 5 GHz, in cycles per sample.
LARGEST_OFFSET = 200e3 / RATE
SNR_DB, DUTY, LEAST_FOUND = 10, 0.01, 0.9
PACKETS_PER_JOB = 20


def wifi_packets(run: Run) -> Iterator[Table]:
    """At the default ratio and Pfa, with the standard named and with the search."""
    rows: list[Row] = []
    for standard, symbols in (("wifi", 10), ("wifi", 20), ("wifi", 50), ("auto", 20)):
        count = -(-run.trials(400) // PACKETS_PER_JOB)
        jobs = [(run.rng("bursts", job), standard, symbols) for job in range(count)]
        found = sum(run.map(_packets_found, jobs, f"{standard}, {symbols} symbols"))
        share = wilson(found, count * PACKETS_PER_JOB)
        rows.append({"standard": standard, "symbols": symbols, **share.columns("found")})
    worst = min(row["found"] for row in rows if row["symbols"] >= 20)
    text = f"at least {LEAST_FOUND:.0%} of packets of 20 symbols or more are found: {worst:.1%}"
    title = f"Wi-Fi packets at {SNR_DB} dB that fill {DUTY:.0%} of the time"
    yield Table("bursts", title, rows, None, [Claim(text, worst >= LEAST_FOUND)])


def _packets_found(job: tuple[np.random.Generator, str, int]) -> int:
    """How many of the packets overlap a span that is reported busy with Wi-Fi."""
    rng, standard, symbols = job
    config, packets = Config(standard, RATE), PACKETS_PER_JOB
    sent = [wifi_packet(rng, symbols) for _ in range(packets)]
    length = len(sent[0])
    slot = round(length / DUTY)
    # A last stretch of noise lets every packet's window finish.
    air = noise(rng, packets * slot + config.window)
    starts = slot * np.arange(packets) + rng.integers(0, slot - length, packets)
    for start, samples in zip(starts, sent, strict=True):
        shifted = carrier_offset(samples, rng.uniform(-LARGEST_OFFSET, LARGEST_OFFSET))
        air[start : start + length] += amplitude(SNR_DB) * shifted
    decisions = detect(air, config)
    busy = decisions[decisions.standard == "wifi"]
    busy = busy[busy.occupied]
    begins, ends = busy.busy_start[:, None], (busy.busy_start + busy.busy_count)[:, None]
    return int(np.sum(((begins < starts + length) & (ends > starts)).any(axis=0)))
