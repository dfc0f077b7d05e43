# SPDX-License-Identifier: GPL-3.0-or-later
"""How often a detector that needs no sync calls a channel occupied when it holds no OFDM."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect
from .charts import Chart
from .interference import IMPAIRMENTS, PERIODIC_SIGNALS, on_the_air
from .intervals import wilson
from .runs import Claim, Row, Run, Table
from .signals import noise

PFAS = (0.05, 1e-2, 1e-3, 1e-4)
WHITE_BAND, IMPAIRED_MOST, PERIODIC_MOST = (0.5, 1.25), 1.5, 0.05
PERIODIC_PFA, PERIODIC_SNRS_DB = 0.01, (0, 10, 25)
# A point is judged once this many false alarms are expected, which fixes it to about 15%.
FEWEST_EXPECTED = 40
# So many times the windows fix it to about 5%.
SECOND_LOOK = 8
JOB_SAMPLES = 2**21
# A receiver's faults and a transmitter's settings are drawn afresh this often.
WINDOWS_PER_DRAW = 8


class Setting(NamedTuple):
    standard: str
    rate: float
    #: None is the usual ratio, behind levelling.
    ratio: float | None
    frames: int
    windows: int
    matrix: str = "paired"

    @property
    def label(self) -> str:
        matrix = "" if self.matrix == "paired" else f", {self.matrix}"
        ratio = "levelled" if self.ratio is None else f"ratio {self.ratio:g}"
        return f"{self.standard}, {ratio}, {self.frames} frames{matrix}"

    @property
    def detector(self) -> dict[str, Any]:
        """Config's arguments that choose it."""
        return {}

    @property
    def most_periodic(self) -> float:
        """The share of windows that a periodic signal may raise."""
        return PERIODIC_MOST


WHITE = (
    Setting("wifi", 20e6, 0.2, 20, 2_000_000),
    Setting("wifi", 20e6, 0.4, 5, 2_000_000),
    Setting("wifi", 20e6, 1, 20, 1_000_000),
    Setting("wifi", 10e6, 0.4, 100, 1_000_000),
    Setting("wifi", 10e6, 0.4, 20, 1_000_000, "gaussian"),
    Setting("lte", 1.92e6, 0.2, 20, 500_000),
    Setting("drm-b", 12e3, 0.4, 20, 500_000),
    Setting("dvbt-8k-1/32", 2.4e6, 0.1, 8, 500_000),
    Setting("wifi", 20e6, None, 20, 500_000),
)
IMPAIRED = (
    Setting("wifi", 20e6, 0.2, 20, 20_000),
    Setting("wifi", 10e6, 0.4, 100, 10_000),
    Setting("lte", 1.92e6, 0.4, 20, 4_000),
    Setting("wifi", 20e6, None, 20, 20_000),
    Setting("lte", 1.92e6, None, 20, 4_000),
)
PERIODIC = (
    Setting("wifi", 10e6, 0.4, 100, 2_000),
    Setting("wifi", 20e6, 0.4, 20, 2_000),
    Setting("drm-b", 12e3, 0.2, 20, 1_000),
    Setting("lte", 1.92e6, 0.4, 20, 500),
    Setting("wifi", 20e6, None, 20, 2_000),
    Setting("lte", 1.92e6, None, 20, 500),
)


def white_noise(run: Run, settings: Sequence[Setting] = WHITE) -> Iterator[Table]:
    rows: list[Row] = []
    for setting in settings:
        p_values = white_p_values(run, setting, "white noise")
        rows += [{"setting": setting.label} | row for row in rates(p_values, PFAS)]
    claim = band_claim("white noise gives", [row["times_asked"] for row in rows])
    chart = Chart("asked", "times_asked", "setting", log_x=True)
    yield Table(
        "noise", "False alarms in white noise, over the rate asked for", rows, chart, [claim]
    )


def white_p_values(run: Run, setting: Setting, label: str) -> np.ndarray:
    """Each label has noise of its own."""
    return _measure(run, setting, label, _white)


def band_claim(
    subject: str, ratios: Sequence[float], band: tuple[float, float] = WHITE_BAND
) -> Claim:
    least, most = min(ratios, default=np.nan), max(ratios, default=np.nan)
    text = f"{subject} {band[0]} to {band[1]} times the Pfa asked for: {least:.2f} to {most:.2f}"
    return Claim(text, band[0] <= least and most <= band[1])


def impairments(
    run: Run, settings: Sequence[Setting] = IMPAIRED, limit: float = IMPAIRED_MOST
) -> Iterator[Table]:
    rows: list[Row] = [
        {"fault": name, "setting": setting.label} | row
        for name in IMPAIRMENTS
        for setting in settings
        for row in _impaired_rates(run, setting, name, limit)
    ]
    most = max(row["times_asked"] for row in rows)
    claim = Claim(f"no fault gives over {limit} times the Pfa: {most:.2f}", most <= limit)
    yield Table("impairments", "False alarms on a faulty receiver", rows, None, [claim])


def _impaired_rates(run: Run, setting: Setting, name: str, limit: float) -> list[Row]:
    """Among a hundred rough rates, chance puts some over the limit. Those are measured again,
    closely and on other noise, and keep their first value as `first_times_asked`."""
    listen = functools.partial(_impaired, name)
    first = list(rates(_measure(run, setting, name, listen), PFAS))
    if all(row["times_asked"] <= limit for row in first):
        return first
    p_values = _measure(run, setting, f"{name}, again", listen, SECOND_LOOK)
    again = rates(p_values, [row["asked"] for row in first])
    return [
        row | {"first_times_asked": old["times_asked"]}
        for row, old in zip(again, first, strict=True)
    ]


def periodic(run: Run, settings: Sequence[Setting] = PERIODIC) -> Iterator[Table]:
    """Each signal's symbols take, in turn, every length that divides the frame."""
    rows: list[Row] = []
    for name in PERIODIC_SIGNALS:
        for setting in settings:
            row: Row = {"signal": name, "setting": setting.label}
            for snr_db in PERIODIC_SNRS_DB:
                p_values = _measure(run, setting, name, functools.partial(_periodic, name, snr_db))
                row[f"at_{snr_db}db"] = float(np.mean(p_values < PERIODIC_PFA))
            rows.append(row)
    claims = []
    for limit in sorted({setting.most_periodic for setting in settings}):
        own = [setting.label for setting in settings if setting.most_periodic == limit]
        shares = [r[f"at_{snr}db"] for r in rows if r["setting"] in own for snr in PERIODIC_SNRS_DB]
        where = "" if limit == PERIODIC_MOST else f" of {'; '.join(own)}"
        text = f"no signal raises over {limit:.0%} of windows{where}: {max(shares):.1%}"
        claims.append(Claim(text, max(shares) <= limit))
    title = f"Share of windows raised by periodic signals, at Pfa {PERIODIC_PFA}"
    yield Table("periodic", title, rows, None, claims)


#: Gives the p-values of that many windows.
Listener = Callable[[np.random.Generator, Config, int], np.ndarray]


def _measure(
    run: Run, setting: Setting, label: str, listen: Listener, times: int = 1
) -> np.ndarray:
    windows = times * run.trials(setting.windows)
    size = max(JOB_SAMPLES // config_of(setting).window, 1) * (16 if listen is _white else 1)
    jobs = [
        (run.rng(label, setting, done), setting, min(size, windows - done), listen)
        for done in range(0, windows, size)
    ]
    return np.concatenate(run.map(_run_job, jobs, f"{label}: {setting.label}"))


def _run_job(job: tuple[np.random.Generator, Setting, int, Listener]) -> np.ndarray:
    rng, setting, windows, listen = job
    return listen(rng, config_of(setting), windows)


@functools.lru_cache(None, typed=True)
def config_of(setting: Setting) -> Config:
    options: dict[str, Any] = {"ratio": setting.ratio, "frames": setting.frames} | setting.detector
    return Config(
        setting.standard, setting.rate, matrix=setting.matrix if setting.ratio else None, **options
    )


def rates(p_values: np.ndarray, pfas: Sequence[float]) -> Iterator[Row]:
    """The measured rate over the one asked for, at each Pfa that there are windows enough for."""
    for pfa in pfas:
        if pfa * len(p_values) >= FEWEST_EXPECTED or pfa == pfas[0]:
            rate = wilson(np.count_nonzero(p_values < pfa), len(p_values))
            times = {key: value / pfa for key, value in rate.columns("times_asked").items()}
            yield {"asked": pfa, "windows": len(p_values), **times}


def _white(rng: np.random.Generator, config: Config, windows: int) -> np.ndarray:
    # Selecting from white noise gives white noise, so only the kept samples need drawing.
    stages = config.stages
    selects = (
        stages.matrix.positions is not None and stages.numerology.step == 1 and not config.plan.map
    )
    length = stages.frames * stages.matrix.shape[0] if selects else config.window
    batch = max(JOB_SAMPLES // 8 // length, 1)
    sizes = [min(batch, windows - done) for done in range(0, windows, batch)]
    parts = [detect(noise(rng, size * length), config, compressed=selects) for size in sizes]
    return np.concatenate([part.p_value for part in parts])


def _impaired(name: str, rng: np.random.Generator, config: Config, windows: int) -> np.ndarray:
    draws = [IMPAIRMENTS[name](rng, count) for count in _draw_lengths(config, windows)]
    return np.asarray(detect(np.concatenate(draws), config).p_value)


def _periodic(
    name: str, snr_db: float, rng: np.random.Generator, config: Config, windows: int
) -> np.ndarray:
    frame = config.stages.numerology.frame
    periods = [period for period in range(2, frame + 1) if frame % period == 0]
    first = rng.integers(len(periods))
    draws = [
        on_the_air(rng, PERIODIC_SIGNALS[name](rng, count, periods[turn % len(periods)]), snr_db)
        for turn, count in enumerate(_draw_lengths(config, windows), first)
    ]
    return np.asarray(detect(np.concatenate(draws), config).p_value)


def _draw_lengths(config: Config, windows: int) -> list[int]:
    starts = range(0, windows, WINDOWS_PER_DRAW)
    return [min(WINDOWS_PER_DRAW, windows - start) * config.window for start in starts]
