# SPDX-License-Identifier: GPL-3.0-or-later
"""How weak a signal the detectors find, and whether the planner foresees it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..analysis.planner import plan
from ..model.standards import all_standards
from .charts import Chart
from .curves import pd_rows, theory_rows
from .receivers import Receiver
from .runs import Claim, Row, Run, Table
from .scenes import PAPER, PAPER_PFA, Scene
from .trials import NO_SIGNAL, Case, measure

#: By ratio, the SNR in dB by which the blind detector must reach Pd 0.9 behind `paired`.
BLIND_TARGETS_DB = {0.2: -3.0, 0.4: -5.3, 1.0: -7.5}
ALIGNED_GAIN_DB = 6
DVBT = {"snr_db": -21, "pd": 0.9, "pfa": 0.1, "ratio": 0.2}
PLANNER_TOLERANCE_DB = 0.5
#: A standard (None: the paper's), rate, detector, matrix, ratio, SNR in dB, Pd and Pfa.
PLANS = (
    (None, None, "glrt", "gaussian", 0.4, -8, 0.9, 0.05),
    (None, None, "glrt", "aligned", 0.2, -10, 0.9, 1e-3),
    (None, None, "blind", "paired", 0.2, -3, 0.9, 0.05),
    (None, None, "blind", "paired", 1.0, -10, 0.99, 1e-6),
    (None, None, "blind", "gaussian", 0.6, -6, 0.9, 0.01),
    ("wifi", 20e6, "blind", "paired", 0.4, 0, 0.9, 1e-3),
    ("wifi-short", 20e6, "blind", "paired", 0.4, -5, 0.5, 1e-3),
    ("lte", 1.92e6, "blind", "paired", 0.4, -5, 0.9, 1e-3),
    ("lte", 2.048e6, "blind", "paired", 0.1, -5, 0.9, 0.01),
    ("dab", 2.048e6, "blind", "paired", 0.2, -10, 0.99, 1e-4),
    ("dvbt-2k-1/32", 64e6 / 7, "blind", "paired", 0.4, -8, 0.9, 1e-3),
    ("drm-d", 12e3, "blind", "paired", 0.4, -6, 0.9, 1e-3),
)


def by_matrix(run: Run) -> Iterator[Table]:
    """The paper's numerology: the GLRT with perfect sync, the blind detector with none."""
    snrs, trials = [NO_SIGNAL, *np.arange(-14, 4.1).tolist()], run.trials(3000)
    # A stand-in for a user's front end: every sample is mixed into every row, with signs.
    signs = run.rng("signs").choice([-1.0, 1.0], (16, PAPER.frame))
    ratios = tuple(BLIND_TARGETS_DB)
    glrts = [Receiver("glrt", r, matrix) for matrix in ("gaussian", "aligned") for r in ratios]
    blinds = [Receiver("blind", ratio, "paired") for ratio in ratios]
    blinds += [Receiver("blind", 0.4, matrix) for matrix in ("gaussian", "demodulator", signs)]
    cases = [
        Case(Scene(synchronised=True), glrts, snrs, trials),
        Case(Scene(), blinds, snrs, trials),
    ]
    curves: list[Row] = []
    rows: list[Row] = []
    needs = {}
    for outcome in itertools.chain(*measure(run, "sensitivity", cases)):
        receiver = outcome.receiver
        matrix = receiver.matrix if isinstance(receiver.matrix, str) else "user"
        keys = {"detector": receiver.detector, "matrix": matrix, "ratio": receiver.ratio}
        drawn = {"panel": f"Ratio {receiver.ratio:g}", "label": f"{receiver.detector}, {matrix}"}
        curves += pd_rows(outcome, drawn | {"curve": "simulated"}, PAPER_PFA)
        curves += theory_rows(outcome, drawn, PAPER_PFA)
        need = outcome.required_snr(0.9, PAPER_PFA)
        needs[tuple(keys.values())] = need.value
        alarms = outcome.pd(NO_SIGNAL, PAPER_PFA).value
        rows.append(keys | need.columns("snr_db") | {"measured_pfa": alarms})
    claims = [
        Claim(
            f"blind reaches Pd 0.9 by {target:g} dB at ratio {ratio:g}: "
            f"{needs['blind', 'paired', ratio]:.2f} dB",
            needs["blind", "paired", ratio] <= target,
        )
        for ratio, target in BLIND_TARGETS_DB.items()
    ]
    gain = needs["glrt", "gaussian", 0.2] - needs["glrt", "aligned", 0.2]
    text = f"aligned beats gaussian by {ALIGNED_GAIN_DB} dB at ratio 0.2: {gain:.2f} dB"
    claims.append(Claim(text, gain >= ALIGNED_GAIN_DB))
    title = "The GLRT with perfect sync and the blind detector with none, N_B = 100, Pfa 0.05"
    yield Table("sensitivity", title, curves, Chart("snr_db", "pd", "label", "curve", "panel"))
    yield Table("snr_by_matrix", "SNR for Pd 0.9, by detector and matrix", rows, None, claims)


def weak_dvbt(run: Run, seconds: tuple[float, ...] = (0.5, 2)) -> Iterator[Table]:
    """GNU Radio's transmitter, with guard 1/4, at its own rate."""
    standard = all_standards()["dvbt-8k-1/4"]
    numerology, receiver = standard.numerology(standard.rate), Receiver("blind", DVBT["ratio"])
    cases = [
        Case(
            Scene(numerology, int(time * standard.rate / numerology.frame), dvbt=True),
            [receiver],
            [NO_SIGNAL, DVBT["snr_db"]],
            run.trials(round(100 / time)),
        )
        for time in seconds
    ]
    rows = [
        {"seconds": time, "frames": outcome.scene.frames, "trials": len(outcome.batches)}
        | outcome.pd(DVBT["snr_db"], DVBT["pfa"]).columns("pd")
        | {"predicted_pd": outcome.theory(np.array([DVBT["snr_db"]]), [DVBT["pfa"]]).item()}
        | outcome.pd(NO_SIGNAL, DVBT["pfa"]).columns("measured_pfa")
        for time, [outcome] in zip(seconds, measure(run, "dvbt", cases), strict=True)
    ]
    last = rows[-1]
    claim = Claim(
        f"Pd 0.9 at Pfa 0.1 within {last['seconds']:g} s: Pd {last['pd']:.2f}",
        last["pd"] >= DVBT["pd"] and last["measured_pfa_low"] <= DVBT["pfa"],
    )
    yield Table("dvbt", "DVB-T 8k at -21 dB, from a fifth of the samples", rows, None, [claim])


def planner(run: Run, goals: Sequence[tuple[Any, ...]] = PLANS) -> Iterator[Table]:
    """Plans for a goal, then finds by simulation the SNR at which the plan meets it."""
    cases = []
    rows: list[Row] = []
    for standard, rate, detector, matrix, ratio, snr_db, pd, pfa in goals:
        signal = {"standard": standard} if standard else {"fft": PAPER.fft, "cp": PAPER.prefixes}
        goal: Row = {"snr_db": snr_db, "pd": pd, "pfa": pfa}
        [chosen] = plan(rate=rate, detector=detector, matrix=matrix, ratios=ratio, **signal, **goal)
        stages = chosen.config.stages
        # A plan is for one matrix, not for the average over its kind.
        same = matrix if stages.matrix.dense is None else stages.matrix.dense
        scene = Scene(stages.numerology, chosen.frames, synchronised=detector == "glrt")
        snrs = [snr_db + step for step in (-2, -1, -0.5, 0, 0.5, 1, 2)]
        trials = run.trials(3000 if pd > 0.9 else 1200)
        cases.append(Case(scene, [Receiver(detector, ratio, same)], snrs, trials))
        rows.append(
            {"signal": chosen.config.names[0], "rate": rate, "detector": detector, "matrix": matrix}
            | {"ratio": ratio, **goal, "frames": chosen.frames}
        )
    for row, [outcome] in zip(rows, measure(run, "planner", cases), strict=True):
        row |= outcome.required_snr(row["pd"], row["pfa"]).minus(row["snr_db"]).columns("error_db")
    worst = max(abs(row["error_db"]) for row in rows)
    text = f"plans are within {PLANNER_TOLERANCE_DB} dB of simulation: {worst:.2f} dB at worst"
    title = "The SNR that each plan needs in simulation, less the SNR planned for"
    yield Table("planner", title, rows, None, [Claim(text, worst <= PLANNER_TOLERANCE_DB)])
