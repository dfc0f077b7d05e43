# SPDX-License-Identifier: GPL-3.0-or-later
"""The inverse of the prediction: which ratio and sensing time reach a Pd?"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import require_positive, require_probability
from ..base.quantities import RATE, TIME
from ..design.config import Config
from ..model.matrices import require_ratio
from .prediction import predict_pd, require_clock, require_pd, require_snr

RATIOS = (0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
MOST_FRAMES = 10**8
# Both predictions rest on sums over frames being Gaussian.
FEWEST_FRAMES = 8
# With a wrong clock Pd rises and then falls, so the search must not stride over the top.
GROWTH = 1.5


@dataclass(frozen=True)
class Plan:
    """The shortest window that reaches the Pd at one ratio."""

    ratio: float
    frames: int
    #: The sensing time, or None if there is no sample rate.
    seconds: float | None
    #: Samples that the matrix keeps in one window.
    kept_samples: int
    #: The predicted Pd, which is at least the one asked for.
    pd: float
    #: Ready for `detect` or the sensor block.
    config: Config


def plan(
    standard: str | None = None,
    rate: float | None = None,
    *,
    snr_db: float,
    pd: float = 0.9,
    ratios: float | Sequence[float] = RATIOS,
    max_seconds: float | None = None,
    clock_ppm: float = 0,
    **settings: Any,
) -> list[Plan]:
    """A plan for each ratio that can reach `pd` at `snr_db`, lowest ratio first.

    `settings` are Config's: `pfa`, `detector`, `matrix`, or `fft` and `cp` for a standard.
    Raises SenseError if no ratio can, within `max_seconds` and with a clock `clock_ppm` out.
    """
    snr_db, clock_ppm = require_snr(snr_db), require_clock(clock_ppm)
    pd = require_probability("Pd", pd)
    rate = None if rate is None else require_positive("the sample rate", rate, RATE)
    if {"ratio", "frames"} & settings.keys():
        raise SenseError("the planner chooses the ratio and the frames: give `ratios`, or neither")
    if max_seconds is not None and rate is None:
        raise SenseError("a limit in seconds needs the sample rate: give the rate")
    most_samples = math.inf
    if max_seconds is not None and rate is not None:
        most_samples = require_positive("the time limit", max_seconds, TIME) * rate
    plans: dict[int, Plan] = {}
    failure = SenseError("there is no ratio to plan for: give at least one")
    for ratio in sorted(require_ratio(each) for each in np.ravel(ratios).tolist()):

        def build(frames: int, ratio: float = ratio) -> Config:
            return Config(standard, rate, ratio=ratio, frames=frames, **settings)

        try:
            config, reached = _shortest(build, snr_db, pd, clock_ppm, most_samples)
        except SenseError as error:
            failure = error
            continue
        (size, frame), frames = config.stages.matrix.shape, config.stages.frames
        seconds = None if rate is None else config.window / rate
        # A user's matrix has one size, whatever the ratio.
        plans.setdefault(size, Plan(size / frame, frames, seconds, size * frames, reached, config))
    if not plans:
        raise failure
    return list(plans.values())


def _shortest(
    build: Callable[[int], Config], snr_db: float, pd: float, clock_ppm: float, most_samples: float
) -> tuple[Config, float]:
    """The Config with the fewest frames that reaches `pd`, and its Pd."""

    def attempt(frames: int) -> tuple[Config, float]:
        config = build(frames)
        return config, float(predict_pd(config, snr_db, clock_ppm=clock_ppm))

    frames = _fewest_frames(build)
    config, reached = attempt(frames)
    require_pd(pd, config.pfa)
    numerology = config.stages.numerology
    most = int(min(MOST_FRAMES, most_samples / (numerology.frame * numerology.step) + 1e-9))
    # Once the prefix has drifted round a whole symbol, a longer window holds nothing new.
    most_useful = int(1e6 / abs(clock_ppm)) if clock_ppm else None
    most = most if most_useful is None else min(most, most_useful)
    too_few = frames - 1
    while reached < pd and frames < most:
        too_few, frames = frames, min(math.ceil(GROWTH * frames), most)
        config, reached = attempt(frames)
    if reached < pd or frames > most:
        cure = "allow more time"
        if most == most_useful:
            cure = "the clock's error smears the prefix in a long window, so correct the clock"
        raise SenseError(
            f"no window of up to {most:,} frames reaches Pd {pd:g} at {snr_db:g} dB: "
            f"{cure}, or raise the ratio or the Pfa"
        )
    # Half a percent of the time is a hundredth of a dB.
    while frames - too_few > max(1, frames // 200):
        middle = (too_few + frames) // 2
        shorter, its_pd = attempt(middle)
        if its_pd >= pd:
            frames, config, reached = middle, shorter, its_pd
        else:
            too_few = middle
    return config, reached


def _fewest_frames(build: Callable[[int], Config]) -> int:
    """The shortest window that the detector accepts; a small M needs a longer one."""
    build(8 * FEWEST_FRAMES)
    for frames in range(FEWEST_FRAMES, 8 * FEWEST_FRAMES):
        try:
            build(frames)
        except SenseError:
            continue
        return frames
    return 8 * FEWEST_FRAMES
