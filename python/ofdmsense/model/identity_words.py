# SPDX-License-Identifier: GPL-3.0-or-later
"""An identity in words, for reports, tables and labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..base.words import printable
from .identities import Identity


def _strength(identity: Identity) -> list[str]:
    level, unit = identity.get("rsrp_dbm"), "dBm"
    if level is None:
        level, unit = identity["rsrp_dbfs"], "dBFS"
    return [f"RSRP {level:.1f} {unit}", f"SINR {identity['sinr_db']:.1f} dB"]


def _lte(cell: Identity) -> list[Any]:
    ports = cell["ports"] and f"{cell['ports']} port" + "s" * (cell["ports"] > 1)
    width = cell["bandwidth"] and f"{cell['bandwidth'] / 1e6:g} MHz"
    return [f"cell {cell['cell_id']}", cell["duplex"], width, ports, *_strength(cell)]


def _nr(cell: Identity) -> list[Any]:
    frequency, gscn = cell["block_frequency"], cell["gscn"]
    block = frequency and f"SS block at {frequency / 1e6:.2f} MHz" + f" (GSCN {gscn})" * bool(gscn)
    period = cell["period"] and f"every {1e3 * cell['period']:g} ms"
    return [f"cell {cell['cell_id']}", block, period, *_strength(cell)]


def _dvbt(tps: Identity) -> list[Any]:
    name = "TPS" if tps["cell_id"] is None else f"cell {tps['cell_id']}"
    rates = " and ".join(filter(None, (tps["code_rate"], tps["low_priority_code_rate"])))
    hierarchy = tps["hierarchy"] and f"hierarchy {tps['hierarchy']}"
    return [name, tps["constellation"], rates and f"code rate {rates}", hierarchy]


def _dvbt2(p1: Identity) -> list[Any]:
    name = "T2-Lite" if p1["profile"] == "lite" else "T2"
    return [name, p1["mode"], p1["fft"], p1["mixed"] and "mixed with other frames"]


def _dab(ensemble: Identity) -> list[Any]:
    label = ensemble["label"] and f' "{ensemble["label"]}"'
    return [f"ensemble {ensemble['ensemble_id']}{label or ''}"]


def _wifi(header: Identity) -> list[Any]:
    duration = f"{1e6 * header['duration']:.0f} us"
    if header["format"] != "legacy":  # Its rate and length then only give its duration.
        return [header["format"], duration]
    return [f"{header['rate'] / 1e6:g} Mb/s", f"{header['length']} bytes", duration]


def _any(identity: Identity) -> list[Any]:
    own = {k: v for k, v in identity.items() if k not in ("system", "log_p") and v is not None}
    name = " ".join(str(each) for each in (identity["system"], own.pop("id", "")) if each != "")
    return [name, *(f"{key} {value}" for key, value in own.items())]


_WORDS: dict[str, Callable[[Identity], list[Any]]] = {
    "lte": _lte,
    "nr": _nr,
    "dvbt": _dvbt,
    "dvbt2": _dvbt2,
    "dab": _dab,
    "wifi": _wifi,
}


def _words(identity: Identity) -> list[str]:
    try:
        words = _WORDS.get(identity["system"], _any)(identity)
    except (KeyError, TypeError, ValueError):  # A user's own keys, under one of these systems.
        words = _any(identity)
    return [printable(str(each)) for each in words if each]


def describe(identity: Identity) -> str:
    """One line that is safe to print."""
    return ", ".join(_words(identity))


def label(identities: Sequence[Identity]) -> str:
    """A few words for them all, such as `cells 277, 271`."""
    names = [_words(each)[0] for each in identities]
    if len(names) > 1 and all(name.startswith("cell ") for name in names):
        return "cells " + ", ".join(name.removeprefix("cell ") for name in names)
    return ", ".join(names)
