# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment is given, and what it hands back."""

from __future__ import annotations

import contextlib
import sys
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..base.parallel import ordered_map
from .charts import Chart

Job = TypeVar("Job")
Result = TypeVar("Result")
Row = dict[str, Any]


@dataclass(frozen=True)
class Run:
    """The seed, the effort, and where the jobs go."""

    seed: int = 0
    #: Windows per point, in place of each experiment's own number.
    trial_count: int | None = None
    workers: int | None = 1
    scheduler: str | None = None
    progress: bool = False
    #: A folder of recordings, for the experiments that read some.
    captures: str | None = None

    def trials(self, usual: int) -> int:
        """How many windows to simulate for one point."""
        return self.trial_count or usual

    def rng(self, *keys: object) -> np.random.Generator:
        """A generator that depends on the seed and the keys alone, to put in a job."""
        return np.random.default_rng([self.seed, *(zlib.crc32(str(key).encode()) for key in keys)])

    def map(
        self,
        function: Callable[[Job], Result],
        jobs: Sequence[Job],
        label: str,
        costs: Sequence[float] | None = None,
    ) -> list[Result]:
        """function(job) for each job, in order. `costs` weigh the jobs in the progress bar."""
        from tqdm import tqdm

        class Bar(tqdm):
            def __del__(self) -> None:
                """tqdm's would print a traceback after a Ctrl-C during its constructor."""

        costs = costs or [1] * len(jobs)
        answers = ordered_map(function, jobs, workers=self.workers, scheduler=self.scheduler)
        bar = Bar(
            total=sum(costs),
            desc=label,
            disable=not self.progress,
            bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            # A log file should not fill with redrawn bars.
            mininterval=0.2 if sys.stderr.isatty() else 15,
            maxinterval=60,
        )
        results = []
        with contextlib.closing(answers), bar:
            for answer, cost in zip(answers, costs, strict=True):
                results.append(answer)
                bar.update(cost)
        return results


@dataclass(frozen=True)
class Claim:
    """A target with its measured figure, and whether the figure meets it."""

    text: str
    met: bool


@dataclass(frozen=True)
class Table:
    """Saved as NAME.csv. With a chart it is also drawn as NAME.png; without, it is printed."""

    name: str
    title: str
    rows: list[Row]
    chart: Chart | None = None
    claims: list[Claim] = field(default_factory=list)
