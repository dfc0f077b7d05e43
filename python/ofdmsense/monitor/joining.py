# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a sighting is of a transmitter that the store has, and how it differs from it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..model.decisions import OFDM, UNNAMED
from ..model.identities import NAMING_KEYS, Identity
from .readings import Sighting
from .store import Row

# An identity's keys that hold until the operator changes them.
SETTING_KEYS = ("duplex", "resource_blocks", "ports", "label", "constellation", "code_rate")
ONE_WIDTH_SYSTEMS = ("dvbt", "dvbt2", "dab")
MOST_IDENTITIES = 32
# Until it is identified, the first of each pair may be called the second.
LOOKALIKES = {"nr": "lte", "dvbt2": "dvbt"}
SAME_SPACING = 0.01
# Of the narrower band. The first keeps Wi-Fi channels 5 MHz apart separate.
LEAST_OVERLAP, LEAST_ROUGH_OVERLAP = 0.8, 0.5
# Only its width tells one signal that is not OFDM from another in the same place.
OTHERS_WIDTH_RATIO = 4
# LTE's closest widths are 15 and 20 MHz.
SAME_WIDTH_RATIO = 1.3
# A weaker signal's edges are too rough to show a change.
CLEAR_SNR_DB = 6


def family_of(kind: str, standard: str | None) -> str:
    return kind if kind != OFDM else standard.split("-")[0] if standard else UNNAMED


def name_of(identity: Identity) -> tuple[Any, ...] | None:
    """None for one that only describes its transmitter, as a Wi-Fi header does."""
    key = next((key for key in NAMING_KEYS if identity.get(key) is not None), None)
    return (identity.get("system"), identity[key]) if key else None


def names_in(identities: Iterable[Identity]) -> set[Any]:
    return set(map(name_of, identities)) - {None}


def shared_band(transmitter: Row, sighting: Sighting) -> tuple[float, float]:
    """Their overlap, as shares of the narrower band and of the wider."""
    overlap = min(transmitter["high"], sighting.high) - max(transmitter["low"], sighting.low)
    narrower, wider = sorted((width_of(transmitter), sighting.high - sighting.low))
    return overlap / narrower, overlap / wider


def width_of(transmitter: Row) -> float:
    return float(transmitter["high"] - transmitter["low"])


def same_spacing(transmitter: Row, sighting: Sighting) -> bool:
    one, other = transmitter["spacing"], sighting.spacing
    return bool(one and other and abs(one - other) <= SAME_SPACING * one)


def may_be(transmitter: Row, sighting: Sighting) -> bool:
    """For one of the same kind whose band overlaps the sighting's."""
    known, heard = names_in(transmitter["identities"]), names_in(sighting.identities)
    if known and heard:
        return bool(known & heard)
    of_narrower, of_wider = shared_band(transmitter, sighting)
    rough = transmitter["cut"] or sighting.cut
    if sighting.kind != OFDM:
        alike = rough or of_narrower <= OTHERS_WIDTH_RATIO * of_wider
        return alike and of_narrower >= LEAST_ROUGH_OVERLAP
    families = {family_of(OFDM, s) for s in (transmitter["standard"], sighting.standard)}
    families = {LOOKALIKES.get(family, family) for family in families}
    alike = len(families) == 1 or (UNNAMED in families and same_spacing(transmitter, sighting))
    return alike and of_narrower >= (LEAST_ROUGH_OVERLAP if rough else LEAST_OVERLAP)


def gives_band(identity: Identity) -> bool:
    """Whether its signal has the nominal band, however little of that was heard."""
    return identity.get("system") in ONE_WIDTH_SYSTEMS or bool(identity.get("bandwidth"))


def is_clear(sighting: Sighting) -> bool:
    """Whether its width can be trusted."""
    strong = bool(sighting.identities) or (sighting.snr_db or 0) >= CLEAR_SNR_DB
    return sighting.kind == OFDM and strong and not (sighting.cut or sighting.burst)


def has_form(sighting: Sighting, standard: str | None, width: float | None) -> bool:
    """Whether nothing in it speaks against that standard and that width."""
    if sighting.standard not in (None, standard):
        return False
    ratio = (sighting.high - sighting.low) / width if width and is_clear(sighting) else 1
    return 1 / SAME_WIDTH_RATIO < ratio < SAME_WIDTH_RATIO


def merge_identities(known: list[Identity], heard: list[Identity]) -> tuple[list[Identity], bool]:
    """All of both, and whether that is news. A cell that fades out of the list is kept."""
    merged = {name_of(i) or i.get("system"): i for i in known}
    news = False
    for identity in heard:
        key = name_of(identity) or identity.get("system")
        # An earlier look may not have read which transmitter it is, and a later one need not.
        if not name_of(identity) and any(n[0] == key for n in names_in(merged.values())):
            continue
        before = merged.get(key, {})
        if name_of(identity):
            merged.pop(identity["system"], None)
        if not before and len(merged) >= MOST_IDENTITIES:
            continue
        read = {k: value for k, value in identity.items() if value is not None}
        altered = (before.get(k) not in (None, read[k]) for k in SETTING_KEYS if k in read)
        news |= bool(name_of(identity)) and (not before or any(altered))
        merged[key] = identity | before | read
    return list(merged.values()), news
