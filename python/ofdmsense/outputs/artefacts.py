# SPDX-License-Identifier: GPL-3.0-or-later
"""The report's notes on a receiver's images and distortion, each with its cure."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

from ..model.extent import Signal
from .coverage import LINE_WIDTH
from .signal_table import band_words

#: By kind: what it is, and the cure.
NOTES = {
    "image": (
        "the receiver's mirror image of a stronger signal",
        "Correct the I/Q balance, or tune so that it falls outside the channels that matter.",
    ),
    "distortion": (
        "distortion of a stronger signal",
        "Use less gain, or an attenuator. If it stays, it comes from the transmitter.",
    ),
}


class ArtefactNotes:
    """Keeps the strongest of each kind."""

    def __init__(self) -> None:
        self._strongest: dict[str, Signal] = {}

    def add(self, signals: Iterable[Signal]) -> None:
        for signal in signals:
            if signal["kind"] in NOTES:
                known = self._strongest.setdefault(signal["kind"], signal)
                self._strongest[signal["kind"]] = max(known, signal, key=lambda s: s["snr_db"])

    def lines(self) -> list[str]:
        lines = []
        for kind, (what, cure) in NOTES.items():
            if signal := self._strongest.get(kind):
                centre, _ = band_words(signal)
                text = f"not listed: {what}, at {centre} with an SNR of {signal['snr_db']:.1f} dB."
                lines += textwrap.wrap(
                    f"{text} {cure}", LINE_WIDTH, initial_indent="  ", subsequent_indent="    "
                )
        return lines
