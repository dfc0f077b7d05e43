# SPDX-License-Identifier: GPL-3.0-or-later
"""The GLRT without synchronisation: its sensitivity, its false alarms and its verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..design.config import Config
from ..engine.arrays import findings
from ..evidence.verdict import LEVEL
from .charts import Chart
from .curves import pd_rows, theory_rows
from .false_alarms import PFAS, Setting, config_of, impairments, periodic, rates, white_p_values
from .interference import IMPAIRMENTS, PERIODIC_SIGNALS, on_the_air
from .intervals import WIDE_CONFIDENCE, wilson
from .receivers import Receiver
from .runs import Claim, Row, Run, Table
from .scenes import PAPER_PFA, Scene
from .signals import amplitude, noise, ofdm
from .trials import NO_SIGNAL, Case, measure

#: By ratio, the SNR in dB at which Pd is to reach 0.9.
TARGETS_DB = {0.2: 2.5, 0.4: -3.5}
IMPAIRED_MOST = 1.3
# A selection keeps few control lags. They understate how far the products of OOK stray where
# its bits divide both the useful length and the prefix.
SELECTED_PERIODIC_MOST = 0.1
# The verdict's level is for noise. A strong carrier that is keyed in step with the frames adds
# up over the windows as a prefix does.
PERIODIC_VERDICTS = 0.01
WINDOWS_PER_RUN = 64


class Unsynced(Setting):
    @property
    def detector(self) -> dict[str, Any]:
        return {"detector": "glrt", "sync": "unknown"}

    @property
    def most_periodic(self) -> float:
        return SELECTED_PERIODIC_MOST if self.matrix == "paired" else super().most_periodic


# Wi-Fi at 10 MS/s is the paper's 32 + 8.
SETTINGS = (
    Unsynced("wifi", 10e6, 0.2, 100, 4000, "gaussian"),
    Unsynced("wifi", 10e6, 0.4, 100, 4000, "gaussian"),
    Unsynced("wifi", 10e6, 0.2, 100, 4000, "demodulator"),
    Unsynced("wifi", 20e6, 0.2, 20, 8000, "gaussian"),
    Unsynced("wifi", 20e6, 0.2, 20, 8000, "demodulator"),
    Unsynced("wifi", 20e6, 0.2, 20, 8000, "paired"),
    Unsynced("lte", 1.92e6, 0.2, 20, 1000, "demodulator"),
)
LTE = Unsynced("lte", 1.92e6, 0.2, 20, 0, "demodulator")
CLOCKS_PPM, EVIDENCE_SNRS_DB = (0, 100), tuple(range(-11, 4, 2))


def beside_the_paper(run: Run) -> Iterator[Table]:
    snrs = [NO_SIGNAL, *np.arange(-11.5, 7, 1).tolist()]
    tests = {"the paper's GLRT, in sync": (True, "perfect"), "sync unknown": (False, "unknown")}
    tests["the paper's GLRT, out of sync"] = (False, "perfect")
    cases = [
        Case(
            Scene(synchronised=synchronised),
            [Receiver("glrt", ratio, sync=sync) for ratio in TARGETS_DB],
            snrs,
            run.trials(4000),
        )
        for synchronised, sync in tests.values()
    ]
    rows: list[Row] = []
    needs: list[Row] = []
    claims = []
    for name, outcomes in zip(tests, measure(run, "sync", cases), strict=True):
        for outcome in outcomes:
            keys: Row = {"ratio": outcome.receiver.ratio, "test": name}
            drawn = keys | {"panel": f"Ratio {keys['ratio']}", "curve": "simulation"}
            rows += pd_rows(outcome, drawn, PAPER_PFA) + theory_rows(outcome, drawn, PAPER_PFA)
            needs.append(
                keys
                | outcome.required_snr(0.9, PAPER_PFA).columns("snr_db")
                | {"measured_pfa": outcome.pd(NO_SIGNAL, PAPER_PFA).value}
            )
            if outcome.receiver.sync == "unknown":
                snr_db = TARGETS_DB[keys["ratio"]]
                pd = outcome.pd(snr_db, PAPER_PFA)
                text = f"Pd 0.9 at ratio {keys['ratio']} and {snr_db} dB: {pd.value:.3f}"
                claims.append(Claim(f"{text} ({pd.low:.3f} to {pd.high:.3f})", pd.value >= 0.9))
    title = "The GLRT with and without sync, at N_B = 100 and Pfa 0.05"
    chart = Chart("snr_db", "pd", "test", "curve", "panel")
    yield Table("sync", title, rows, chart, claims)
    yield Table("snr_by_sync", "SNR for Pd 0.9", needs)


def false_alarms(run: Run) -> Iterator[Table]:
    rows: list[Row] = []
    held = True
    for setting in SETTINGS:
        p_values = white_p_values(run, setting._replace(windows=10 * setting.windows), "white")
        for row in rates(p_values, PFAS):
            alarms = np.count_nonzero(p_values < row["asked"])
            interval = wilson(alarms, len(p_values), WIDE_CONFIDENCE)
            held &= interval.low <= row["asked"] <= interval.high
            rows.append({"setting": setting.label} | row)
    times = [row["times_asked"] for row in rows]
    text = f"white noise gives the Pfa, at {WIDE_CONFIDENCE:.1%} confidence: {min(times):.2f} to "
    claim = Claim(f"{text}{max(times):.2f} times", held)
    yield Table("sync_noise", "False alarms in white noise", rows, None, [claim])
    fewer = [setting._replace(windows=setting.windows // 4) for setting in SETTINGS]
    for table in (*impairments(run, SETTINGS, IMPAIRED_MOST), *periodic(run, fewer)):
        yield replace(table, name=f"sync_{table.name}")


def evidence(run: Run) -> Iterator[Table]:
    count = run.trials(20)
    points = [(ppm, snr_db) for ppm in CLOCKS_PPM for snr_db in EVIDENCE_SNRS_DB]
    jobs = [(run.rng("evidence", *point), count, *point) for point in points]
    rows: list[Row] = [
        {"clock_ppm": ppm, "snr_db": snr_db, "pd": windows, "verdicts": verdicts}
        for (ppm, snr_db), (windows, verdicts) in zip(
            points, run.map(_weak_cell, jobs, "LTE"), strict=True
        )
    ]
    title = f"{LTE.label}: windows occupied at Pfa 0.001, and verdicts in {WINDOWS_PER_RUN} windows"
    yield Table("sync_evidence", title, rows)

    names = [*IMPAIRMENTS, *PERIODIC_SIGNALS]
    others = [(run.rng(name, s), count, name, s) for name in names for s in SETTINGS]
    found = np.reshape(run.map(_false_verdicts, others, "no OFDM"), (len(names), -1)).sum(axis=1)
    runs = count * len(SETTINGS)
    rows = [
        {"input": n, "runs": runs, "verdicts": int(v)} for n, v in zip(names, found, strict=True)
    ]
    claims = []
    for what, own, limit in (
        ("receiver's faults", found[: len(IMPAIRMENTS)], LEVEL),
        ("periodic signals", found[len(IMPAIRMENTS) :], PERIODIC_VERDICTS),
    ):
        hits, tried = int(own.sum()), runs * len(own)
        text = f"{what} give a verdict in under one run in {1 / limit:,.0f}: {hits} of {tried}"
        claims.append(Claim(text, wilson(hits, tried).low <= limit))
    title = f"Verdicts on {WINDOWS_PER_RUN} windows with no OFDM"
    yield Table("sync_verdicts", title, rows, None, claims)


def _weak_cell(job: tuple[np.random.Generator, int, float, float]) -> tuple[float, float]:
    rng, count, clock_ppm, snr_db = job
    config, shares, verdicts = config_of(LTE), [], []
    numerology, frames = config.stages.numerology, WINDOWS_PER_RUN * LTE.frames
    for _ in range(count):
        start = rng.uniform(0, numerology.frame)
        cell = ofdm(rng, numerology, frames, start=start, clock_ppm=clock_ppm)
        found = findings(amplitude(snr_db) * cell + noise(rng, len(cell)), config)
        shares.append(found.decisions.occupied.mean())
        verdicts.append(found.evidence.verdict == "found")
    return float(np.mean(shares)), float(np.mean(verdicts))


def _false_verdicts(job: tuple[np.random.Generator, int, str, Setting]) -> int:
    rng, count, name, setting = job
    config = config_of(setting)
    draw = without_ofdm(name, config)
    runs = (findings(draw(rng, WINDOWS_PER_RUN * config.window), config) for _ in range(count))
    return sum(found.evidence.verdict == "found" for found in runs)


def without_ofdm(name: str, config: Config) -> Callable[[np.random.Generator, int], np.ndarray]:
    """A receiver's fault, or a periodic signal from -5 to 30 dB whose symbols divide the frame."""
    frame = config.stages.numerology.frame
    periods = [period for period in range(2, frame + 1) if frame % period == 0]

    def draw(rng: np.random.Generator, count: int) -> np.ndarray:
        clean = PERIODIC_SIGNALS[name](rng, count, int(rng.choice(periods)))
        return on_the_air(rng, clean, rng.uniform(-5, 30))

    return IMPAIRMENTS.get(name, draw)
