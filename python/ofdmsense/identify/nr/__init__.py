# SPDX-License-Identifier: GPL-3.0-or-later
"""A 5G NR cell, by the PSS, the SSS and the reference signal of its SS/PBCH block."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...model.nr_raster import gscn_frequency, nearest_gscn
from ..carrier import Carrier, on_raster
from ..extract import Extract
from ..statistics import LOG_LEVEL, decibels
from .block import Block, Candidate, read_block
from .candidates import MOST_CANDIDATES, in_a_signal, in_the_band
from .sequences import SYNC_SUBCARRIERS, WIDTH

# At 15 kHz the map cannot tell it from LTE, with which it may also share a carrier.
STANDARDS = ("nr-15k", "nr-30k", "nr-120k", "lte")
#: Enough to see the longest period twice, with luck. An idle cell is sought where these are.
SECONDS, SEARCHED_STANDARDS = 0.17, ("nr-15k", "nr-30k")


def identify(extract: Extract) -> list[Carrier]:
    preset = extract.preset
    if not preset or preset.name == "lte-extended":
        return []
    spacing = preset.rate / preset.fft
    if extract.width < 0.8 * len(SYNC_SUBCARRIERS) * spacing:
        return []
    return _carriers(extract, in_a_signal(extract, spacing))


def is_in_view(extract: Extract) -> bool:
    """Whether a whole block could be. It may not have been sent yet, so it is not sought."""
    assert extract.preset
    return bool(extract.input_rate >= WIDTH * extract.preset.rate / extract.preset.fft)


def search(extract: Extract) -> list[Carrier]:
    return _carriers(extract, in_the_band(extract))


def _carriers(extract: Extract, candidates: Iterable[Candidate]) -> list[Carrier]:
    places: list[list[Block]] = []
    for candidate in candidates:
        reach = WIDTH * candidate.spacing / 2
        known = next((p for p in places if abs(p[0].offset - candidate.offset) < reach), [])
        if known and abs(known[0].offset - candidate.offset) > candidate.spacing:
            continue  # The sequences are shifts of each other, so a block shows beside itself.
        block = read_block(extract, candidate, MOST_CANDIDATES)
        if block and block.log_p < LOG_LEVEL:
            places += [known] * (not known)
            known.append(block)
    return [_carrier(extract, blocks) for blocks in places]


def _carrier(extract: Extract, blocks: list[Block]) -> Carrier:
    blocks.sort(key=lambda block: -block.rsrp)
    best, frequency = blocks[0], None
    if (tuned := extract.input_frequency) is not None:
        frequency = on_raster(
            lambda f: gscn_frequency(nearest_gscn(f)), tuned, best.offset, best.sfo
        )
    seen = None if tuned is None else round(tuned + best.offset)
    identities: dict[int, dict[str, Any]] = {}
    for block in blocks:  # Of a cell's beams, the strongest stands for it.
        identity = {
            "system": "nr",
            "cell_id": block.cell_id,
            "block_frequency": frequency or seen,
            "gscn": nearest_gscn(frequency) if frequency else None,
            "period": block.period,
            "rsrp_dbfs": decibels(block.rsrp),
            "sinr_db": decibels(block.rsrp / max(block.noise, 1e-6 * block.rsrp, 1e-30)),
            "log_p": block.log_p,
        }
        identities.setdefault(block.cell_id, identity)
    return Carrier(
        list(identities.values()),
        f"nr-{best.spacing / 1e3:g}k",
        best.offset,
        WIDTH * best.spacing,
        whole=False,
        snr_db=identities[best.cell_id]["sinr_db"],
        start=min(block.start for block in blocks),
    )
