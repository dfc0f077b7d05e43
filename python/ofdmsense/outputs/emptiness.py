# SPDX-License-Identifier: GPL-3.0-or-later
"""Says how many windows were empty, and what that was measured against."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable

import numpy as np

from ..base.words import count_of, with_unit
from ..design.config import Config
from ..evidence.verdict import Evidence
from .coverage import LINE_WIDTH

ONLY_OFDM = "These settings look for OFDM alone, so a free band may hold other signals."


def level(dbfs: float | None, dbm: float | None = None, decimals: int = 1) -> str:
    """In dBm where there is a calibration."""
    for value, unit in ((dbm, "dBm"), (dbfs, "dBFS")):
        if value is not None and math.isfinite(value):
            return f"{value:.{decimals}f} {unit}"
    return ""


def in_dbm(config: Config, dbfs: float, frequency: float | None) -> float:
    return dbfs + float(config.calibration.offset_at(frequency)) if config.calibration else math.nan


def calibration_cautions(
    config: Config, frequencies: Iterable[float | None], automatic_gain: bool = False
) -> list[str]:
    """Why dBm, or a given noise level, may be wrong."""
    cautions = []
    if automatic_gain and (config.calibration or config.noise_level is not None):
        cautions.append(
            "the gain is automatic, so no calibration or noise level holds: give --gain"
        )
    if not (table := config.calibration) or len(table.offsets) < 2:
        return cautions
    known = [each for each in frequencies if each is not None]
    if not known:
        cautions.append("the calibration is by frequency, so there is no dBm: give --freq")
    elif not all(map(table.covers, known)):
        ends = " to ".join(with_unit(table.frequencies[end], "Hz") for end in (0, -1))
        cautions.append(f"the calibration covers only {ends}: beyond that, its nearest end is used")
    return cautions


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def measured_against(config: Config, hops: int = 1) -> str:
    if config.noise_level is not None:
        return f"the noise level that was given, {config.noise_level:g} dBFS"
    if hops > 1:
        return "each hop's own floor, and the quietest of its neighbours'"
    return "the band's own floor, so a signal that fills the band needs --noise-level to show"


class Emptiness:
    """Counts a run's decisions."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._free = self._empty = self._searched = 0
        self._noise_sum = 0.0
        self._frequency: float | None = None

    def add(self, decisions: np.recarray) -> None:
        noise = decisions.noise_dbfs[np.isfinite(decisions.noise_dbfs)]
        self._free += int(decisions.free.sum())
        self._empty += int(decisions["empty"].sum())
        self._searched += len(noise)
        self._noise_sum += float(noise.sum())
        if len(decisions):
            self._frequency = float(decisions.frequency[-1])

    def lines(self, evidence: Evidence) -> list[str]:
        config = self._config
        if not config.measures_power:
            return [ONLY_OFDM] * (self._free > 0 and evidence.verdict == "none")
        if not self._searched or not (self._free or evidence.verdict == "none"):
            return []
        noise = self._noise_sum / self._searched
        dbm = in_dbm(config, noise, self._frequency)
        text = (
            f"{self._empty:,} of {count_of(evidence.windows, 'window')} empty, with nothing over "
            f"the noise of {level(noise)}{f' ({level(None, dbm)})' * math.isfinite(dbm)}. That is "
            f"measured against {measured_against(config)}."
        )
        return wrapped(text) + self._free_down_to(evidence, noise)

    def _free_down_to(self, evidence: Evidence, noise_dbfs: float) -> list[str]:
        covered = evidence.tried - evidence.unsure
        if evidence.verdict != "none" or covered <= evidence.unsure or not self._config.calibration:
            return []
        samples = covered * self._config.window // (evidence.breaks + 1)
        limits = self._config.ruled_out_dbm(samples, noise_dbfs, self._frequency).values()
        ends = sorted({math.ceil(end(limits)) for end in (min, max)} if limits else ())
        by_preset = ", by preset" * (len(ends) > 1)
        return [f"Free of OFDM down to {' to '.join(map(str, ends))} dBm{by_preset}."] * bool(ends)
