# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB-T, by its continual pilots and its transmission parameter signalling (EN 300 744)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .carrier import Carrier
from .coding import bits_of, remainder, signs_of, value_of
from .extract import Extract, Tuning
from .ofdm import MOST_SFO, PARTS, find_timing, normalised, phases, phasors, power, spectra
from .statistics import LOG_LEVEL, jointly, paid

STANDARDS = ("dvbt", "dvbt2-2k", "dvbt2-8k")
# The cell's ID takes two frames, which last 203 ms in a 6 MHz channel.
SECONDS = 0.26
#: The subcarriers of the 2k mode (tables 7 and 8). The 8k mode has that pattern four times.
SPAN = 1704
CONTINUAL = np.array([
    0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714,
    759, 765, 780, 804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140,
    1146, 1206, 1269, 1323, 1377, 1491, 1683, 1704,
])  # fmt: skip
SIGNALLING = np.array([
    34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687,
])  # fmt: skip
#: A frame's bits s0 to s67 (4.6.2), and the BCH code over all but the first (4.6.3).
FRAME, BCH = 68, 0b100001101110111
SYNC, SYNC_WORD = slice(1, 17), 0b0011010111101110
LENGTH, CELL_BYTE, MODE = slice(17, 23), slice(40, 48), slice(36, 40)
GUARDS = ("1/32", "1/16", "1/8", "1/4")
CODE_RATES = ("1/2", "2/3", "3/4", "5/6", "7/8")
FIELDS = {
    "constellation": (slice(25, 27), ("QPSK", "16-QAM", "64-QAM")),
    # Its first bit is DVB-H's, for the interleaver.
    "hierarchy": (slice(28, 30), (0, 1, 2, 4)),
    "code_rate": (slice(30, 33), CODE_RATES),
    "low_priority_code_rate": (slice(33, 36), CODE_RATES),
}
LENGTH_WITHOUT_CELL_ID = 0b010111
# The pilots are sought in so many symbols. One is steady if it has this many times the power that
# noise gives, and they must be this rare for the rest to be read.
PILOT_SYMBOLS, STEADY, TRIED_LOG_P = 32, 4, math.log(1e-3)
# Without the BCH code, a bit must stand so many deviations from zero.
SURE = 3


def identify(extract: Extract) -> list[Carrier]:
    preset = extract.preset
    guard = f"1/{preset.fft / preset.prefixes[0]:g}" if preset else ""
    if not preset or preset.fft not in (2048, 8192) or guard not in GUARDS:
        return []
    spacing, size, spans = preset.rate / preset.fft, preset.fft, preset.fft // 2048
    while size > PARTS and size * spacing / 2 > extract.input_rate:
        size //= 2
    rate, prefix = size * spacing, preset.prefixes[0] * size // preset.fft
    tuning = Tuning(extract.offset, rate, 0.87 * rate)

    def steps(symbols: int) -> tuple[np.ndarray, float]:
        """Each subcarrier's turn from symbol to symbol, lowest first, and the CFO."""
        seconds = min((symbols + 2) * (size + prefix) / rate, extract.seconds)
        x, _ = normalised(extract.tuned(tuning, 0, seconds))
        early = x[: PILOT_SYMBOLS * (size + prefix)]
        timing = find_timing(early, size, [prefix * PARTS // size])
        first = (round(timing.start) + prefix // 2) % timing.period
        grid = spectra(x, np.arange(first, len(x) - size + 1, timing.period), size, timing.cfo)
        return np.fft.fftshift(grid[1:] * grid[:-1].conj(), axes=1), timing.cfo

    if extract.seconds < 8 * preset.symbol_seconds:
        return []
    continual, signalling = (
        np.unique(np.add.outer(SPAN * np.arange(spans), each)) for each in (CONTINUAL, SIGNALLING)
    )
    turns, cfo = steps(PILOT_SYMBOLS)
    heard = np.abs(np.arange(size) - size // 2) * spacing < extract.width / 2 + 2 * spacing
    lowest, log_p, certain = _find_pilots(phases(turns), heard, continual)
    if log_p > TRIED_LOG_P:
        return []
    turns, _ = steps(3 * FRAME + 1)
    bins = [
        each[np.isin(each, np.flatnonzero(heard))]
        for each in (continual + lowest, signalling + lowest)
    ]
    mode = 4 * GUARDS.index(guard) + (spans > 1)
    fields = _read_frames(_soft_bits(turns, *bins), mode)
    if fields:  # Its sync word and mode are 20 bits, at any of the frame's places and both signs.
        log_p = jointly(log_p, paid(-20 * math.log(2), 2 * FRAME))
    if log_p > LOG_LEVEL:
        return []
    identity: dict[str, Any] = {"system": "dvbt", "fft": f"{2 * spans}k", "guard": guard}
    identity |= dict.fromkeys([*FIELDS, "cell_id"]) | fields | {"log_p": log_p}
    name, middle = preset.name.replace("dvbt2-", "dvbt-"), lowest + SPAN * spans // 2 - size // 2
    carrier = Carrier([identity], name, complete="cell_id" in fields)
    if certain:
        carrier.offset = tuning.offset + (middle + cfo) * spacing
        carrier.width = (SPAN * spans + 1) * spacing
    return [carrier]


def _find_pilots(
    turns: np.ndarray, heard: np.ndarray, continual: np.ndarray
) -> tuple[int, float, bool]:
    """The bin of the lowest subcarrier, the log p, and whether no other bin fits nearly as well."""
    steady = heard & (power(turns.sum(axis=0)) > min(STEADY, len(turns) / 2) * len(turns))
    # Any television signal's pilots keep to every third subcarrier.
    chance = min(max(3 * steady.sum() / max(heard.sum(), 1), 0.05), 0.9)
    span, lowest = int(continual[-1]), np.arange(-continual[-1], len(steady))
    hits, seen = np.zeros((2, len(lowest)))
    for total, flags in ((hits, steady), (seen, heard)):
        padded = np.pad(flags, span)
        for pilot in continual:
            total += padded[pilot : pilot + len(lowest)]
    # Chernoff's bound on so many hits.
    share = np.clip(hits / np.maximum(seen, 1), chance, 1 - 1e-9)
    log_ps = -seen * (
        share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
    )
    best, second = np.argsort(log_ps)[:2]
    certain = log_ps[best] < log_ps[second] + TRIED_LOG_P
    return int(lowest[best]), paid(log_ps[best], len(lowest)), bool(certain)


def _soft_bits(turns: np.ndarray, continual: np.ndarray, signalling: np.ndarray) -> np.ndarray:
    """In deviations of noise, positive for a 0. The pilots give the turn that is not the bit's."""
    pilots, carriers = phases(turns[:, continual]), phases(turns[:, signalling])
    slopes = np.linspace(-1.25, 1.25, 61) * MOST_SFO
    slope = slopes[np.argmax(power(phasors(-np.outer(slopes, continual)) @ pilots.sum(axis=0)))]
    common = phases(pilots @ phasors(-slope * continual))
    sums = (carriers @ phasors(-slope * signalling) * common.conj()) / max(len(signalling), 1)
    return np.asarray(sums.real / (np.sqrt(np.mean(sums.imag**2)) + 0.02))


def _read_frames(soft: np.ndarray, mode: int) -> dict[str, Any]:
    """The fields that are sure. They are the same in every frame, so parts of two will do."""
    known = signs_of(np.r_[bits_of(SYNC_WORD, 16), bits_of(mode, 4)])
    for first in range(2 * FRAME):
        # Rows go in pairs. The second has the sync word inverted, and the ID's low byte.
        frames = np.pad(soft, (first, -(first + len(soft)) % (2 * FRAME))).reshape(-1, 2, FRAME)
        frames[:, 1, SYNC] *= -1
        sums = frames.sum(axis=(0, 1))
        if np.all(np.r_[sums[SYNC], sums[MODE]] * known > 0):
            break
    else:
        return {}
    frames[:, 1, SYNC] *= -1
    whole = (frames[..., 1:] != 0).all(axis=-1)
    checked = whole & (remainder(frames[..., 1:] < 0, BCH) == 0)
    frames[checked] = 100 * np.sign(frames[checked])

    def read(rows: np.ndarray, bits: slice) -> int | None:
        part = rows.reshape(-1, FRAME)[:, bits]
        sure = np.abs(part.sum(axis=0)) > SURE * np.sqrt(np.maximum((part != 0).sum(axis=0), 1))
        return value_of(part.sum(axis=0) < 0) if sure.all() else None

    fields: dict[str, Any] = {}
    for key, (bits, names) in FIELDS.items():
        value = read(frames, bits)
        fields[key] = names[value] if value is not None and value < len(names) else None
    if not fields["hierarchy"]:
        fields["low_priority_code_rate"] = None
    length, high, low = read(frames, LENGTH), *(read(frames[:, i], CELL_BYTE) for i in (0, 1))
    if length == LENGTH_WITHOUT_CELL_ID:
        fields["cell_id"] = None
    elif length is not None and high is not None and low is not None:
        fields["cell_id"] = high << 8 | low
    return fields
