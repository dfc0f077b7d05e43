# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits the constants behind the blind detector's Pfa again, to fresh white noise."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, optimize

from ..design import tail
from ..design.blind import CHUNK_ROWS, BlindTest
from .charts import Chart
from .false_alarms import PFAS, Setting, band_claim, config_of, rates, white_p_values
from .runs import Claim, Row, Run, Table
from .signals import noise

# Short windows, where the fitted terms matter most. Only drm-d's long prefix shows `mirror`.
SETTINGS = (
    *(Setting("wifi", 20e6, 0.2, frames, 1_000_000) for frames in (8, 20, 60)),
    *(Setting("wifi", 20e6, ratio, 5, 1_000_000) for ratio in (0.4, 1)),
    *(Setting("wifi-short", 20e6, 0.4, frames, 1_000_000) for frames in (6, 20)),
    *(Setting("drm-d", 12e3, 0.1, frames, 1_000_000) for frames in (5, 20)),
    *(Setting("lte", 1.92e6, 0.1, frames, 500_000) for frames in (5, 20)),
    Setting("dvbt-2k-1/32", 16e6 / 7, 0.2, 12, 500_000),
    *(Setting("wifi", 10e6, 0.4, frames, 500_000, "gaussian") for frames in (5, 10, 40)),
    *(Setting("wifi", 10e6, 0.4, frames, 500_000, "demodulator") for frames in (6, 20)),
    Setting("drm-d", 6e3, 0.25, 8, 500_000, "gaussian"),
)
#: Windows so short that one set of weights cannot fit them along with the rest.
BEYOND_THE_FIT = (
    "wifi-short, ratio 0.4, 6 frames",
    "drm-d, ratio 0.1, 5 frames",
    "drm-d, ratio 0.25, 8 frames, gaussian",
)
BEYOND_BAND = (0.1, 1.5)
# The share by which the formula may miss a rate, so that the best-measured points do not rule.
FORMULA_ERROR = 0.05
#: peak_spread, peak_skew and search_series of tone_canceller.cc. A test compares them.
PEAK_WEIGHTS, SEARCH_SERIES = (4.5, 7.0), 32
PEAK_RATE, CHUNKS_PER_JOB = 1e-3, 50


def constants(run: Run) -> Iterator[Table]:
    yield from tail_weights(run)
    yield peak_weights(run)


def tail_weights(run: Run, settings: Sequence[Setting] = SETTINGS) -> Iterator[Table]:
    points: list[Row] = []
    for setting in settings:
        test, p_values = config_of(setting).stages.test, white_p_values(run, setting, "fit")
        assert isinstance(test, BlindTest)
        model, levels, logs = test.null, test.levels, test.log_p_values
        for row in rates(p_values, PFAS):
            # The threshold that would have given this Pfa, back through the shipped table.
            level = np.interp(-np.log(np.quantile(p_values, row["asked"])), -logs, levels)
            points.append({"setting": setting.label, **row, "level": level, "model": model})
    rows: list[Row] = []
    for name, dense in (("SELECTION_FIT", False), ("DENSE_FIT", True)):
        if own := [point for point in points if point["model"].dense == dense]:
            fit, shipped = _fit_tail(own), getattr(tail, name)
            for point, excess in zip(own, _log_excess(own, fit), strict=True):
                point["refitted"] = float(np.exp(excess))
            rows.append({"shipped": _source(name, shipped), "fitted": _source(name, fit)})
    usual = [p["times_asked"] for p in points if p["setting"] not in BEYOND_THE_FIT]
    claims = [
        band_claim("the shipped weights give", usual),
        band_claim("the fitted weights give", [point["refitted"] for point in points]),
    ]
    if beyond := [p["times_asked"] for p in points if p["setting"] in BEYOND_THE_FIT]:
        subject = f"the first leaves out {'; '.join(BEYOND_THE_FIT)}, where they give"
        claims.append(band_claim(subject, beyond, BEYOND_BAND))
    shown = [{key: point[key] for key in point if key != "model"} for point in points]
    chart = Chart("asked", "times_asked", "setting", log_x=True)
    yield Table("fit_points", "The shipped weights' false alarms, over the Pfa", shown, chart)
    yield Table("fit_tail", "The weights in design/tail.py", rows, None, claims)


def _log_excess(points: list[Row], fit: tail.Fit) -> np.ndarray:
    """At each point's level, the logarithm of the measured rate over the one that `fit` gives."""
    logs = [np.interp(point["level"], *tail.tail_table(point["model"], fit)) for point in points]
    return np.asarray(np.log([point["asked"] for point in points]) - logs)


def _fit_tail(points: list[Row]) -> tail.Fit:
    """Least squares, then the largest margin that leaves no point two errors above its Pfa."""
    errors = np.array([point["asked"] * point["windows"] for point in points]) ** -0.5

    def misfit(x: np.ndarray) -> np.ndarray:
        fit = tail.Fit._make([*x, 1])
        # If pooling gave back more than was taken, the tail could rise again at high levels.
        surplus = max(fit.pooled + fit.pooled_and_own - fit.own - fit.own_squared, 0)
        return np.append(_log_excess(points, fit) / np.hypot(errors, FORMULA_ERROR), 100 * surplus)

    bounds = ([0, 0, 0, 0, 1], [20, 20, 3, 20, 20])
    weights = optimize.least_squares(misfit, [1, 1, 0.5, 0.5, 4], bounds=bounds).x.round(2)
    worst = np.max(_log_excess(points, tail.Fit._make([*weights, 1])) - 2 * errors, initial=0)
    return tail.Fit._make([*weights, max(np.exp(-worst).round(2), 0.01)])


def _source(name: str, fit: tail.Fit) -> str:
    return f"{name} = Fit({', '.join(f'{value:g}' for value in fit)})"


def peak_weights(run: Run) -> Table:
    """For the longest chunk, which has the most bins and so the tallest peaks."""
    jobs = [run.rng("peaks", job) for job in range(-(-run.trials(50_000) // CHUNKS_PER_JOB))]
    peaks = np.concatenate(run.map(_peaks, jobs, "fit: periodogram peaks"))
    terms = np.arange(2, SEARCH_SERIES + 1)[:, None] ** np.array([-0.5, -1])
    fitted = np.linalg.lstsq(terms, np.quantile(peaks, 1 - PEAK_RATE, axis=0) - 1, rcond=None)[0]
    line = "peak_spread = {:.2f}, peak_skew = {:.2f}".format
    rows: list[Row] = [{"shipped": line(*PEAK_WEIGHTS), "fitted": line(*fitted)}]
    reached = np.mean(peaks > 1 + terms @ PEAK_WEIGHTS, axis=0) / PEAK_RATE
    least, most = reached.min(), reached.max()
    text = f"noise reaches the shipped peak in 0.5 to 2 chunks of 1000: {least:.2f} to {most:.2f}"
    claim = Claim(text, least >= 0.5 and most <= 2)
    return Table("fit_peaks", "The weights in tone_canceller.cc", rows, None, [claim])


def _peaks(rng: np.random.Generator) -> np.ndarray:
    """By chunk, the periodogram's peak over its floor, averaged over 2, 3, ... series."""
    length = CHUNK_ROWS[1] + 1
    series = noise(rng, CHUNKS_PER_JOB * SEARCH_SERIES * length).reshape(-1, SEARCH_SERIES, length)
    series -= series.mean(axis=2, keepdims=True)
    powers = np.cumsum(np.abs(fft.fft(series, 8 * length)) ** 2, axis=1)[:, 1:]
    return np.asarray(powers.max(axis=2) / powers.mean(axis=2) * (length - 1) / length)
