# SPDX-License-Identifier: GPL-3.0-or-later
"""What several sensors gain together, where each is shadowed on its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..evidence.fusion import fused_log_p
from .charts import Chart
from .curves import pd_rows
from .intervals import WIDE_CONFIDENCE, wilson
from .receivers import Receiver
from .runs import Claim, Row, Run, Table
from .scenes import Scene
from .trials import NO_SIGNAL, Case, Outcome, measure

SENSORS, SHADOWING_DB, PFA = 5, 8, 0.01
#: Each rule's k, or None to add the evidence.
RULES = {"1 of 5 (OR)": 1, "3 of 5": 3, "5 of 5 (AND)": 5, "evidence of 5 added": None}
ALONE = "one sensor"


def shadowing(run: Run) -> Iterator[Table]:
    """Successive windows stand for the sensors: each has its own shadow, timing and noise."""
    scene, receivers = Scene(shadowing_db=SHADOWING_DB), [Receiver("blind")]
    snrs = list(range(-24, 16, 2))
    cases = [
        Case(scene, receivers, snrs, SENSORS * run.trials(2000)),
        Case(scene, receivers, [NO_SIGNAL], SENSORS * run.trials(20_000)),
    ]
    [curves], [nulls] = measure(run, "cooperation", cases)
    rows: list[Row] = []
    needs: list[Row] = []
    claims = []
    for rule in (ALONE, *RULES):
        curve, null = (_fused(each, rule) for each in (curves, nulls))
        rows += pd_rows(curve, {"rule": rule}, PFA)
        alarms = null.at(NO_SIGNAL) < PFA
        rate = wilson(alarms.sum(), len(alarms), WIDE_CONFIDENCE)
        needs.append(
            {"rule": rule}
            | curve.required_snr(0.9, PFA).columns("snr_db")
            | null.pd(NO_SIGNAL, PFA).columns("measured_pfa")
        )
        claims.append(Claim(f"{rule} keeps to Pfa {PFA}: {rate.value:.4f}", rate.low <= PFA))
    title = f"Five sensors under {SHADOWING_DB} dB of shadowing: blind, ratio 0.4, Pfa {PFA}"
    yield Table("cooperation", title, rows, Chart("snr_db", "pd", "rule"))
    yield Table("cooperation_summary", "Median SNR for Pd 0.9", needs, claims=claims)


def _fused(outcome: Outcome, rule: str) -> Outcome:
    if rule == ALONE:
        return outcome
    with np.errstate(divide="ignore"):
        log_p = np.log(outcome.p_values).reshape(-1, SENSORS).T
    p_values = np.exp(fused_log_p(log_p, RULES[rule])).reshape(len(outcome.snrs_db), -1)
    return replace(outcome, p_values=p_values, batches=outcome.batches[::SENSORS])
