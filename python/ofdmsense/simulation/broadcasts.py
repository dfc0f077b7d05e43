# SPDX-License-Identifier: GPL-3.0-or-later
"""Broadcasts under echoes: GNU Radio's own television, and what an echo costs the map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.arrays import find_signals, findings
from ..model.standards import all_standards
from . import dvbt
from .channels import CHANNELS, echo
from .crowded import Band, config_for
from .faint import Faint
from .field import receive
from .intervals import crossing, wilson
from .losses import ECHO_TOLERANCE_DB
from .modulation import Generator, Wave
from .runs import Claim, Row, Run, Table
from .signals import amplitude, noise
from .transmitters import Transmission

SECONDS = 0.2
RATES = (dvbt.RATE, 10e6, 2.4e6)


class Mode(NamedTuple):
    system: str
    fft: int
    #: 4 is a guard of 1/4.
    guard: int

    @property
    def name(self) -> str:
        return f"{self.system}-{self.fft // 1024}k-1/{self.guard}"

    def transmission(self, seconds: float = SECONDS) -> Transmission:
        source = dvbt.DvbtSource if self.system == "dvbt" else dvbt.Dvbt2Source
        samples = dvbt.played(source(self.fft, 0, self.guard), round(seconds * dvbt.RATE))
        preset, wave = all_standards()[self.name], Wave(samples / samples.std(), dvbt.RATE)
        return Transmission(wave, preset, preset.carriers[0], RATES, [(0, seconds)])


MODES = (
    Mode("dvbt", 8192, 4),
    Mode("dvbt", 2048, 32),
    Mode("dvbt2", 8192, 8),
    Mode("dvbt2", 2048, 4),
)
#: Each with about the SNR from which one path is found.
ECHOED = (
    Faint("dvbt-8k-1/4", 6816, "dvbt-8k-1/4", dvbt.RATE, 0.06, -18),
    Faint("dvbt-2k-1/32", 1704, "dvbt-2k-1/32", dvbt.RATE, 0.04, -13),
    Faint("dab", 1536, "dab", 2.048e6, 0.15, -16),
    Faint("lte", 72, "lte", 1.92e6, 0.1, -12),
)
DELAYS, STEPS_DB, PD = (0.5, 1), np.arange(-1.5, 7, 1.5), 0.9


def under_echoes(run: Run) -> Iterator[Table]:
    yield television(run)
    yield echo_loss(run)


def television(run: Run, modes: Sequence[Mode] = MODES) -> Table:
    """With no options, at 10 to 40 dB. A gate opens only on a window that is free."""
    jobs = [(run.rng("television", *mode), mode, run.trials(2)) for mode in modes]
    rows = run.map(_through_every_channel, jobs, "television")
    right, cases, free = (sum(row[key] for row in rows) for key in ("right", "cases", "free"))
    claim = Claim(f"no window is free: {free}. Right are {right} of {cases}", free == 0)
    return Table("television", "gr-dtv's transmitters through every channel", rows, None, [claim])


def _through_every_channel(job: tuple[Generator, Mode, int]) -> Row:
    rng, mode, rounds = job
    sent, right, windows, free = mode.transmission(), 0, 0, 0
    for channel in list(CHANNELS) * rounds:
        heard = receive(rng, sent, channel)
        found = findings(heard.samples, config_for("auto", heard.rate, len(heard.samples)))
        right += not heard.errors(found.decisions, found.signals)
        windows += len(found.decisions)
        free += int(found.decisions.free.sum())
    cases = rounds * len(CHANNELS)
    return {"mode": mode.name, "cases": cases, "right": right, "windows": windows, "free": free}


def echo_loss(run: Run, cases: Sequence[Faint] = ECHOED) -> Table:
    """A second path as strong as the first, that share of the CP late. The SNR counts both."""
    rows: list[Row] = []
    for case in cases:
        jobs = [(run.rng("echo loss", case.preset, i), case) for i in range(run.trials(20))]
        hits = np.sum(run.map(_found_by_delay, jobs, f"echo: {case.preset}"), axis=0)
        alone, *echoed = (
            crossing(case.snr_db + STEPS_DB, [wilson(hit, len(jobs)) for hit in row], PD).value
            for row in hits
        )
        rows += [
            {"preset": case.preset, "delay_in_prefixes": delay, "alone_db": alone}
            | {"loss_db": snr_db - alone}
            for delay, snr_db in zip(DELAYS, echoed, strict=True)
        ]
    worst = float(np.max([row["loss_db"] for row in rows]))
    text = f"an echo at 0 dB in the guard costs at most {ECHO_TOLERANCE_DB} dB: {worst:.1f} dB"
    claim = Claim(text, worst <= ECHO_TOLERANCE_DB)
    return Table("map_echo", "What an echo at 0 dB costs the map", rows, None, [claim])


def _found_by_delay(job: tuple[Generator, Faint]) -> list[list[bool]]:
    rng, case = job
    preset, band = all_standards()[case.preset], Band(rng, case.rate, case.seconds)
    band.add_ofdm(case.preset, case.carriers, 0, 60)
    sent, hiss = band.samples / band.samples.std(), noise(rng, len(band.samples))
    config = config_for(case.standard, case.rate, len(sent))
    prefix = min(preset.prefixes) * case.rate / preset.rate
    channels = [sent, *(echo(rng, sent, round(delay * prefix), 0) for delay in DELAYS)]
    return [
        [
            len(find_signals(hiss + amplitude(case.snr_db + step) * heard, config)) > 0
            for step in STEPS_DB
        ]
        for heard in channels
    ]
