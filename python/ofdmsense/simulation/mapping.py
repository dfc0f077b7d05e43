# SPDX-License-Identifier: GPL-3.0-or-later
"""The map: what it finds in crowded bands, what neighbours cost, and its false signals."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect, find_signals
from ..model.decisions import as_dicts
from .crowded import BANDS, config_for, match
from .interference import IMPAIRMENTS, band_of_noise, fm_carrier
from .intervals import crossing, wilson
from .runs import Claim, Row, Run, Table
from .signals import amplitude, carrier_offset, noise, ofdm

PD, MOST_LOSS_DB, MOST_CLEAN_LOSS_DB = 0.9, 2, 0.5
WINDOWS_PER_JOB = 50
# Of the signal's width.
NARROW_SHARE, GUARD_SHARE = 0.02, 0.1


class Victim(NamedTuple):
    standard: str
    rate: float
    #: Its width and its centre, as shares of the rate.
    width: float
    centre: float
    #: Over the whole band's noise, around what it needs.
    snrs_db: range


VICTIMS = (
    Victim("lte", 1.92e6, 0.5625, 0, range(-9, 0)),
    Victim("lte", 3.84e6, 0.28, -0.2, range(-11, -2)),
    Victim("wifi", 40e6, 0.41, -0.24, range(-7, 2)),
    Victim("dab", 4.096e6, 0.375, -0.22, range(-17, -8)),
)
#: A kind and its dB: over the whole band's noise if narrow, and over the signal if wide.
NEIGHBOURS = (("none", 0), ("narrow", 10), ("narrow", 30), ("wide", 30))
#: A standard, the rate, the seconds in a run, and the runs.
QUIET_RUNS = (("lte", 1.92e6, 0.2, 600), ("wifi", 20e6, 0.02, 600), ("auto", 2.4e6, 0.2, 150))
LEVELS = (0.5, 0.05)


def crowded_bands(run: Run, names: Sequence[str] = tuple(BANDS)) -> Iterator[Table]:
    rows: list[Row] = []
    for name in names:
        jobs = [(run.rng("crowded", name, seed), name) for seed in range(run.trials(20))]
        counts = np.sum(run.map(_score, jobs, f"crowded: {name}"), axis=0).tolist()
        keys = ("signals", "found", "extra", "snr_within_2db")
        rows.append({"band": name, **dict(zip(keys, counts, strict=True))})
    signals, found, extra, near = (sum(row[key] for row in rows) for key in keys)
    claims = [
        Claim(f"95% are found and named: {found / signals:.1%}", found >= 0.95 * signals),
        Claim(f"at most 5% are extra: {extra / signals:.1%}", extra <= 0.05 * signals),
        Claim(f"90% of SNRs are within 2 dB: {near / max(found, 1):.1%}", near >= 0.9 * found),
    ]
    yield Table("crowded", "Signals found with no options", rows, None, claims)


def _score(job: tuple[np.random.Generator, str]) -> list[int]:
    band = BANDS[job[1]](job[0])
    config = config_for("auto", band.rate, len(band.samples))
    found, extra = match(band.truth, list(as_dicts(find_signals(band.samples, config))))
    errors = [s["snr_db"] - t["snr_db"] for s, t in zip(found, band.truth, strict=True) if s]
    return [len(found), len(errors), len(extra), sum(abs(error) <= 2 for error in errors)]


def neighbours(run: Run, victims: Sequence[Victim] = VICTIMS) -> Iterator[Table]:
    """Each loss is against the same signal and noise, alone and not levelled."""
    rows: list[Row] = []
    job_count = -(-run.trials(400) // WINDOWS_PER_JOB)
    for victim in victims:
        needs = []
        cases = [
            ("none", 0, False),
            *((*n, True) for n in NEIGHBOURS if victim.centre or n[0] != "wide"),
        ]
        for case in cases:
            jobs = [(run.rng("neighbours", job), victim, *case) for job in range(job_count)]
            hits = np.sum(run.map(_hits_by_snr, jobs, f"{victim.standard}, {case[0]}"), axis=0)
            pds = [wilson(count, job_count * WINDOWS_PER_JOB) for count in hits]
            needs.append(crossing(np.array(victim.snrs_db), pds, PD).value)
            if case[2]:
                signal = f"{victim.standard} at {victim.rate / 1e6:g} MS/s"
                loss = {"snr_db": needs[-1], "loss_db": needs[-1] - needs[0]}
                rows.append({"signal": signal, "neighbour": case[0], "its_db": case[1]} | loss)
    clean, worst = (
        max(row["loss_db"] for row in rows if (row["neighbour"] == "none") == alone)
        for alone in (True, False)
    )
    claims = [
        Claim(
            f"levelling costs a clean band at most 0.5 dB: {clean:.2f}", clean <= MOST_CLEAN_LOSS_DB
        ),
        Claim(f"a neighbour costs at most 2 dB: {worst:.2f}", worst <= MOST_LOSS_DB),
    ]
    yield Table("neighbours", f"The SNR for Pd {PD} in a window, levelled", rows, None, claims)


def _hits_by_snr(job: tuple[np.random.Generator, Victim, str, float, bool]) -> list[int]:
    rng, victim, kind, its_db, level = job
    config = Config(victim.standard, victim.rate, level=level)
    numerology, frames = config.stages.numerology, config.stages.frames * WINDOWS_PER_JOB
    signal = ofdm(
        rng, numerology, frames, start=rng.integers(numerology.frame), occupancy=victim.width
    )
    signal, rest = carrier_offset(signal, victim.centre), noise(rng, len(signal))
    if kind == "narrow":
        inside = victim.centre + rng.uniform(-0.4, 0.4) * victim.width
        carrier = fm_carrier(rng, len(signal), NARROW_SHARE * victim.width)
        rest += amplitude(its_db) * carrier_offset(carrier, inside)
    elif kind == "wide":
        beside = victim.centre + (1 + GUARD_SHARE) * victim.width
        signal += amplitude(its_db) * carrier_offset(
            band_of_noise(rng, len(signal), victim.width), beside
        )
    return [
        int(detect(amplitude(snr) * signal + rest, config).occupied.sum()) for snr in victim.snrs_db
    ]


def false_signals(
    run: Run, settings: Sequence[tuple[str, float, float, int]] = QUIET_RUNS
) -> Iterator[Table]:
    """The map's level is raised, so that a few hundred runs can show whether it holds."""
    rows: list[Row] = []
    for standard, rate, seconds, usual in settings:
        for faulty in (False, True):
            runs = run.trials(usual)
            jobs = [
                (
                    run.rng("false signals", standard, i),
                    standard,
                    rate,
                    round(rate * seconds),
                    faulty,
                )
                for i in range(runs)
            ]
            least = np.array(run.map(_least_p_value, jobs, f"false signals: {standard}"))
            row: Row = {
                "standard": standard,
                "noise": "faulty" if faulty else "white",
                "runs": runs,
            }
            rows += [row | {"level": p, "with_a_signal": int(np.sum(least < p))} for p in LEVELS]
    most = max(row["with_a_signal"] / row["runs"] / row["level"] for row in rows)
    claim = Claim(f"noise gives a signal less often than the level: {most:.2g} times", most <= 1)
    yield Table(
        "false_signals", "Runs of noise in which the map finds a signal", rows, None, [claim]
    )


def _least_p_value(job: tuple[np.random.Generator, str, float, int, bool]) -> float:
    rng, standard, rate, count, faulty = job
    make = list(IMPAIRMENTS.values())[rng.integers(len(IMPAIRMENTS))] if faulty else noise
    signals = find_signals(make(rng, count), config_for(standard, rate, count, LEVELS[0]))
    return float(signals.p_value[~np.isnan(signals.snr_db)].min(initial=1))
