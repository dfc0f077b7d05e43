# SPDX-License-Identifier: GPL-3.0-or-later
"""What is not OFDM: how weak it may be, how often noise is not empty, and the powers given."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..design.config import Config
from ..engine.arrays import findings
from ..model.decisions import OFDM, OTHER
from .crowded import Band, config_for
from .incumbents import ATSC_WIDTH, MICROPHONE_WIDTH, atsc, microphone
from .intervals import wilson
from .modulation import Generator, root_raised_cosine
from .runs import Claim, Row, Run, Table
from .signals import QAM16, amplitude, carrier_offset, noise

SECONDS, PD, MOST_ERROR_DB = 0.1, 0.9, 1
# Under each target's SNR.
STEPS_DB = (0, -3)
# The receiver's noise over the whole band.
NOISE_DBFS = -40
# The level is raised to the second too, where false alarms are frequent enough to count.
TRIED_LEVELS = (1e-4, 0.5)
NOISE_RATE, NOISE_SEGMENTS = 1.92e6, 40


class Incumbent(NamedTuple):
    #: A microphone's programme, or ATSC.
    name: str
    rate: float
    snr_db: float

    @property
    def width(self) -> float:
        return ATSC_WIDTH if self.name == "ATSC" else MICROPHONE_WIDTH


INCUMBENTS = (
    Incumbent("speech", 2.4e6, 0),
    Incumbent("a loud tone", 2.4e6, 0),
    Incumbent("silence", 2.4e6, 0),
    Incumbent("speech", 20e6, 0),
    Incumbent("silence", 20e6, 0),
    Incumbent("ATSC", 8e6, 3),
    Incumbent("ATSC", 20e6, 3),
)


def through_a_receiver(rng: Generator, samples: np.ndarray) -> np.ndarray:
    """With a filter that is 3 dB down at 0.43 of the rate, a tilt of 1 dB, DC and flicker noise."""
    place = fft.fftfreq(len(samples)).astype(np.float32)
    response = 10 ** (place / 20) / np.sqrt(1 + (place / 0.43) ** 24)
    flicker = np.sqrt(0.003 / np.maximum(np.abs(place), 1e-5))
    spectrum = fft.fft(samples, norm="ortho") * response + flicker * noise(rng, len(samples))
    return np.asarray(fft.ifft(spectrum, norm="ortho") + 1 - 0.5j, np.complex64)


def listing_others(standard: str, rate: float, count: int) -> Config:
    return config_for(standard, rate, count).with_map(others=True, every_segment=True)


def weak_incumbents(run: Run) -> Iterator[Table]:
    rows: list[Row] = []
    for index, case in enumerate(INCUMBENTS):
        jobs = [(run.rng("others", index, i), case) for i in range(run.trials(20))]
        found = np.sum(run.map(incumbent_found, jobs, f"others: {case.name}"), axis=0)
        rows.append(
            case._asdict()
            | {"trials": len(jobs), "found": int(found[0])}
            | {f"{-step}_db_less": int(n) for step, n in zip(STEPS_DB[1:], found[1:], strict=True)}
        )
    worst = min(row["found"] / row["trials"] for row in rows)
    claim = Claim(f"each is found 9 times in 10 at its SNR: {worst:.0%} at worst", worst >= PD)
    yield Table(
        "others", f"Listed as other in {SECONDS} s, with no window empty", rows, None, [claim]
    )


@functools.lru_cache(1)
def _atsc_at(rate: float) -> np.ndarray:
    return atsc(1.5 * SECONDS).received(rate)


def incumbent_found(
    job: tuple[Generator, Incumbent], steps_db: tuple[float, ...] = STEPS_DB
) -> list[bool]:
    """At each step: whether most of its band is one signal. Half the receivers are not flat."""
    rng, case = job
    count = round(SECONDS * case.rate)
    offset = rng.uniform(-1, 1) * max(0.38 * case.rate - case.width / 2, 0)
    if case.name == "ATSC":
        sent = _atsc_at(case.rate)[rng.integers(count // 3) :]
    else:
        sent = microphone(rng, 1.01 * SECONDS, case.name).received(case.rate)
    sent = carrier_offset(sent[:count], offset / case.rate)
    background, flat, results = noise(rng, count), rng.random() < 0.5, []
    for step in steps_db:
        gain = amplitude(case.snr_db + step + 10 * math.log10(case.width / case.rate))
        samples = background + gain * sent
        samples = samples if flat else through_a_receiver(rng, samples)
        found = findings(samples, listing_others("auto", case.rate, count))
        own = found.signals[found.signals.kind == OTHER]
        shared = np.minimum(own.offset_high, offset + case.width / 2) - np.maximum(
            own.offset_low, offset - case.width / 2
        )
        least = 0.7 * case.width if case.name == "ATSC" else 0
        results.append(bool((shared > least).any() and not found.decisions["empty"].any()))
    return results


def false_alarms(run: Run) -> Iterator[Table]:
    rows: list[Row] = []
    for flat in (True, False):
        jobs = [(run.rng("empty", flat, i), flat) for i in range(run.trials(50))]
        counts = np.sum(run.map(noise_not_empty, jobs, "empty"), axis=0)
        segments = NOISE_SEGMENTS * len(jobs)
        for level, (others, windows, free, empty) in zip(TRIED_LEVELS, counts, strict=True):
            rows.append(
                {"receiver": "flat" if flat else "uneven", "level": level, "segments": segments}
                | {"others": int(others), "share_low": wilson(others, segments).low}
                | {"windows": int(windows), "free": int(free), "empty": int(empty)}
            )
    met = all(row["share_low"] <= row["level"] for row in rows)
    claim = Claim("noise gives other signals in no more segments than the level allows", met)
    yield Table("empty", "Noise alone", rows, None, [claim])


def noise_not_empty(job: tuple[Generator, bool]) -> list[tuple[int, int, int, int]]:
    """At each level: the other signals, the windows, and those that are free and empty."""
    rng, flat = job
    config = listing_others("lte", NOISE_RATE, round(NOISE_RATE))
    assert config.plan.map
    samples = noise(rng, NOISE_SEGMENTS * config.plan.map.segment)
    samples = samples if flat else through_a_receiver(rng, samples)
    results = [findings(samples, config.with_map(other_level=level)) for level in TRIED_LEVELS]
    return [
        (
            int(np.sum(each.signals.kind == OTHER)),
            len(each.decisions),
            int(each.decisions.free.sum()),
            int(each.decisions["empty"].sum()),
        )
        for each in results
    ]


class Sent(NamedTuple):
    #: A preset and its subcarriers, or what is not OFDM.
    name: str
    carriers: int
    rate: float
    seconds: float
    snrs_db: tuple[float, float]
    #: In each of ten bursts, if it is not steady.
    symbols: int = 0


MEASURED = (
    Sent("lte", 300, 10e6, 0.05, (0, 40)),
    Sent("dvbt-2k-1/8", 1704, 64e6 / 7, 0.05, (0, 30)),
    Sent("lte", 72, 1.92e6, 0.5, (-10, -3)),
    Sent("wifi", 52, 20e6, 0.01, (10, 35), symbols=20),
    Sent("microphone", 0, 2.4e6, 0.1, (0, 40)),
    Sent("ATSC", 0, 10e6, 0.1, (3, 30)),
    Sent("QAM", 0, 10e6, 0.02, (10, 35), symbols=200),
)
QAM_PERIOD, QAM_ROLL_OFF, BURSTS = 8, 0.25, 10


def powers(run: Run) -> Iterator[Table]:
    rows: list[Row] = []
    for index, case in enumerate(MEASURED):
        jobs = [(run.rng("power", index, i), case) for i in range(run.trials(20))]
        errors = np.abs(run.map(power_errors, jobs, f"power: {case.name}"))
        listed = errors[~np.isnan(errors[:, 0])]
        rows.append(
            {"signal": case.name, "snr_db": "{} to {}".format(*case.snrs_db), "trials": len(jobs)}
            | {"listed": len(listed), "within_1_db": int(np.sum(errors.max(1) <= MOST_ERROR_DB))}
            | dict(zip(("worst_power_db", "worst_noise_db"), listed.max(0, initial=0), strict=True))
        )
    within, trials = (sum(row[key] for row in rows) for key in ("within_1_db", "trials"))
    claim = Claim(f"power and noise are within 1 dB: in {within} of {trials}", within == trials)
    yield Table("power", "The errors of power_dbfs and noise_dbfs", rows, None, [claim])


def power_errors(job: tuple[Generator, Sent]) -> tuple[float, float]:
    """Of its power and of the noise in the band that is given for it: the worst burst's."""
    rng, case = job
    band, snr_db = Band(rng, case.rate, case.seconds), rng.uniform(*case.snrs_db)
    width = _send(rng, band, case, snr_db)
    samples = amplitude(NOISE_DBFS) * band.samples
    signals = findings(samples, listing_others("auto", case.rate, len(samples))).signals
    own = signals[signals.kind == (OFDM if case.carriers else OTHER)]
    if not len(own):
        return math.nan, math.nan
    own = own if case.symbols else own[[np.argmax(own.sample_count * 10 ** (own.power_dbfs / 10))]]
    errors = (
        own.power_dbfs - (NOISE_DBFS + snr_db + 10 * math.log10(width / case.rate)),
        own.noise_dbfs - NOISE_DBFS - 10 * np.log10((own.offset_high - own.offset_low) / case.rate),
    )
    return max(errors[0], key=abs), max(errors[1], key=abs)


def _send(rng: Generator, band: Band, case: Sent, snr_db: float) -> float:
    """Returns the width that its SNR is given in."""
    starts = (np.arange(BURSTS) + 0.2 + 0.3 * rng.random(BURSTS)) * case.seconds / BURSTS
    if case.carriers:
        for start in starts if case.symbols else [0]:
            band.add_ofdm(case.name, case.carriers, 0.01 * case.rate, snr_db, start, case.symbols)
        return float(band.truth[0]["offset_high"] - band.truth[0]["offset_low"])
    widths = {"microphone": MICROPHONE_WIDTH, "ATSC": ATSC_WIDTH, "QAM": case.rate / QAM_PERIOD}
    width, count = widths[case.name], len(band.samples)
    if case.name == "QAM":
        sent: np.ndarray = np.zeros(count, np.complex64)
        for first in (starts * case.rate).astype(int):
            burst = root_raised_cosine(rng.choice(QAM16, case.symbols), QAM_PERIOD, QAM_ROLL_OFF)
            sent[first : first + len(burst)] = burst / burst.std()
    elif case.name == "ATSC":
        sent = _atsc_at(case.rate)[:count]
    else:
        sent = microphone(rng, 1.01 * case.seconds).received(case.rate)[:count]
    offset = rng.uniform(-1, 1) * (0.4 - width / case.rate / 2)
    gain = amplitude(snr_db + 10 * math.log10(width / case.rate))
    band.samples += gain * carrier_offset(sent, offset)
    return width
