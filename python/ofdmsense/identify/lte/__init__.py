# SPDX-License-Identifier: GPL-3.0-or-later
"""Every cell on an LTE carrier, by its PSS, SSS, CRS and MIB.

Each cell that is found is taken out of the samples, and the search starts again.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..carrier import Carrier, on_raster
from ..extract import Extract, Tuning
from ..ofdm import normalised, without_peaks
from ..statistics import LOG_LEVEL, decibels
from .cell import Cell
from .search import Centre, Sync, find_cells, find_centres
from .sequences import RATE, SPACING

STANDARDS = ("lte", "nr-15k")
SECONDS, LEAST_SECONDS = 0.2, 0.002
#: A resource block's width, the carriers' raster, and each channel's width (TS 36.101, 5.6, 5.7).
BLOCK_WIDTH, RASTER = 12 * SPACING, 100e3
BANDWIDTHS = {6: 1.4e6, 15: 3e6, 25: 5e6, 50: 10e6, 75: 15e6, 100: 20e6}
MIDDLE_WIDTH = 6.2 * BLOCK_WIDTH
# A whole band is searched for its centres in no more samples, or in a frame.
MOST_SEARCHED = 500_000
MOST_CELLS, MOST_TRIES = 8, 3
# A candidate's CRS must be this rare for its MIB to be tried, and this rare to stand without it.
TRIED_LOG_P, ALONE_LOG_P = -5, -30
# Of the rate: a centre this far out may have folded in from beyond the other edge.
FOLDING_SHARE = 0.3


def identify(extract: Extract) -> list[Carrier]:
    extended = extract.signal["standard"] == "lte-extended"
    carriers: list[Carrier] = []
    tried: list[Centre] = []
    for tuning in _searched_bands(extract):
        for centre in _centres(extract, tuning):
            if all(abs(centre.offset - other.offset) > MIDDLE_WIDTH for other in tried):
                tried.append(centre)
                carriers += _read_carrier(extract, centre, extended)
        if sum(carrier.width or 0 for carrier in carriers) > 0.7 * extract.width:
            break
    return carriers


def is_in_view(extract: Extract) -> bool:
    """Only a carrier's middle has its identities, and a narrow capture may hold another part."""
    return bool(_centres(extract, _searched_bands(extract)[-1]))


def _searched_bands(extract: Extract) -> list[Tuning]:
    """The map's centre is mostly right. Fading, a light load or the capture's edge can move it."""
    span = min(extract.width + MIDDLE_WIDTH, extract.input_rate)
    whole = Tuning(extract.offset, RATE * math.ceil(span / RATE / 0.95), span)
    return [Tuning(extract.offset, RATE, 0.85 * RATE)] + [whole] * (span > 1.02 * RATE)


def _centres(extract: Extract, tuning: Tuning) -> list[Centre]:
    seconds = max(MOST_SEARCHED / tuning.rate, 0.011)
    return find_centres(extract, tuning, seconds, extract.signal["standard"] == "lte-extended")


def _tuned(extract: Extract, centre: Centre, seconds: float = SECONDS) -> np.ndarray:
    tuning = Tuning(centre.offset, RATE / (1 + centre.sfo), MIDDLE_WIDTH, 0.3e6)
    return extract.tuned(tuning, 0, min(seconds, extract.seconds))


def _first_cell(x: np.ndarray, candidates: list[Sync]) -> Cell | None:
    for sync in candidates[:MOST_TRIES]:
        cell = Cell(x, sync)
        if cell.crs_log_p > TRIED_LOG_P:
            continue
        if cell.log_p < LOG_LEVEL and (cell.mib or cell.crs_log_p < ALONE_LOG_P):
            return cell
    return None


def _read_carrier(extract: Extract, centre: Centre, extended: bool) -> list[Carrier]:
    def cleaned() -> tuple[np.ndarray, float]:
        x, scale = normalised(_tuned(extract, centre))
        return without_peaks(x, MIDDLE_WIDTH / RATE, 4), scale

    whole, scale = cleaned()
    candidates = find_cells(whole, extended, ())
    if not candidates:
        return []
    drift = Cell(whole, candidates[0]).drift()
    centre = centre._replace(sfo=centre.sfo + drift)
    if abs(drift) * len(whole) > 0.5:
        whole, scale = cleaned()
        candidates = find_cells(whole, extended, ())

    cells: list[Cell] = []
    replicas, rest = [], whole
    while len(cells) < MOST_CELLS and (cell := _first_cell(rest, candidates)):
        cells.append(cell)
        replicas.append(cell.replica())
        rest = rest - replicas[-1]
        candidates = find_cells(rest, extended, [each.sync.cell_id for each in cells])
    # Each is read again without all the others, the weaker ones too.
    for index, (cell, replica) in enumerate(zip(cells[:-1], replicas, strict=False)):
        again = Cell(rest + replica, cell.sync)
        cells[index] = again if again.mib or not cell.mib else cell
    if not cells:
        return []

    identities = [_identity(cell, whole, scale) for cell in cells]
    identities.sort(key=lambda identity: -identity["rsrp_dbfs"])
    blocks = next(filter(None, (each["resource_blocks"] for each in identities)), 0)
    offset, frequency = _unfolded(extract, centre, cells[0], blocks), None
    if (tuned := extract.input_frequency) is not None:
        sfo = centre.sfo if extract.seconds > 0.03 else None
        frequency = on_raster(lambda f: RASTER * round(f / RASTER), tuned, offset, sfo)
    identities = [each | {"frequency": frequency, "earfcns": {}} for each in identities]
    name, width = "lte-extended" if extended else "lte", (blocks or 6) * BLOCK_WIDTH
    return [Carrier(identities, name, offset, width, whole=blocks > 0, complete=blocks > 0)]


def _identity(cell: Cell, whole: np.ndarray, scale: float) -> dict[str, Any]:
    (rsrp, rest), mib = cell.powers(whole), cell.mib
    return {
        "system": "lte",
        "cell_id": cell.sync.cell_id,
        "duplex": cell.sync.layout.duplex,
        "resource_blocks": mib.resource_blocks if mib else None,
        "bandwidth": BANDWIDTHS[mib.resource_blocks] if mib else None,
        "ports": mib.ports if mib else None,
        "rsrp_dbfs": decibels(rsrp * scale**2),
        "sinr_db": decibels(rsrp / max(rest, 1e-6 * rsrp, 1e-30)),
        "log_p": cell.log_p,
    }


def _unfolded(extract: Extract, centre: Centre, cell: Cell, blocks: int) -> float:
    """The true offset. The side of a cell that lies within the receiver's filter is stronger."""
    rate = extract.input_rate
    offset = math.remainder(centre.offset, rate)
    shift = min(blocks // 2 - 3, math.floor(rate / 2 / BLOCK_WIDTH) - 2)
    if abs(offset) < FOLDING_SHARE * rate or shift < 3:
        return offset
    powers = []
    for side in (-1, 1) if offset > 0 else (1, -1):
        beside = centre._replace(offset=offset + side * (shift * BLOCK_WIDTH + SPACING))
        powers.append(cell.power_beside(_tuned(extract, beside, 0.04), side * shift))
    inwards, outwards = powers
    return offset - math.copysign(rate, offset) if outwards > 2 * inwards else offset
