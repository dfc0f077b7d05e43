# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi packets in a mostly idle channel, and bursts of a few symbols."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect, find_signals
from ..model.decisions import as_dicts
from .crowded import Band, config_for, match
from .intervals import wilson
from .runs import Claim, Row, Run, Table
from .signals import amplitude, carrier_offset, noise
from .transmitters import wifi_packet

RATE = 20e6
# Two crystals 20 ppm off in opposite directions, at 5 GHz, in cycles per sample.
LARGEST_OFFSET = 200e3 / RATE
SNR_DB, DUTY, LEAST_FOUND = 10, 0.01, 0.9
PACKETS_PER_JOB = 20
#: What is sent, its subcarriers and symbols, and what is asked for.
BURSTS = (
    ("wifi", 52, 6, "auto"),
    ("wifi", 52, 6, "wifi"),
    ("nr-30k", 240, 4, "auto"),
    ("lte", 600, 7, "auto"),
    ("lte", 600, 9, "auto"),
)
BURST_SNR_DB, BURSTS_PER_JOB, BURST_SECONDS = 15, 10, 0.002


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
    # More noise at the end lets every packet's window finish.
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


def short_bursts(run: Run, bursts: Sequence[tuple[str, int, int, str]] = BURSTS) -> Iterator[Table]:
    rows: list[Row] = []
    for burst in bursts:
        jobs = [(run.rng("short", *burst, i), burst) for i in range(run.trials(10))]
        found, extra = np.sum(run.map(count_bursts, jobs, f"short: {burst[0]}"), axis=0).tolist()
        row: Row = dict(zip(("preset", "carriers", "symbols", "standard"), burst, strict=True))
        rows.append(row | {"sent": len(jobs) * BURSTS_PER_JOB, "found": found, "extra": extra})
    least = min(row["found"] / row["sent"] for row in rows)
    claim = Claim(f"9 in 10 of each kind are found and named: {least:.0%}", least >= 0.9)
    yield Table("short", f"Bursts of a few symbols at {BURST_SNR_DB} dB", rows, None, [claim])


def count_bursts(job: tuple[np.random.Generator, tuple[str, int, int, str]]) -> tuple[int, int]:
    """Each burst is alone in a recording, so that no earlier one helps."""
    rng, (name, carriers, symbols, standard) = job
    hits = extras = 0
    for _ in range(BURSTS_PER_JOB):
        band = Band(rng, 20e6, BURST_SECONDS)
        band.add_ofdm(
            name, carriers, 0, BURST_SNR_DB, rng.uniform(0.1, 0.6) * BURST_SECONDS, symbols
        )
        signals = find_signals(band.samples, config_for(standard, band.rate, len(band.samples)))
        [found], extra = match(band.truth, list(as_dicts(signals)))
        hits, extras = hits + bool(found), extras + len(extra)
    return hits, extras
