# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a run found what it did: all that a bug report needs, and what to try next."""

from __future__ import annotations

import platform
import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np
from gnuradio import gr

from ..base.version import __version__
from ..base.words import count_of
from ..design.config import Config
from ..engine.arrays import findings, input_samples
from ..engine.candidates import with_candidates
from ..evidence.census import Census
from ..model.candidates import Candidate, candidate_dicts
from .candidate_table import candidate_table
from .coverage import LINE_WIDTH, left_out, will_miss
from .input_facts import InputFacts
from .report import summary
from .signal_table import chance


class Explainer:
    """Gathers a run in constant memory. `rate` is the input's, and `settings` are as typed."""

    def __init__(self, config: Config, rate: float | None, settings: str) -> None:
        self.input, self.census = InputFacts(), Census()
        self._config, self._rate, self._settings = config, rate, settings
        self._statuses: Counter[str] = Counter()
        self._least_log_p = 0.0

    def add_decisions(self, decisions: np.recarray) -> None:
        states = np.where(decisions.status == "ok", "in a signal", decisions.status)
        states = np.where(decisions.free, "free", np.where(decisions.occupied, "occupied", states))
        self._statuses.update(map(str, states))
        self._least_log_p = np.fmin.reduce(decisions.log_p, initial=self._least_log_p)

    def lines(self) -> list[str]:
        versions = (
            f"gr-ofdmsense {__version__}, GNU Radio {gr.version()}, Python "
            f"{platform.python_version()}, NumPy {np.__version__}, "
            f"{platform.system()} {platform.machine()}"
        )
        windows = ", ".join(f"{count:,} {state}" for state, count in self._statuses.most_common())
        lines = [
            "Explanation, to paste into a bug report with the rest:",
            f"  {versions}",
            f"  settings: {self._settings}",
            f"  input: {self.input.describe()}",
            f"  windows: {windows or 'none'}; the strongest vote has {chance(self._least_log_p)}",
        ]
        if self._config.plan.map:
            lines += candidate_table(self.census, self._rate)
        else:
            lines.append("No candidates: these settings leave the map out, and only windows vote.")
        advice = [
            line
            for text in (*self.input.advice(), *self._advice())
            for line in textwrap.wrap(
                text,
                LINE_WIDTH,
                initial_indent="  - ",
                subsequent_indent="    ",
                break_on_hyphens=False,
            )
        ]
        return [*lines, "If a signal is missing:", *advice]

    def _advice(self) -> Iterator[str]:
        config, mapping = self._config, self._config.plan.map
        yield from (f"{reason[0].upper()}{reason[1:]}." for reason in will_miss(config))
        if refused := self.census.groups("refused"):
            # A preset's lengths are also measured, a little less well.
            clearest = [each.best for each in refused if each.log_p <= refused[0].log_p / 2]
            named = [each for each in clearest if each["standard"]]
            yield self._past_the_checks(named[0] if named else refused[0].best)
        if dropped := self.census.outcomes["dropped"]:
            yield (
                f"The map's fixed budget of work left {count_of(dropped, 'candidate')} out: name a "
                "--standard, or take one channel with --offset and --bandwidth."
            )
        if not mapping:
            yield "To run the map, leave out --no-level, --ratio, --matrix and --detector."
        elif config.cosets:
            yield "Cosets cost sensitivity, and hide a full band: try every sample, if you can."
        if not (mapping and mapping.unlisted):
            yield (
                "It may have other lengths, or the rate may be wrong: leave out --standard, --fft "
                "and --cp, and any lengths are measured."
            )
        else:
            yield (
                "Lengths that no preset has, or a wrong --rate, are found only over the noise: "
                "check the rate, or give --fft and --cp."
            )
        if config.left_out:
            yield f"Some presets were not searched, with {' or '.join(config.left_out)}."
        yield "If it is weak, record for longer: four times as long finds a steady one 3 dB weaker."
        yield (
            "Look for it with --plot. If it is narrow, or beside something strong, take its "
            "channel with --offset and --bandwidth."
        )

    def _past_the_checks(self, refused: Candidate) -> str:
        text = "If a refused candidate is OFDM, the check is at fault: please report it."
        scale = self._rate or 1
        if refused["standard"] in self._config.presets and self._config.rate:
            options = f"--standard {refused['standard']}"
        elif refused["subcarrier_spacing"]:
            useful, prefix = scale / refused["subcarrier_spacing"], scale * refused["prefix"]
            options = f"--fft {useful:.6g} --cp {prefix:.4g}"
        else:
            return text
        return f"{text} For the detector's own votes, with no checks, try {options} --no-level."


class Explanation:
    """What `explain` gives. Print it for the text of `--explain`."""

    def __init__(
        self, samples: np.ndarray, config: Config, compressed: bool, frequency: float | str | None
    ) -> None:
        found = findings(
            samples, with_candidates(config), compressed=compressed, frequency=frequency
        )
        #: Record arrays. The last two are those of `detect` and `find_signals`.
        self.candidates, self.decisions = found.candidates, found.decisions
        self.signals = found.signals
        settings = f"{config}, rate {config.rate or 1:.10g}, Pfa {config.pfa:g}"
        explainer = Explainer(config, config.rate, settings)
        explainer.input.add(input_samples(samples, config, config.shortest_input, compressed))
        explainer.add_decisions(found.decisions)
        explainer.census.add(found.candidates)
        closing = summary(found.evidence, config, explained=True)
        self._text = "\n".join([*explainer.lines(), *left_out(config), *closing])

    def as_dicts(self) -> list[Candidate]:
        """The candidates as `--explain --json` gives them."""
        return list(candidate_dicts(self.candidates))

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__


def explain(
    samples: np.ndarray,
    config: Config,
    *,
    compressed: bool = False,
    frequency: float | str | None = None,
) -> Explanation:
    """Every candidate that the map looked at, with what it measured and the check that decided.

    The arguments are those of `find_signals`.
    """
    return Explanation(samples, config, compressed, frequency)
