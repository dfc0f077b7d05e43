# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals far under the noise: what long integration finds, the SFO, and what is ruled out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..design.reach import PACKET_SYMBOLS
from ..engine.arrays import find_signals
from ..model.standards import all_standards
from .crowded import Band, config_for
from .intervals import crossing, wilson
from .runs import Claim, Row, Run, Table
from .signals import amplitude

PD, MOST_PPM, MOST_ERROR_DB = 0.9, 100, 2
# Around the SNR that the report gives.
STEPS_DB = (-4, -2, 0, 2, 4)


class Faint(NamedTuple):
    #: What is sent, how many subcarriers wide, and what is asked for.
    preset: str
    carriers: int
    standard: str
    rate: float
    seconds: float
    #: Over the whole band's noise.
    snr_db: float = 0
    #: Lower ones, which are measured too but are not claimed.
    unclaimed_db: tuple[float, ...] = ()


TARGETS = (
    Faint("lte", 72, "auto", 1.92e6, 1, -14),
    Faint("lte", 72, "auto", 1.92e6, 6, -19),
    Faint("drm-b", 206, "auto", 12e3, 60, -13),
    Faint("dvbt-8k-1/4", 6816, "dvbt", 64e6 / 7, 2, -21),
    # Its prefixes hold 540,000 pairs. At -21 dB those give a statistic of 33 at best, and the
    # search over presets, timings and clocks puts the threshold near 25.
    Faint("dvbt-8k-1/32", 6816, "dvbt", 64e6 / 7, 2, -20, (-21,)),
)
REPORTED = (
    Faint("lte", 128, "auto", 1.92e6, 0.1),
    Faint("lte", 128, "auto", 1.92e6, 1),
    Faint("lte", 1200, "lte", 20e6, 0.05),
    Faint("dab", 1536, "dab", 2.048e6, 1),
    Faint("drm-b", 410, "auto", 250e3, 2),
    Faint("dvbt-2k-1/8", 1704, "all-tv", 10e6, 0.1),
    Faint("dvbt2-32k-1/128", 8600, "dvbt2-32k-1/128", 2.4e6, 0.5),
    Faint("wifi", 64, "wifi", 20e6, 0.002),
)


def faint_signals(run: Run, targets: Sequence[Faint] = TARGETS) -> Iterator[Table]:
    """Every clock is 100 ppm out, one way or the other."""
    rows: list[Row] = []
    claims = []
    for index, case in enumerate(targets):
        snrs_db = [case.snr_db, *case.unclaimed_db]
        jobs = [(run.rng("faint", index, i), case, snrs_db) for i in range(run.trials(20))]
        errors = np.transpose(run.map(clock_errors, jobs, f"faint: {case.preset}"))
        found = np.sum(~np.isnan(errors), axis=1).tolist()
        for snr_db, hits, own in zip(snrs_db, found, errors, strict=True):
            known = np.abs(own[np.isfinite(own)])
            rows.append(
                {key: getattr(case, key) for key in ("preset", "standard", "seconds")}
                | {"snr_db": snr_db, "trials": len(jobs), "found": hits, "clocks": len(known)}
                | {"worst_ppm": float(known.max(initial=0))}
            )
        text = f"{case.preset} at {case.snr_db} dB in {case.seconds} s, 9 times in 10"
        claims.append(Claim(f"{text}: {found[0]} of {len(jobs)}", found[0] >= PD * len(jobs)))
    yield Table("faint", "Signals under the noise, on a clock 100 ppm out", rows, None, claims)


def ruled_out(run: Run, cases: Sequence[Faint] = REPORTED) -> Iterator[Table]:
    rows: list[Row] = []
    for index, case in enumerate(cases):
        count = round(case.rate * case.seconds)
        reported = config_for(case.standard, case.rate, count).ruled_out(count)[case.preset]
        snrs = reported + np.array(STEPS_DB)
        jobs = [(run.rng("ruled out", index, i), case, snrs) for i in range(run.trials(40))]
        hits = np.sum(~np.isnan(run.map(clock_errors, jobs, f"ruled out: {case.preset}")), axis=0)
        simulated = crossing(snrs, [wilson(hit, len(jobs)) for hit in hits], PD).value
        rows.append(
            {key: getattr(case, key) for key in ("preset", "standard", "rate", "seconds")}
            | {"reported_db": reported, "simulated_db": simulated}
        )
    worst = float(np.max([abs(row["reported_db"] - row["simulated_db"]) for row in rows]))
    claim = Claim(f"the report is within 2 dB of simulation: {worst:.1f}", worst <= MOST_ERROR_DB)
    yield Table("ruled_out", f"The SNR that is found with Pd {PD}", rows, None, [claim])


def clock_errors(job: tuple[np.random.Generator, Faint, Sequence[float]]) -> list[float]:
    """At each SNR, in ppm. It is NaN if the signal is missed, and Inf if it has no estimate."""
    rng, case, snrs_db = job
    preset, ppm = all_standards()[case.preset], MOST_PPM * rng.choice([-1, 1])
    band = Band(rng, case.rate, case.seconds, ppm)
    noise = band.samples.copy()
    own_band_db = 10 * math.log10(case.rate * preset.fft / (case.carriers * preset.rate))
    start, symbols = (case.seconds / 3, PACKET_SYMBOLS) if preset.packets else (0, 0)
    band.add_ofdm(case.preset, case.carriers, 0, own_band_db, start, symbols)
    band.samples -= noise
    config, errors = config_for(case.standard, case.rate, len(noise)), []
    for snr_db in snrs_db:
        signals = find_signals(noise + amplitude(snr_db) * band.samples, config)
        own = signals[signals.standard == case.preset]
        error = own[np.argmax(own.sample_count)].clock_ppm - ppm if len(own) else None
        errors.append(math.nan if error is None else math.inf if math.isnan(error) else error)
    return errors
