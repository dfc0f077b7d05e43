# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows a likely PSS from block to block, and reads the cell behind it."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ..extract import Extract, Tuning
from ..ofdm import MOST_SFO, ifft, normalised, on_subcarriers, power, smoothed, spectra
from ..statistics import TINY, jointly, log_p_of_phases, log_p_of_signs, paid
from .sequences import (
    FFT,
    PERIODS,
    SYMBOL,
    SYMBOLS,
    SYNC_SUBCARRIERS,
    USUAL_PERIOD,
    WIDTH,
    dmrs,
    pss,
    sss,
)

# In samples: how far a candidate's timing may be out, and how early an FFT's window starts.
SLACK, ADVANCE = 8, 6
# A block is there if its PSS has this many times the power that noise gives the filter.
PRESENT = 7
# The SSS, and PBCH's reference signal, must each be this rare by chance. A true block that is read
# at a wrong frequency can pass for another cell's SSS, but not for its reference signal.
EACH_LOG_P = math.log(1e-3)
# Of the times at which a period would put a block, the share that must have one.
PERIOD_SHARE = 0.7


class Candidate(NamedTuple):
    spacing: float
    #: Hz from the input's centre to the block's, to within a quarter of the spacing.
    offset: float
    #: Seconds from the piece's start to the useful part of a PSS.
    time: float
    sector: int


class Block(NamedTuple):
    cell_id: int
    log_p: float
    spacing: float
    offset: float
    #: Seconds into the piece of the first, and between them if that could be told.
    start: float
    period: float | None
    sfo: float | None
    #: Of one of the SSS's resource elements, and of all else there (TS 38.215, 5.1.1, 5.1.5).
    rsrp: float
    noise: float


@functools.cache
def pss_waves() -> np.ndarray:
    return ifft(on_subcarriers(pss(), SYNC_SUBCARRIERS, FFT)) / np.float32(math.sqrt(127 * FFT))


def _period(steps: np.ndarray, present: np.ndarray) -> float | None:
    for period in PERIODS:
        due = steps % round(period / PERIODS[0]) == 0
        if due.sum() > 1 and present[due].mean() >= PERIOD_SHARE:
            return period
    return None


def _follow(x: np.ndarray, sector: int, elapsed: np.ndarray, reach: int) -> tuple[np.ndarray, ...]:
    """In each row: the PSS's sample along the best drift, its strength, and its phase's advance."""
    lags = np.lib.stride_tricks.sliding_window_view(x[:, : 2 * reach + FFT], FFT, axis=1)
    wave, half = pss_waves()[sector].conj(), FFT // 2
    early, late = lags[..., :half] @ wave[:half], lags[..., half:] @ wave[half:]
    level = power(x[:, reach : reach + FFT]).mean(axis=1, keepdims=True)
    strengths = power(early + late) / (level + 1e-3 * level.max() + TINY)
    most = reach - SLACK
    drifts = np.arange(-most, most + 1)[:, None] * elapsed / max(np.abs(elapsed).max(), 1)
    lines = np.rint(drifts).astype(int) + np.arange(most, most + 2 * SLACK + 1)[:, None, None]
    rows = np.arange(len(x))
    scores = np.maximum(strengths[rows, lines] - PRESENT / 2, 0).sum(axis=-1)
    line = lines[np.unravel_index(np.argmax(scores), scores.shape)]
    return line, strengths[rows, line], (late * early.conj())[rows, line]


def read_block(extract: Extract, candidate: Candidate, tries: int) -> Block | None:
    """`tries` is how many candidates the search may give."""
    spacing, offset, time, sector = candidate
    rate, gap = FFT * spacing, PERIODS[0]
    last = min(extract.seconds, time + PERIODS[-1] + gap) - (SYMBOLS - 0.5) * SYMBOL / rate
    steps = np.arange(
        -math.floor(min(time, PERIODS[-1]) / gap), math.floor((last - time) / gap) + 1
    )
    if not len(steps):
        return None
    reach = SLACK + math.ceil(MOST_SFO * np.abs(steps).max() * gap * rate)
    tuning, seconds = Tuning(offset, rate, WIDTH * spacing), (SYMBOLS * SYMBOL + 2 * reach) / rate
    rows = [extract.tuned(tuning, time + step * gap - reach / rate, seconds) for step in steps]
    x, scale = normalised(np.array(rows))
    elapsed = steps * gap * rate
    line, strengths, turns = _follow(x, sector, elapsed, reach)
    present = strengths > max(PRESENT, 0.1 * strengths.max())
    if not present.any():
        return None
    period = _period(steps, present)
    present &= steps % round((period or USUAL_PERIOD) / gap) == 0
    if not present.any():
        return None

    cfo = float(np.angle(turns[present].sum())) / np.pi
    starts = (x.shape[1] * np.arange(len(x)) + line)[present, None] - ADVANCE
    grid = spectra(x.ravel(), starts + SYMBOL * np.arange(SYMBOLS), FFT, cfo) / np.float32(FFT)
    primary, secondary = grid[:, 0, SYNC_SUBCARRIERS], grid[:, 2, SYNC_SUBCARRIERS]
    # Each symbol has a phase of its own (TS 38.211, 5.4), but the same in every block.
    channel = smoothed(primary * pss()[sector], SYNC_SUBCARRIERS, SYNC_SUBCARRIERS)
    log_ps = log_p_of_signs((secondary * channel.conj()).sum(axis=0), sss(sector))
    group = int(np.argmin(log_ps))
    cell_id, sss_log_p = 3 * group + sector, paid(log_ps[group], len(log_ps) * tries)
    symbols, subcarriers, values = dmrs(cell_id)
    pilots, adjacent = grid[:, symbols, subcarriers], np.diff(subcarriers) == 4
    products = (pilots[:, 1:] * pilots[:, :-1].conj()).sum(axis=0)
    turned = (products * values[:, 1:].conj() * values[:, :-1])[:, adjacent]
    dmrs_log_p = paid(min(map(log_p_of_phases, turned)), len(turned))
    if max(sss_log_p, dmrs_log_p) > EACH_LOG_P:
        return None

    gains = secondary * sss(sector)[group]
    rsrp = abs(complex(np.mean(gains[:, 1:] * gains[:, :-1].conj())))
    noise = float(power(gains - smoothed(gains, SYNC_SUBCARRIERS, SYNC_SUBCARRIERS)).mean())
    span = np.ptp(elapsed[present])
    sfo = float(line[present][-1] - line[present][0]) / span if span > 0.05 * rate else None
    start = max(time + steps[present][0] * gap - (SYMBOL - FFT) / rate, 0)
    place = (spacing, offset + cfo * spacing, start, period, sfo)
    return Block(cell_id, jointly(sss_log_p, dmrs_log_p), *place, rsrp * scale**2, noise * scale**2)
