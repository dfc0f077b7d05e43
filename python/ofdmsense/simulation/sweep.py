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
from ..base.words import count_of
from ..design.config import DEFAULT_RATIO
from ..design.custom import CUSTOM
from ..model.matrices import KINDS, make_matrix, require_ratio
from ..model.numerology import Numerology
from ..model.user_function import names_a_function, read_function
from .charts import Chart
from .curves import pd_rows, theory_rows
from .paper import ROC_PFAS
from .receivers import BASELINES, NULL_DRAWS, PRODUCT, Receiver
from .recorded import Excerpt, RecordedScene
from .runs import Row, Run, Table
from .scenes import PAPER, PAPER_FRAMES, PAPER_PFA, Scene
from .trials import NO_SIGNAL, Case, Outcome, measure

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
    "sync": None,
}
#: The parameters that only some detectors have.
USERS = {
    "matrix": (*PRODUCT, "psd", CUSTOM),
    "ratio": (*PRODUCT, "psd", CUSTOM),
    "taps": ("glrt",),
    "uncertainty_db": ("psd", "energy"),
}
#: Only the GLRT's curves tell `random` from `unknown`: it then assumes sync, or does not.
SYNC_LABELS = {"perfect": "perfect sync", "random": "assuming sync", "unknown": "sync unknown"}
MOST_CURVES, MOST_ROCS = 100, 4
# A user's function is calibrated for each batch, on 10 / Pfa windows. So its ROC starts at the
# first of these, and no Pfa may be under the second.
CUSTOM_ROC_PFA, LEAST_CUSTOM_PFA = 0.01, 1e-4
LARGEST_UNCERTAINTY_DB = 20
# An empirical threshold needs about this many noise-only draws above it.
FEWEST_EXCEEDANCES = 4


class Sweep:
    """`lists` holds values for keys of DEFAULTS. What cannot work raises SenseError here.

    The signal is simulated, or else the `excerpt`. There is an ROC at each of `roc_snrs_db`.
    """

    def __init__(
        self,
        numerology: Numerology | None,
        snrs_db: Sequence[float],
        lists: dict[str, Sequence[Any]],
        occupancy: float = 1,
        excerpt: Excerpt | None = None,
        roc_snrs_db: Sequence[float] = (),
    ) -> None:
        self.numerology = numerology or PAPER
        self.roc_snrs_db = sorted({require_snr(snr) for snr in roc_snrs_db})
        if len(self.roc_snrs_db) > MOST_ROCS:
            raise SenseError(f"--roc has a panel for each SNR: give at most {MOST_ROCS}")
        self.snrs_db = sorted({*map(require_snr, snrs_db), *self.roc_snrs_db})
        if not 0 < occupancy <= 1:
            raise SenseError(f"the occupancy is {occupancy:g}: give a share above 0, at most 1")
        self.occupancy, self.excerpt = occupancy, excerpt
        if excerpt and "sync" not in lists:
            lists = lists | {"sync": ["random", "unknown"]}
        combinations = _combinations(lists)
        names = {each["detector"] for each in combinations}
        self._functions = {name: read_function(name) for name in filter(names_a_function, names)}
        pfas = [require_probability("Pfa", each["pfa"]) for each in combinations]
        if self.roc_snrs_db:
            pfas.append(CUSTOM_ROC_PFA if self._functions else ROC_PFAS[0])
        self._lowest_pfa = min(pfas)
        if self._functions and self._lowest_pfa < LEAST_CUSTOM_PFA:
            raise SenseError(
                "your detector's threshold is empirical: give a Pfa of at least "
                f"{LEAST_CUSTOM_PFA:g}"
            )
        self.curves = [(each, *self._set_up(each)) for each in combinations]
        syncs = {each["sync"] for each in combinations}
        names_sync = "unknown" in syncs or (len(syncs) > 1 and len(lists.get("sync", ())) > 1)
        self._varied = [
            name
            for name in DEFAULTS
            if len({each[name] for each in combinations} - {None}) > 1
            or (name in ("detector", "sync") and names_sync)
        ]

    def tables(self, run: Run) -> Iterator[Table]:
        outcomes = self._measure(run)
        rows: list[Row] = []
        needs: list[Row] = []
        for settings, scene, _ in self.curves:
            outcome, pfa = outcomes[_without_pfa(settings)], settings["pfa"]
            shown = {name: settings[name] for name in self._varied or ["detector"]}
            columns = {"label": _describe(shown)} | settings | {"synchronised": scene.synchronised}
            last = {"sync": columns.pop("sync")}  # Scripts may count the columns before it.
            curve = pd_rows(outcome, columns | {"curve": "simulated"}, pfa)
            rows += [row | last for row in curve + theory_rows(outcome, columns, pfa)]
            needs.append(
                shown
                | outcome.required_snr(0.9, pfa).columns("snr_db")
                | outcome.pd(NO_SIGNAL, pfa).columns("measured_pfa")
            )
        chart = Chart("snr_db", "pd", "label", None if self.excerpt else "curve")
        yield Table("sweep", self._title("ratio", "frames", "pfa"), rows, chart)
        if self.roc_snrs_db:
            chart = Chart("pfa", "pd", "label", panel="panel", log_x=True)
            yield Table("sweep_roc", self._title("ratio", "frames"), self._rocs(outcomes), chart)
        yield Table("sweep_summary", self._summary_title(), needs)

    def _measure(self, run: Run) -> dict[tuple[Any, ...], Outcome]:
        """Curves that differ only in their Pfa share their trials."""
        scenes: dict[Scene, dict[tuple[Any, ...], Receiver]] = {}
        for settings, scene, receiver in self.curves:
            scenes.setdefault(scene, {})[_without_pfa(settings)] = receiver
        snrs, trials = [NO_SIGNAL, *self.snrs_db], run.trials(1000)
        cases = [Case(scene, [*each.values()], snrs, trials) for scene, each in scenes.items()]
        keys = [key for receivers in scenes.values() for key in receivers]
        return dict(zip(keys, itertools.chain(*measure(run, "sweep", cases)), strict=True))

    def _rocs(self, outcomes: dict[tuple[Any, ...], Outcome]) -> list[Row]:
        """At each detector's own threshold for a Pfa, with the Pfa that noise then gave."""
        names = [name for name in self._varied if name != "pfa"] or ["detector"]
        curves = {_without_pfa(settings): settings for settings, _, _ in self.curves}
        pfas = [pfa for pfa in ROC_PFAS if pfa >= self._lowest_pfa]
        return [
            {"label": _describe({name: settings[name] for name in names})}
            | settings
            | {"panel": f"SNR {snr:g} dB", "snr_db": snr, "pfa": pfa}
            | outcomes[key].pd(snr, pfa).columns("pd")
            | outcomes[key].pd(NO_SIGNAL, pfa).columns("measured_pfa")
            for snr, (key, settings), pfa in itertools.product(
                self.roc_snrs_db, curves.items(), pfas
            )
        ]

    def _title(self, *names: str) -> str:
        fixed = {
            name: next((each[name] for each, _, _ in self.curves if each[name] is not None), None)
            for name in names
            if name not in self._varied
        }
        signal = f"OFDM of {self.numerology} samples"
        if self.excerpt:
            signal = f"{self.excerpt.name} with white noise added"
        return signal + (f": {_describe(fixed)}" if _describe(fixed) else "")

    def _summary_title(self) -> str:
        title, scenes = "SNR for Pd 0.9 (inf: outside the range)", [s for _, s, _ in self.curves]
        if held := [s.distinct_windows for s in scenes if isinstance(s, RecordedScene)]:
            title += (
                ". That is the capture's power, with its own noise, over the added noise's. "
                f"The trials are cut from {count_of(min(held), 'window')} of it"
            )
        return title

    def _set_up(self, settings: Row) -> tuple[Scene, Receiver]:
        detector, matrix = settings["detector"], settings["matrix"]
        pfa, sync = settings["pfa"], settings["sync"]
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
        frames = require_whole("the number of frames", settings["frames"], 1)
        synchronised = sync == "perfect" if sync else detector == "glrt"
        scene = (
            RecordedScene(self.numerology, frames, synchronised, excerpt=self.excerpt)
            if self.excerpt
            else Scene(
                self.numerology,
                frames,
                synchronised,
                delays=tuple(range(taps)),
                clock_ppm=settings["clock_ppm"],
                occupancy=self.occupancy,
            )
        )
        if matrix is not None and matrix not in KINDS:
            # Read here, since a cluster's workers may not see the file.
            loaded = make_matrix(matrix, self.numerology)
            matrix = loaded.operator() if loaded.dense is not None else loaded.operator().toarray()
            settings["ratio"] = loaded.shape[0] / loaded.shape[1]
        ratio = 1 if settings["ratio"] is None else require_ratio(settings["ratio"])
        taps = 1 if settings["taps"] is None else settings["taps"]
        receiver = Receiver(
            _kind(detector),
            ratio,
            matrix,
            taps,
            uncertainty,
            function=self._functions.get(detector),
            lowest_pfa=self._lowest_pfa,
            sync="unknown" if sync == "unknown" else "perfect",
        )
        # Settings that cannot work fail here, not in a worker.
        receiver.listener(scene, 1, 0)
        return scene, receiver


def _combinations(lists: dict[str, Sequence[Any]]) -> list[Row]:
    """Each distinct curve's settings, with None for those that its detector lacks."""
    values = {name: lists.get(name, [default]) for name, default in DEFAULTS.items()}
    built_in = Names("detector", PRODUCT + BASELINES)
    cure = f"give {', '.join(PRODUCT + BASELINES)}, or your own as FILE.py:FUNCTION"
    values["detector"] = [
        name if names_a_function(name) else built_in.require(name, cure)
        for name in values["detector"]
    ]
    for name, users in USERS.items():
        if name in lists and not set(users) & set(map(_kind, values["detector"])):
            option = name.replace("_", "-")
            named = " or ".join(user for user in users if user != CUSTOM)
            raise SenseError(f"--{option} is for {named}: add that to --detector")
    if (count := math.prod(map(len, values.values()))) > MOST_CURVES:
        raise SenseError(f"the lists make {count:,} curves: shorten them to {MOST_CURVES} or fewer")
    curves: list[Row] = []
    for combination in itertools.product(*values.values()):
        settings = dict(zip(values, combination, strict=True))
        kind = _kind(settings["detector"])
        settings |= {name: None for name, users in USERS.items() if kind not in users}
        if kind != "glrt" and settings["sync"] != "perfect":
            settings["sync"] = None
        if settings["sync"] == "unknown" and len(values["sync"]) > 1:
            settings["taps"] = None  # They are for the other GLRT.
        if settings["matrix"] is not None and settings["matrix"] not in KINDS:
            settings["ratio"] = None
        if settings not in curves:
            curves.append(settings)
    return curves


def _kind(detector: str) -> str:
    return CUSTOM if names_a_function(detector) else detector


def _without_pfa(settings: Row) -> tuple[Any, ...]:
    return tuple(value for name, value in settings.items() if name != "pfa")


def _describe(settings: Row) -> str:
    settings = settings | {"sync": SYNC_LABELS.get(settings.get("sync", ""))}
    return ", ".join(
        value if isinstance(value, str) else f"{name.replace('_', ' ')} {value:g}"
        for name, value in settings.items()
        if value is not None
    )
