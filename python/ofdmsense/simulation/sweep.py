# SPDX-License-Identifier: GPL-3.0-or-later
"""Pd against SNR for every combination of the user's parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..analysis.prediction import require_clock, require_snr
from ..base.errors import SenseError
from ..base.limits import require_probability, require_whole
from ..base.names import Names
from ..design.config import DEFAULT_RATIO
from ..model.matrices import KINDS, make_matrix, require_ratio
from ..model.numerology import Numerology
from .charts import Chart
from .curves import pd_rows, theory_rows
from .receivers import BASELINES, NULL_DRAWS, PRODUCT, Receiver
from .runs import Row, Run, Table
from .scenes import PAPER, PAPER_FRAMES, PAPER_PFA, Scene
from .trials import NO_SIGNAL, Case, measure

DEFAULTS: Row = {
    "detector": "blind",
    "matrix": None,
    "ratio": DEFAULT_RATIO,
    "frames": PAPER_FRAMES,
    "pfa": PAPER_PFA,
    "taps": 1,
    "channel_taps": 1,
    "clock_ppm": 0.0,
    "uncertainty_db": 0.0,
}
#: The parameters that only some detectors have.
USERS = {
    "matrix": (*PRODUCT, "psd"),
    "ratio": (*PRODUCT, "psd"),
    "taps": ("glrt",),
    "uncertainty_db": ("psd", "energy"),
}
MOST_CURVES = 100
LARGEST_UNCERTAINTY_DB = 20
# An empirical threshold needs about this many noise-only draws above it.
FEWEST_EXCEEDANCES = 4


class Sweep:
    """`lists` holds values for keys of DEFAULTS. What cannot work raises SenseError here."""

    def __init__(
        self,
        numerology: Numerology | None,
        snrs_db: Sequence[float],
        lists: dict[str, Sequence[Any]],
        sync: str | None = None,
        occupancy: float = 1,
    ) -> None:
        self.numerology = numerology or PAPER
        self.snrs_db = [require_snr(snr) for snr in snrs_db]
        if not 0 < occupancy <= 1:
            raise SenseError(f"the occupancy is {occupancy:g}: give a share above 0, at most 1")
        self.sync, self.occupancy = sync, occupancy
        self.curves = [(each, *self._set_up(each)) for each in _combinations(lists)]

    def tables(self, run: Run) -> Iterator[Table]:
        # Curves that differ only in their Pfa share their trials.
        scenes: dict[Scene, dict[tuple[Any, ...], Receiver]] = {}
        for settings, scene, receiver in self.curves:
            scenes.setdefault(scene, {})[_without_pfa(settings)] = receiver
        snrs, trials = [NO_SIGNAL, *self.snrs_db], run.trials(1000)
        cases = [Case(scene, [*each.values()], snrs, trials) for scene, each in scenes.items()]
        keys = [key for receivers in scenes.values() for key in receivers]
        outcomes = dict(zip(keys, itertools.chain(*measure(run, "sweep", cases)), strict=True))
        varied = [
            name
            for name in DEFAULTS
            if len({settings[name] for settings, _, _ in self.curves} - {None}) > 1
        ]
        rows: list[Row] = []
        needs: list[Row] = []
        for settings, scene, _ in self.curves:
            outcome, pfa = outcomes[_without_pfa(settings)], settings["pfa"]
            shown = {name: settings[name] for name in varied or ["detector"]}
            label = _describe(shown)
            columns = {"label": label} | settings | {"synchronised": scene.synchronised}
            rows += pd_rows(outcome, columns | {"curve": "simulated"}, pfa)
            rows += theory_rows(outcome, columns, pfa)
            needs.append(
                shown
                | outcome.required_snr(0.9, pfa).columns("snr_db")
                | outcome.pd(NO_SIGNAL, pfa).columns("measured_pfa")
            )
        first = self.curves[0][0]
        fixed = {name: first[name] for name in ("ratio", "frames", "pfa") if name not in varied}
        title = f"OFDM of {self.numerology} samples" + ((fixed and f": {_describe(fixed)}") or "")
        yield Table("sweep", title, rows, Chart("snr_db", "pd", "label", "curve"))
        yield Table("sweep_summary", "SNR for Pd 0.9 (inf: outside the range)", needs)

    def _set_up(self, settings: Row) -> tuple[Scene, Receiver]:
        detector, matrix = settings["detector"], settings["matrix"]
        pfa = require_probability("Pfa", settings["pfa"])
        require_clock(settings["clock_ppm"])
        uncertainty = settings["uncertainty_db"] or 0
        if not 0 <= uncertainty <= LARGEST_UNCERTAINTY_DB:
            raise SenseError(
                f"the uncertainty is {uncertainty:g} dB: give 0 to {LARGEST_UNCERTAINTY_DB}"
            )
        if (detector == "psd" or uncertainty) and pfa * NULL_DRAWS < FEWEST_EXCEEDANCES:
            raise SenseError(
                f"the {detector} baseline's threshold is empirical: give a Pfa of at least "
                f"{FEWEST_EXCEEDANCES / NULL_DRAWS:g}"
            )
        taps = require_whole("--channel-taps", settings["channel_taps"], 1, self.numerology.fft)
        scene = Scene(
            self.numerology,
            require_whole("the number of frames", settings["frames"], 1),
            synchronised=self.sync == "perfect" if self.sync else detector == "glrt",
            delays=tuple(range(taps)),
            clock_ppm=settings["clock_ppm"],
            occupancy=self.occupancy,
        )
        if matrix is not None and matrix not in KINDS:
            # Read here, since a cluster's workers may not see the file.
            loaded = make_matrix(matrix, self.numerology)
            matrix = loaded.operator() if loaded.dense is not None else loaded.operator().toarray()
            settings["ratio"] = loaded.shape[0] / loaded.shape[1]
        ratio = 1 if settings["ratio"] is None else require_ratio(settings["ratio"])
        taps = 1 if settings["taps"] is None else settings["taps"]
        receiver = Receiver(detector, ratio, matrix, taps, uncertainty)
        # Settings that cannot work fail here, not in a worker.
        receiver.listener(scene, 1, 0)
        return scene, receiver


def _combinations(lists: dict[str, Sequence[Any]]) -> list[Row]:
    """Each distinct curve's settings, with None for those that its detector lacks."""
    values = {name: lists.get(name, [default]) for name, default in DEFAULTS.items()}
    values["detector"] = list(
        map(Names("detector", PRODUCT + BASELINES).require, values["detector"])
    )
    for name, users in USERS.items():
        if name in lists and not set(users) & set(values["detector"]):
            option = name.replace("_", "-")
            raise SenseError(f"--{option} is for {' or '.join(users)}: add that to --detector")
    if (count := math.prod(map(len, values.values()))) > MOST_CURVES:
        raise SenseError(f"the lists make {count:,} curves: shorten them to {MOST_CURVES} or fewer")
    curves: list[Row] = []
    for combination in itertools.product(*values.values()):
        settings = dict(zip(values, combination, strict=True))
        settings |= {name: None for name, users in USERS.items() if combination[0] not in users}
        if settings["matrix"] is not None and settings["matrix"] not in KINDS:
            settings["ratio"] = None
        if settings not in curves:
            curves.append(settings)
    return curves


def _without_pfa(settings: Row) -> tuple[Any, ...]:
    return tuple(value for name, value in settings.items() if name != "pfa")


def _describe(settings: Row) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{name.replace('_', ' ')} {value:g}"
        for name, value in settings.items()
        if value is not None
    )
