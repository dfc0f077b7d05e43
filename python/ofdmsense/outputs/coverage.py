# SPDX-License-Identifier: GPL-3.0-or-later
"""Says what a run looked for, what it left out, and how weak a signal it rules out."""

from __future__ import annotations

import textwrap
from collections import defaultdict

from ..base.words import count_of
from ..design.config import Config
from ..design.custom import CUSTOM
from ..design.reach import PACKET_SYMBOLS
from ..design.unsynced_glrt import UnsyncedGlrt
from ..evidence.verdict import Evidence

LINE_WIDTH = 100
# Joins a name to its figure while lines are wrapped.
GLUE = "\0"
ASSUMPTIONS = [
    "  This assumes a steady, fully loaded signal, or a whole packet, in white noise with no echo.",
    "  An idle or lightly loaded cell, such as NR with no traffic, is not covered.",
]


def left_out(config: Config) -> list[str]:
    return [
        line
        for why, names in config.left_out.items()
        for line in _wrap(f"  not searched, with {why}:", names)
    ]


def will_miss(config: Config) -> list[str]:
    """Why these settings miss signals on a recording or a radio, with the cure."""
    if config.needs_sync:
        return [
            "the GLRT assumes that frames start on a symbol, with no carrier offset and in white "
            "noise, so it will miss most real signals: add --sync unknown"
        ]
    test = config.stages.test if config.detector == "glrt" else None
    if not (isinstance(test, UnsyncedGlrt) and test.unseen_share):
        return []
    return [
        f"this matrix keeps nothing of the cyclic prefix at {test.unseen_share:.0%} of the symbol "
        "timings, and will miss a signal there: use --matrix paired or gaussian"
    ]


def ruled_out(evidence: Evidence, config: Config) -> list[str]:
    """For a run that found nothing."""
    if not config.plan.map:
        command = "sweep" if config.detector == CUSTOM else "plan"
        return [f"To learn how weak a signal this could have found, run `simulate.py {command}`."]
    if config.cosets:
        return ["From cosets, the SNR that this rules out is not predicted."]
    covered = evidence.tried - evidence.unsure
    # A steady signal that was refused most of the time may be there for the rest of it too.
    if covered <= evidence.unsure:
        return ["Nothing is ruled out, since so many windows are unsure."]
    floors = config.ruled_out(covered * config.window // (evidence.breaks + 1))
    families: dict[tuple[bool, str], list[float]] = defaultdict(list)
    for name, snr_db in floors.items():
        preset = config.presets[name]
        families[preset.packets, preset.family if config.search else name].append(snr_db)
    lines = ["Ruled out 9 times in 10, down to this SNR over the whole band's noise:"] * bool(
        floors
    )
    for packets, title in enumerate(("steady", f"packets of {PACKET_SYMBOLS} symbols")):
        items = [
            f"{name} {_range(snrs)}" for (own, name), snrs in families.items() if own == packets
        ]
        lines += _wrap(f"  {title}:", items) if items else []
    if floors and config.plan.map.unlisted:
        lines.append("  lengths that no preset has: only if they stand over the noise")
    lines += ASSUMPTIONS * bool(floors)
    if floors and evidence.unsure:
        lines.append(f"  only in the {count_of(covered, 'window')} that are not unsure")
    return lines


def _range(snrs_db: list[float]) -> str:
    low, high = round(min(snrs_db)), round(max(snrs_db))
    return f"{low} dB" if low == high else f"{low} to {high} dB"


def _wrap(title: str, items: list[str]) -> list[str]:
    text = ", ".join(item.replace(" ", GLUE) for item in items)
    lines = textwrap.wrap(
        f"{title} {text}", LINE_WIDTH, subsequent_indent="    ", break_on_hyphens=False
    )
    return [line.replace(GLUE, " ") for line in lines]
