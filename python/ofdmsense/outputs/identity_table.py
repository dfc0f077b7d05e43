# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey's table of cells, and a line for each other identity."""

from __future__ import annotations

from collections.abc import Sequence

from ..base.columns import aligned
from ..evidence.inventory import Transmitter
from ..model.identities import Identity
from ..model.identity_words import describe

HEADING = ("MHz", "system", "cell", "duplex", "width", "ports", "RSRP", "SINR", "channel")


def identity_table(transmitters: Sequence[Transmitter]) -> list[str]:
    """After a blank line, if there are any."""
    rows, others = [], []
    for transmitter in transmitters:
        centre = sum(transmitter.edges) / 2
        for each in transmitter.identities:
            if each["system"] in ("lte", "nr") and each.get("rsrp_dbfs") is not None:
                rows.append(_cells(each, centre))
            elif each["system"] != "wifi":  # Each packet has its own.
                others.append(f"  {centre / 1e6:.3f} MHz  {each['system']}: {describe(each)}")
    columns = [column for column in zip(HEADING, *rows, strict=True) if any(column[1:])]
    lines = aligned(zip(*columns, strict=True), left=())
    return [""] * bool(others) + others + [""] * bool(lines) + lines


def _cells(cell: Identity, centre: float) -> list[str]:
    frequency = cell.get("frequency") or cell.get("block_frequency") or centre
    width, level, sinr = cell.get("bandwidth"), cell.get("rsrp_dbm"), cell.get("sinr_db")
    earfcns = cell.get("earfcns") or {}
    numbers = [f"{band.removeprefix('LTE ')} EARFCN {n}" for band, n in earfcns.items()]
    numbers += [f"GSCN {cell.get('gscn')}"] * bool(cell.get("gscn"))
    values = [
        f"{frequency / 1e6:.2f}",
        cell["system"],
        cell.get("cell_id"),
        cell.get("duplex"),
        width and f"{width / 1e6:g} MHz",
        cell.get("ports"),
        f"{cell['rsrp_dbfs']:.1f} dBFS" if level is None else f"{level:.1f} dBm",
        None if sinr is None else f"{sinr:.1f} dB",
        " or ".join(numbers),
    ]
    return ["" if value is None else str(value) for value in values]
