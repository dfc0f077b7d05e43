# SPDX-License-Identifier: GPL-3.0-or-later
"""Strong OFDM as it is received: a transmitter, a channel and a receiver, drawn at random."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import findings
from ..model.decisions import as_dicts
from ..model.extent import Signal, span_of
from ..model.standards import all_standards
from .channels import CHANNELS
from .crowded import config_for
from .faults import RECEIVERS
from .runs import Row, Run, Table
from .signals import amplitude, noise
from .transmitters import TRANSMITTERS, Transmission

SNRS_DB = (10, 40)
#: The ways in which a result can be wrong. docs/results.md defines them.
ERRORS = ("free", "missed", "misnamed", "split", "extra")
MOST_FREE, LEAST_COVERED, LEAST_SHARED_BAND, SPACING_ERROR = 0.05, 0.9, 0.7, 0.01
# A window or a listed signal that has this share of a packet holds it.
PACKET_SHARE = 0.5


@dataclass(frozen=True)
class Reception:
    """The samples, and the truth about them. Edges are in Hz, and bursts in samples."""

    samples: np.ndarray
    rate: float
    sent: Transmission
    edges: tuple[float, float]
    bursts: np.ndarray
    #: Whether a steady signal may break up, in a deep fade or where samples were lost.
    may_break: bool

    def errors(self, decisions: np.recarray, signals: np.recarray) -> list[str]:
        """Those of ERRORS that a result has."""
        own = [signal for signal in as_dicts(signals) if self._is_own(signal)]
        lengths = np.diff(self.bursts).ravel()
        shared = _overlaps(self.bursts, [span_of(signal) for signal in own])
        windows = np.column_stack(span_of(decisions))
        least = PACKET_SHARE * np.minimum.outer(lengths, decisions.sample_count)
        holding = (_overlaps(self.bursts, windows) >= least).any(axis=0)
        preset = self.sent.preset
        if preset.packets:
            holds = shared >= PACKET_SHARE * lengths[:, None]
            split = (holds.sum(axis=0) > 1).any() or len(own) > len(lengths)
        else:
            # DVB-T2's preamble moves the timing, and may start a new signal.
            split = len(own) > 1 and not self.may_break and preset.family != "dvbt2"
        found = {
            "free": decisions.free[holding].sum() > MOST_FREE * holding.sum(),
            "missed": np.minimum(shared.sum(axis=1), lengths).sum() < LEAST_COVERED * lengths.sum(),
            "misnamed": not all(self._is_named(signal["standard"]) for signal in own),
            "split": split,
            "extra": len(signals) > len(own),
        }
        return [error for error in ERRORS if found[error]]

    def _is_own(self, signal: Signal) -> bool:
        if signal["offset_low"] is None:
            return False
        # An identity gives the nominal edges, which may lie beyond the capture.
        low, high = np.clip(
            [signal["offset_low"], signal["offset_high"]], -self.rate / 2, self.rate / 2
        )
        lows, highs = (low, self.edges[0]), (high, self.edges[1])
        shared = (min(highs) - max(lows)) / (max(highs) - min(lows))
        error = abs(signal["subcarrier_spacing"] / self.sent.spacing - 1)
        return bool(shared >= LEAST_SHARED_BAND and error <= SPACING_ERROR)

    def _is_named(self, name: str | None) -> bool:
        """Presets that share their lengths cannot be told apart."""
        if not (name and self.sent.preset.name):
            return not (name or self.sent.preset.name)
        return all_standards()[name].durations == self.sent.preset.durations


def _overlaps(spans: np.ndarray, others: object) -> np.ndarray:
    """The samples that each of some (start, end) shares with each of the others."""
    starts, ends = np.reshape(np.asarray(others), (-1, 2)).T
    return np.asarray(
        np.maximum(np.minimum(spans[:, 1:], ends) - np.maximum(spans[:, :1], starts), 0)
    )


def receive(
    rng: np.random.Generator,
    sent: Transmission,
    channel: str = "clear",
    receiver: str = "good",
    snr_db: float | None = None,
) -> Reception:
    """At one of its usual rates, off the centre if there is room. The SNR is in its own band."""
    if receiver == "lossy" and sent.preset.packets:
        receiver = "good"  # the packets' true times would no longer be known
    rate, wave = float(rng.choice(sent.rates)), sent.wave
    snr_db = rng.uniform(*SNRS_DB) if snr_db is None else snr_db
    useful = wave.rate / sent.spacing
    prefix = useful * min(sent.preset.prefixes) / sent.preset.fft
    wave = wave._replace(samples=CHANNELS[channel](rng, wave.samples, useful, prefix))
    offset = rng.uniform(-1, 1) * max(0.45 * rate - sent.width / 2, sent.spacing)
    clean = wave.received(rate, offset)
    samples = amplitude(snr_db + 10 * math.log10(sent.width / rate)) * clean
    samples = RECEIVERS[receiver](rng, samples + noise(rng, len(clean)), rate / sent.spacing)
    edges = max(offset - sent.width / 2, -rate / 2), min(offset + sent.width / 2, rate / 2)
    bursts = np.minimum(np.round(rate * np.array(sent.bursts)), len(samples))
    may_break = channel == "moving" or receiver == "lossy"
    return Reception(samples, rate, sent, edges, bursts, may_break)


Draw = tuple[np.random.Generator, str, str, str]


def draws(run: Run, count: int) -> list[Draw]:
    """Every transmitter in turn, each with a generator, a channel and a receiver."""
    transmitters, rngs = list(TRANSMITTERS), [run.rng("field", index) for index in range(count)]
    return [
        (
            rng,
            transmitters[index % len(transmitters)],
            str(rng.choice(list(CHANNELS))),
            str(rng.choice(list(RECEIVERS))),
        )
        for index, rng in enumerate(rngs)
    ]


def reception_of(draw: Draw) -> Reception:
    rng, transmitter, channel, receiver = draw
    return receive(rng, TRANSMITTERS[transmitter](rng), channel, receiver)


def in_the_field(run: Run) -> Iterator[Table]:
    jobs = draws(run, run.trials(240))
    errors = run.map(_errors_of, jobs, "field")
    groups = {"all": errors}
    for part, names in enumerate(([*TRANSMITTERS], [*CHANNELS], [*RECEIVERS]), 1):
        for name in names:
            groups[name] = [e for job, e in zip(jobs, errors, strict=True) if job[part] == name]
    rows: list[Row] = [
        {"cases": name, "count": len(own), "right": sum(not each for each in own)}
        | {error: sum(error in each for each in own) for error in ERRORS}
        for name, own in groups.items()
    ]
    yield Table("field", "Strong OFDM by transmitter, channel and receiver", rows)


def _errors_of(draw: Draw) -> list[str]:
    reception = reception_of(draw)
    config = config_for("auto", reception.rate, len(reception.samples))
    found = findings(reception.samples, config)
    return reception.errors(found.decisions, found.signals)
