# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's five figures: Gaussian matrices, perfect sync, and its numerology."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..design.glrt import Glrt
from .charts import THEORY, Chart
from .curves import pd_rows, theory_rows
from .intervals import WIDE_CONFIDENCE, quantile, wilson
from .receivers import Receiver
from .runs import Claim, Row, Run, Table
from .scenes import PAPER_PFA, Scene
from .trials import NO_SIGNAL, Case, Outcome, measure

RATIOS = (0.2, 0.4, 0.6, 0.8, 1.0)
FRAMES = (100, 400, 700, 1000)
UNCERTAINTY_DB = 1
ROC_PFAS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 0.999)
YARDSTICKS = (
    Receiver("energy", 1.0),
    Receiver("energy", 1.0, uncertainty_db=UNCERTAINTY_DB),
    Receiver("prefix", 1.0),
)
PANELS = {"glrt": "GLRT", "psd": "Spectrum recovery", "energy": "Full rate", "prefix": "Full rate"}


def by_ratio(run: Run) -> Iterator[Table]:
    """Figures 1 and 2. The paper does not give its ROCs' SNR."""
    scene, snrs = Scene(synchronised=True), _snrs(-20, 4)
    glrts = [Receiver("glrt", ratio) for ratio in RATIOS]
    receivers = [*glrts, *(each for ratio in RATIOS for each in _baselines(ratio)), *YARDSTICKS]
    curves, nulls, [headline] = measure(
        run,
        "ratio",
        [
            Case(scene, receivers, snrs, run.trials(2000)),
            Case(scene, glrts, [NO_SIGNAL], run.trials(20_000)),
            Case(scene, glrts[:1], [0], run.trials(20_000)),
        ],
    )
    pd, matrices = headline.pd(0, PAPER_PFA), len(headline.matrix_seeds)
    claim = Claim(
        f"Pd above 0.95 at ratio 0.2 and 0 dB: {pd.value:.3f} ({pd.low:.3f} to {pd.high:.3f}), "
        f"over {matrices} matrices",
        pd.value > 0.95,
    )
    yield from _figures(1, "ratio", "N_B = 100", curves, nulls, -10, [claim])


def by_frames(run: Run) -> Iterator[Table]:
    """Figures 3 and 4."""
    snrs = _snrs(-24, 0)
    receivers = [Receiver("glrt", 0.4), *_baselines(0.4), *YARDSTICKS]
    scenes = [Scene(frames=frames, synchronised=True) for frames in FRAMES]
    cases = [Case(scene, receivers, snrs, run.trials(1000)) for scene in scenes]
    cases += [Case(scene, receivers[:1], [NO_SIGNAL], run.trials(4000)) for scene in scenes]
    outcomes = measure(run, "frames", cases)
    curves = [outcome for case in outcomes[: len(scenes)] for outcome in case]
    nulls = [null for [null] in outcomes[len(scenes) :]]
    yield from _figures(3, "frames", "ratio 0.4", curves, nulls, -14, [])


def by_taps(run: Run) -> Iterator[Table]:
    """Figure 5. Each window has its own channel of energy 1, and the test knows its length."""
    snrs = list(range(-18, 7, 2))
    cases = [
        Case(
            Scene(synchronised=True, delays=tuple(range(taps))),
            [Receiver("glrt", ratio, taps=taps) for ratio in (0.2, 0.4, 1.0)],
            snrs,
            run.trials(2000),
        )
        for taps in (1, 2, 3)
    ]
    rows: list[Row] = []
    needs: list[Row] = []
    for outcome in (each for case in measure(run, "taps", cases) for each in case):
        ratio, order = outcome.receiver.ratio, outcome.receiver.taps - 1
        keys = {"panel": f"Ratio {ratio:g}", "channel": f"L = {order}"}
        rows += pd_rows(outcome, keys | {"curve": "formula's threshold"}, PAPER_PFA)
        rows += theory_rows(outcome, keys, PAPER_PFA)
        needs.append(
            {"ratio": ratio, "L": order} | outcome.required_snr(0.9, PAPER_PFA).columns("snr_db")
        )
    title = "Figure 5. The GLRT over channels of L + 1 taps, at N_B = 100 and Pfa 0.05"
    yield Table(
        "figure5_multipath", title, rows, Chart("snr_db", "pd", "channel", "curve", "panel")
    )
    yield Table("snr_by_taps", "SNR for Pd 0.9, by channel length", needs)


def _snrs(low: int, high: int) -> list[float]:
    # An uncertain noise level makes a curve turn sharply at -3 dB.
    return [NO_SIGNAL, *sorted([*range(low, high + 1, 2), -3])]


def _baselines(ratio: float) -> list[Receiver]:
    return [Receiver("psd", ratio), Receiver("psd", ratio, uncertainty_db=UNCERTAINTY_DB)]


def _figures(
    number: int,
    by: str,
    fixed: str,
    curves: list[Outcome],
    nulls: list[Outcome],
    roc_snr_db: int,
    claims: list[Claim],
) -> Iterator[Table]:
    """A figure of Pd against SNR, the ROC that follows it, and the tables behind them."""

    def value(outcome: Outcome) -> float:
        return outcome.receiver.ratio if by == "ratio" else outcome.scene.frames

    noise = {value(null): null.at(NO_SIGNAL) for null in nulls}
    pds: list[Row] = []
    rocs: list[Row] = []
    needs: list[Row] = []
    for outcome in curves:
        receiver = outcome.receiver
        keys = {"panel": PANELS[receiver.detector], by: value(outcome), "curve": _curve(receiver)}
        levels = dict(zip(ROC_PFAS, ROC_PFAS, strict=True))
        if receiver.detector == "glrt":
            # All matrices share one F distribution, so a p-value ranks as its statistic does.
            levels = {pfa: quantile(noise[value(outcome)], pfa).value for pfa in ROC_PFAS}
        pds += pd_rows(outcome, keys, levels[PAPER_PFA])
        rocs += [
            keys | {"pfa": pfa} | outcome.pd(roc_snr_db, level).columns("pd")
            for pfa, level in levels.items()
        ]
        if receiver.detector == "glrt":
            pds += pd_rows(outcome, keys | {"curve": "formula's threshold"}, PAPER_PFA)
            pds += theory_rows(outcome, keys, PAPER_PFA)
            predicted = outcome.theory(np.array([roc_snr_db]), ROC_PFAS)
            rocs += [
                keys | {"curve": THEORY, "pfa": pfa, "pd": float(pd)}
                for pfa, [pd] in zip(ROC_PFAS, predicted, strict=True)
            ]
        needs.append(
            {"detector": receiver.detector, by: value(outcome)}
            | {"uncertainty_db": receiver.uncertainty_db}
            | outcome.required_snr(0.9, PAPER_PFA).columns("snr_db")
            | {"measured_pfa": outcome.pd(NO_SIGNAL, PAPER_PFA).value}
        )
    yield Table(
        f"figure{number}_pd_by_{by}",
        f"Figure {number}. Pd by {by}, at {fixed} and Pfa 0.05",
        pds,
        Chart("snr_db", "pd", by, "curve", "panel"),
        claims,
    )
    yield Table(
        f"figure{number + 1}_roc_by_{by}",
        f"Figure {number + 1}. ROC by {by}, at {fixed} and {roc_snr_db} dB",
        rocs,
        Chart("pfa", "pd", by, "curve", "panel", log_x=True),
    )
    yield Table(f"snr_by_{by}", f"SNR for Pd 0.9, by {by}", needs)
    yield _thresholds(by, {value(null): null for null in nulls})


def _curve(receiver: Receiver) -> str:
    if receiver.detector in ("glrt", "prefix"):
        return "empirical threshold" if receiver.detector == "glrt" else "cyclic prefix"
    level = f"level ±{receiver.uncertainty_db:g} dB" if receiver.uncertainty_db else "level known"
    return f"energy, {level}" if receiver.detector == "energy" else f"noise {level}"


def _thresholds(by: str, nulls: dict[float, Outcome]) -> Table:
    rows, agree = [], True
    for value, null in nulls.items():
        test = null.receiver.config(null.scene).stages.test
        assert isinstance(test, Glrt)
        level, low, high = quantile(null.at(NO_SIGNAL), PAPER_PFA)
        alarms = null.at(NO_SIGNAL) < PAPER_PFA
        wide = wilson(alarms.sum(), len(alarms), WIDE_CONFIDENCE)
        agree &= wide.low <= PAPER_PFA <= wide.high
        levels = {"formula": PAPER_PFA, "empirical": level}
        levels |= {"empirical_low": high, "empirical_high": low}
        rows.append(
            {by: value}
            | {name: test.threshold(each) for name, each in levels.items()}
            | null.pd(NO_SIGNAL, PAPER_PFA).columns("pfa")
        )
    pfas = [row["pfa"] for row in rows]
    claim = Claim(
        f"the formula's threshold agrees with the empirical one, at {WIDE_CONFIDENCE:.1%} "
        f"confidence: it gives Pfa {min(pfas):.3f} to {max(pfas):.3f}",
        agree,
    )
    return Table(f"thresholds_by_{by}", f"Thresholds for Pfa 0.05, by {by}", rows, None, [claim])
