# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's cell search: the carrier's centre, and then each cell's timing and identity."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..extract import Extract, Tuning
from ..ofdm import (
    PARTS,
    fft,
    find_sequences,
    find_timing,
    ifft,
    in_rows,
    moving_sum,
    normalised,
    on_subcarriers,
    power,
    smoothed,
    spectra,
    windows,
)
from ..statistics import log_p_of_signs, paid
from .sequences import FFT, GROUPS, HALF_FRAME, SLOT, SPACING, SYNC_SUBCARRIERS, Layout, pss, sss

#: An FFT's window starts so many samples ahead of the strongest path, for any earlier ones.
ADVANCE = 3
# A PSS and SSS this rare by chance are worth a closer look.
LOG_LEVEL = math.log(1e-3)
# The centre is sought in so many half frames. A Zadoff-Chu sequence looks much the same at
# several offsets, so the SSS is read at each of the best.
LOOKS, CENTRES_TRIED = 8, 16
DELAYS = ADVANCE + 1.5 * np.arange(-2, 3)
# Of each PSS, the best timings are tried if they stand so many deviations over the rest.
TIMINGS_TRIED, LEAST_DEVIATIONS = 3, 3.0
BLOCK = 2048


class Centre(NamedTuple):
    offset: float
    sfo: float


class Sync(NamedTuple):
    log_p: float
    cell_id: int
    layout: Layout
    #: The sample at which some frame starts.
    start: int


def _read_sss(
    primary: np.ndarray, secondaries: Sequence[np.ndarray], sector: int, halves: np.ndarray
) -> tuple[float, int, int, int]:
    """The log p, which of `secondaries` it is, the group, and whether even `halves` are second."""
    channel = smoothed(primary * pss()[sector].conj(), SYNC_SUBCARRIERS, SYNC_SUBCARRIERS).conj()
    table, log_ps = sss(sector).reshape(GROUPS, -1), []
    for secondary in secondaries:
        sums = [(secondary * channel)[halves % 2 == half].sum(axis=0) for half in (0, 1)]
        log_ps.append([log_p_of_signs(np.concatenate(s), table) for s in (sums, sums[::-1])])
    which, second, group = np.unravel_index(np.argmin(log_ps), np.shape(log_ps))
    return paid(np.min(log_ps), np.size(log_ps)), int(which), int(group), int(second)


def find_centres(extract: Extract, tuning: Tuning, seconds: float, extended: bool) -> list[Centre]:
    """Of the cells in a band that share its strongest symbol timing, and the fraction of a
    subcarrier that they are off tune."""
    x, _ = normalised(extract.tuned(tuning, 0, min(seconds, extract.seconds)))
    size, layouts = round(tuning.rate / SPACING), [Layout(d, extended) for d in ("FDD", "TDD")]
    timing = find_timing(x, size, layouts[0].prefixes)
    count = math.ceil((len(x) + timing.period) / (HALF_FRAME * size / FFT))
    # An odd step gives both halves of a frame.
    halves = np.arange(0, count, max(count // LOOKS - 1, 0) | 1)[: LOOKS + 1]
    slots = HALF_FRAME // SLOT
    # One more slot comes first, for an SSS whose PSS starts a row.
    starts = timing.symbols(slots * halves - 1, slots + 1) - ADVANCE * size // PARTS
    grid, lead = spectra(x, starts, size, timing.cfo), layouts[0].symbols
    found: list[tuple[float, float]] = []
    for sector, symbol, shift in find_sequences(
        grid[:, lead:], pss(), SYNC_SUBCARRIERS, DELAYS, CENTRES_TRIED
    ):
        rows = [lead + symbol + step for step in (0, *(each.sss - each.pss for each in layouts))]
        primary, *others = (grid[:, row][:, (SYNC_SUBCARRIERS + shift) % size] for row in rows)
        log_p = paid(_read_sss(primary, others, sector, halves)[0], CENTRES_TRIED)
        if log_p < LOG_LEVEL:
            found.append((log_p, tuning.offset + (shift + timing.cfo) * SPACING))
    centres: list[Centre] = []
    for _, offset in sorted(found):
        if all(abs(offset - other.offset) > len(SYNC_SUBCARRIERS) * SPACING for other in centres):
            centres.append(Centre(offset, timing.sfo))
    return centres


def find_cells(x: np.ndarray, extended: bool, known: Collection[int]) -> list[Sync]:
    """At any timing, in samples that are centred and on the cells' clock. The best come first."""
    step = BLOCK - FFT
    padded = np.pad(x, (0, BLOCK))
    blocks = fft(windows(padded, np.arange(0, len(x), step), BLOCK))
    energy = moving_sum(power(padded), FFT)[: len(x)].astype(np.float32)
    weights = 1 / (energy + 0.3 * np.median(energy[::FFT]) + np.float32(1e-18))
    layouts = [Layout(duplex, extended) for duplex in ("FDD", "TDD")]
    halves, found = np.arange(math.ceil(len(x) / HALF_FRAME)), []
    filters = fft(ifft(on_subcarriers(pss(), SYNC_SUBCARRIERS, FFT)), BLOCK).conj() / BLOCK / FFT
    for sector, each in enumerate(filters):
        matched = power(ifft(blocks * each))[:, :step].ravel()[: len(x)] * weights
        fold = in_rows(matched, HALF_FRAME).sum(axis=0)
        least = fold.mean() + LEAST_DEVIATIONS * fold.std()
        for _ in range(TIMINGS_TRIED):
            peak = int(np.argmax(fold))
            if not fold[peak] > least:
                break
            fold[np.arange(peak - 4, peak + 5) % HALF_FRAME] = 0
            gaps = [0, *(each.useful(each.sss) - each.useful(each.pss) for each in layouts)]
            starts = np.add.outer(gaps, peak - ADVANCE + HALF_FRAME * halves)
            primary, *others = spectra(x, starts, FFT)[..., SYNC_SUBCARRIERS]
            log_p, which, group, second = _read_sss(primary, others, sector, halves)
            layout, log_p = layouts[which], paid(log_p, len(filters) * TIMINGS_TRIED)
            start = peak - int(layout.useful(layout.pss)) - second * HALF_FRAME
            if log_p < LOG_LEVEL and 3 * group + sector not in known:
                found.append(Sync(log_p, 3 * group + sector, layout, start))
    return sorted(found)
