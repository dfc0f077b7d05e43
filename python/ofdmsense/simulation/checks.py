# SPDX-License-Identifier: GPL-3.0-or-later
"""What each of the map's checks earns and costs: the same inputs, with it and without."""

from __future__ import annotations

import copy
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from ..design.config import Config
from ..engine.arrays import Findings, findings
from ..engine.candidates import with_candidates
from ..model.candidates import CHECKS, FAILED
from ..model.decisions import as_dicts
from . import cosets, field, rejection
from .crowded import BANDS, Band, config_for, match
from .interference import IMPAIRMENTS, PERIODIC_SIGNALS, on_the_air
from .lookalikes import AUDIO_RATES, LOOKALIKES, RADIO_RATES
from .modulation import Generator
from .runs import Row, Run, Table
from .transmitters import TRANSMITTERS

#: Under the noise, a code can fool long integration alone.
LOOKALIKE_SNRS_DB = (-8, 10, 25)
NAMED = (("lte", 1.92e6), ("wifi", 20e6))
#: Symbol lengths in samples that divide those standards' frames or useful lengths.
PERIODS = (8, 16, 80, 160)
#: Lookalikes that now and then get past all checks but one.
NEAR_MISSES = ("GSM traffic", "GPS", "chirped radar", "switching supply", "NTSC", "FM video")
FIELD_DRAWS, STRONG_DB, MOST_KINDS_NAMED = 48, 45, 3
TOGETHER = "the idle ones together"


class Score(NamedTuple):
    #: Signals that were listed and are not there, and true ones that were not found whole.
    false: int
    missed: int


class Case(NamedTuple):
    samples: np.ndarray
    config: Config
    score: Callable[[Findings], Score]


class Job(NamedTuple):
    #: `lookalike`, `clean` or `field`, and what is in it.
    group: str
    kind: str
    make: Callable[..., Case]
    arguments: tuple[Any, ...]

    def case(self) -> Case:
        """The same each time, since its generator is copied."""
        return self.make(*copy.deepcopy(self.arguments))


class Result(NamedTuple):
    with_all: Score
    #: The checks that a candidate failed.
    failed: set[str]
    #: The score without each check that could change it.
    without: dict[str, Score]


def _without_ofdm(
    samples: np.ndarray, rate: float, pattern: str | None = None, standard: str = "auto"
) -> Case:
    config = config_for(standard, rate, len(samples), cosets=pattern)
    return Case(samples, config, lambda found: Score(len(found.signals), 0))


def _lookalike(trial: rejection.Trial, pattern: str | None, standard: str = "auto") -> Case:
    return _without_ofdm(trial.samples(), trial.rate, pattern, standard)


def _periodic(rng: Generator, name: str, period: int, standard: str, rate: float) -> Case:
    samples = on_the_air(rng, PERIODIC_SIGNALS[name](rng, rejection.SAMPLES // 3, period), 15)
    return _without_ofdm(samples, rate, None, standard)


def _faulty_noise(rng: Generator, name: str) -> Case:
    return _without_ofdm(IMPAIRMENTS[name](rng, rejection.SAMPLES), 2.4e6)


def _received(reception: field.Reception) -> Case:
    def score(found: Findings) -> Score:
        errors = reception.errors(found.decisions, found.signals)
        false = "extra" in errors or "split" in errors
        return Score(len(found.signals) * false, "missed" in errors or "misnamed" in errors)

    samples = reception.samples
    return Case(samples, config_for("auto", reception.rate, len(samples)), score)


def _drawn(draw: field.Draw) -> Case:
    return _received(field.reception_of(draw))


def _clean(rng: Generator, name: str, snr_db: float) -> Case:
    return _received(field.receive(rng, TRANSMITTERS[name](rng), snr_db=snr_db))


def _of_band(band: Band, config: Config) -> Case:
    def score(found: Findings) -> Score:
        own, extra = match(band.truth, list(as_dicts(found.signals)))
        return Score(len(extra), own.count(None))

    return Case(band.samples, config, score)


def _crowded(rng: Generator, name: str) -> Case:
    band = BANDS[name](rng)
    return _of_band(band, config_for("auto", band.rate, len(band.samples)))


def _from_cosets(rng: Generator, snrs_db: Sequence[float]) -> Case:
    band = cosets.cells(rng, snrs_db)
    return _of_band(band, config_for("auto", band.rate, len(band.samples), cosets=cosets.QUARTER))


def _beyond_the_filter(rng: Generator) -> Case:
    """A strong cell lies outside a channel's filter, and leaks through it."""
    band = Band(rng, 3.84e6, 0.1)
    band.add_ofdm("lte", 72, 1.2e6, 45)
    taps = signal.firwin(61, 0.6e6, window=("kaiser", 5.6), fs=band.rate)
    band.samples, band.truth = signal.oaconvolve(band.samples, taps, "same"), []
    return _of_band(
        band, Config("auto", band.rate, bandwidth=1.2e6, sample_count=len(band.samples))
    )


def _folded(rng: Generator) -> Case:
    """A cell folds round the band's edge, beside the faint alias of one from beyond it."""
    band = Band(rng, 19.2e6, 0.04)
    band.add_ofdm("lte", 300, 9e6, 15)
    band.add_ofdm("lte", 72, rng.uniform(-5e6, 5e6), -7)

    def score(found: Findings) -> Score:
        return Score(int(np.sum(~found.signals.cut)), not found.signals.cut.any())

    return Case(band.samples, config_for("auto", band.rate, len(band.samples)), score)


def jobs_for(run: Run, seed: int) -> Iterator[Job]:
    def rng(*keys: object) -> Generator:
        return run.rng("checks", seed, *keys)

    for index, (name, kind) in enumerate(LOOKALIKES.items()):
        # Each rate once, strong, and the other SNRs and the cosets at rates that go round.
        rates = itertools.islice(itertools.cycle(kind.rates), index + seed, None)
        settings: list[tuple[float, float, str | None]] = [(rate, 25, None) for rate in kind.rates]
        settings += [(next(rates), snr_db, None) for snr_db in LOOKALIKE_SNRS_DB[:-1]]
        for rate, snr_db, pattern in (*settings, (next(rates), 25, cosets.QUARTER)):
            trial = rejection.Trial(rng(name, rate, snr_db, pattern), name, rate, snr_db)
            yield Job("lookalike", name, _lookalike, (trial, pattern))
    for name in IMPAIRMENTS:
        yield Job("lookalike", name, _faulty_noise, (rng(name), name))
    for name, snr_db in itertools.product(TRANSMITTERS, (3, 20, STRONG_DB)):
        yield Job("clean", name, _clean, (rng(name, snr_db), name, snr_db))
    for name in BANDS:
        yield Job("clean", f"{name} band", _crowded, (rng(name), name))
    for snrs_db in cosets.CASES[1:]:
        yield Job("clean", "cells from cosets", _from_cosets, (rng(snrs_db), snrs_db))
    yield Job("clean", "a cell beyond the filter", _beyond_the_filter, (rng("filter"),))
    yield Job("clean", "a folded cell", _folded, (rng("folded"),))


def aimed_jobs(run: Run, seed: int) -> Iterator[Job]:
    """Inputs that reach the checks which `auto` seldom needs on the others."""

    def rng(*keys: object) -> Generator:
        return run.rng("aimed checks", seed, *keys)

    for name, kind in LOOKALIKES.items():
        for standard, rate in (("drm-b", 12e3),) if kind.rates == AUDIO_RATES else NAMED:
            trial = rejection.Trial(rng(name, standard), name, rate, 20)
            yield Job("lookalike", name, _lookalike, (trial, None, standard))
    for name, (standard, rate), period in itertools.product(PERIODIC_SIGNALS, NAMED, PERIODS):
        yield Job(
            "lookalike",
            name,
            _periodic,
            (rng(name, standard, period), name, period, standard, rate),
        )
    for name, rate, snr_db, repeat in itertools.product(NEAR_MISSES, RADIO_RATES, (10, 25), (0, 1)):
        trial = rejection.Trial(rng(name, rate, snr_db, repeat), name, rate, snr_db)
        yield Job("lookalike", name, _lookalike, (trial, None))
    for index, receiver in enumerate(("good", "compressed", "clipped") * 2):
        yield Job("field", "Wi-Fi", _drawn, ((rng("Wi-Fi", index), "Wi-Fi", "clear", receiver),))
    for index, snrs_db in enumerate(((20, 10, 5), (15, 10, 5, 0), (-6,), (10, -6))):
        yield Job("clean", "cells from cosets", _from_cosets, (rng("cosets", index), snrs_db))


def try_without_each(job: Job) -> Result:
    """Only a check that decided a candidate can change the result, so only those are tried."""
    case = job.case()
    found = findings(case.samples, with_candidates(case.config))
    failures = found.candidates.check_results == FAILED
    deciding = set(found.candidates.check[failures.sum(axis=1) <= 1].tolist()) - {""}
    without = {
        check: case.score(findings(case.samples, with_candidates(case.config, [check])))
        for check in sorted(deciding)
    }
    failed = {
        check for check, any_failed in zip(CHECKS, failures.any(axis=0), strict=True) if any_failed
    }
    return Result(case.score(found), failed, without)


def try_without_all(job_and_checks: tuple[Job, list[str]]) -> Score:
    job, checks = job_and_checks
    case = job.case()
    return case.score(findings(case.samples, with_candidates(case.config, checks)))


def all_jobs(run: Run) -> list[Job]:
    seeds = run.trials(1)
    jobs = [job for seed in range(seeds) for job in (*jobs_for(run, seed), *aimed_jobs(run, seed))]
    return jobs + [Job("field", d[1], _drawn, (d,)) for d in field.draws(run, seeds * FIELD_DRAWS)]


def worth_of_checks(run: Run, jobs: Sequence[Job] = ()) -> Iterator[Table]:
    jobs = jobs or all_jobs(run)
    results = run.map(try_without_each, jobs, "checks")
    rows = [_row(check, jobs, results) for check in CHECKS]
    # Two checks that refuse the same thing each seem idle.
    idle = [row["check"] for row in rows if not row["needed_for"]]
    reached = [index for index, result in enumerate(results) if result.failed & set(idle)]
    scores = run.map(try_without_all, [(jobs[index], idle) for index in reached], "idle checks")
    for index, score in zip(reached, scores, strict=True):
        results[index].failed.add(TOGETHER)
        results[index].without[TOGETHER] = score
    rows.append(_row(TOGETHER, jobs, results))
    groups = Counter(job.group for job in jobs)
    title = "Runs that each check changes, of " + ", ".join(f"{n} {g}" for g, n in groups.items())
    yield Table("checks", title, rows)


def _row(check: str, jobs: Sequence[Job], results: Sequence[Result]) -> Row:
    """In a run, a check `stops` a false signal, `saves` a true one, or `loses` a true one."""
    counts: Counter[str] = Counter()
    kinds: Counter[str] = Counter()
    for job, (with_all, failed, without) in zip(jobs, results, strict=True):
        off = without.get(check, with_all)
        stops, saves = off.false > with_all.false, off.missed > with_all.missed
        counts["fails_in"] += check in failed
        counts["stops_lookalike" if job.group == "lookalike" else "stops_extra"] += stops
        counts["saves"] += saves
        counts[f"loses_{job.group}"] += off.missed < with_all.missed
        kinds[job.kind] += stops or saves
    keys = ("fails_in", "stops_lookalike", "stops_extra", "saves", "loses_clean", "loses_field")
    needed = ", ".join(kind for kind, _ in (+kinds).most_common(MOST_KINDS_NAMED))
    return {"check": check} | {key: counts[key] for key in keys} | {"needed_for": needed}
