# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' kernels on NumPy arrays, with no flowgraph."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import SenseError
from ..base.native import native
from ..design.config import DEFAULT_PFA, Config, require_config
from ..design.map_alone import plan_map_alone
from ..evidence.sidebands import Stations
from ..evidence.verdict import Evidence
from ..identify.cutter import Cut
from ..model.candidates import candidates_from_native
from ..model.decisions import as_dicts, ended_others, from_dicts, from_native
from ..model.identities import with_identities, without_identities
from ..model.samples import as_stream
from ..model.standards import Standard
from .identifying import Batch, Identification, as_records


class Findings(NamedTuple):
    decisions: np.recarray
    signals: np.recarray
    evidence: Evidence
    #: Empty, unless the Config is `with_candidates`.
    candidates: np.recarray


def detect(
    samples: np.ndarray,
    config: Config,
    *,
    compressed: bool = False,
    frequency: float | str | None = None,
) -> np.recarray:
    """One decision for each whole window, with the fields of the occupancy tag.

    The samples are one row of complex numbers, or two real columns of I and Q.
    With `compressed`, they have passed the matrix already, M to a frame.
    `frequency` is their centre in Hz, in place of the Config's.
    """
    require_config(config)
    centre = _centre(config, frequency)
    stream = input_samples(samples, config, config.window, compressed)
    decisions = _run(_sensor(config), stream, config, compressed)[0]
    decisions.frequency = centre
    return config.calibrate(decisions)


def find_signals(
    samples: np.ndarray,
    config: Config,
    *,
    compressed: bool = False,
    frequency: float | str | None = None,
    identities: bool = False,
) -> np.recarray:
    """Each steady signal and each burst, in order of their starts.

    They are OFDM transmitters, unless the Config asks for `others` too.
    Without levelling these are the spans of occupied windows, whose band and SNR are NaN, and
    whose frequency is the input's. It warns if the band is too full for the cosets.
    `identities` adds a field of that name. It holds Python objects, so `np.load` must unpickle it.
    """
    found = findings(
        samples, config, compressed=compressed, frequency=frequency, identities=identities
    )
    if found.evidence.statuses["crowded"]:
        warnings.warn("the band is too full for the cosets: signals may be missing", stacklevel=2)
    return found.signals


def findings(
    samples: np.ndarray,
    config: Config,
    *,
    compressed: bool = False,
    frequency: float | str | None = None,
    identities: bool = False,
) -> Findings:
    """All that one run gives."""
    require_config(config)
    centre = _centre(config, frequency)
    if compressed and config.plan.map and not config.cosets:
        raise SenseError("only cosets can be mapped once compressed: give those, or level=False")
    stream = input_samples(samples, config, config.shortest_input, compressed)
    identification = Identification(config) if config.identifies else None
    sensor = _sensor(config, identification)
    decisions, signals, candidates = _run(sensor, stream, config, compressed)
    signals = with_identities(Stations(config.presets, config.rate).join_records(signals))
    if identification:
        batch = _identified(identification, sensor, stream, signals, centre)
        signals = as_records(batch.signals, signals)
    evidence = Evidence(config, len(decisions))
    rows = [span.as_signal(config) for span in evidence.add(decisions, signals) + evidence.finish()]
    rows += ended_others(signals)
    signals = from_dicts(sorted(rows, key=lambda row: row["sample_start"]), signals.dtype)
    decisions.frequency = centre
    for records in (signals, candidates):
        records.frequency = centre + np.nan_to_num(records.offset_low + records.offset_high) / 2
    decisions, signals = config.calibrate(decisions), config.calibrate(signals)
    signals = config.channel_of.with_channels(signals)
    if not identities:
        signals = without_identities(signals)
    return Findings(decisions, signals, evidence, candidates)


def extract_signals(
    samples: np.ndarray, config: Config, *, frequency: float | str | None = None
) -> list[Cut]:
    """Each OFDM signal's own samples: centred, filtered, and at its standard's rate."""
    require_config(config)
    centre, identification = _centre(config, frequency), Identification(config, extracting=True)
    stream = input_samples(samples, config, config.shortest_input, False)
    sensor = _sensor(config, identification)
    signals = with_identities(_run(sensor, stream, config, False)[1])
    cuts: dict[int, list[Cut]] = {}
    for cut in _identified(identification, sensor, stream, signals, centre).cuts:
        cuts.setdefault(cut.signal["id"], []).append(cut)
    return [
        replace(own[-1], samples=np.concatenate([cut.samples for cut in own]), position=0)
        for own in cuts.values()
    ]


def map_signals(samples: np.ndarray, rate: float, only: Sequence[Standard] = ()) -> np.recarray:
    """The signals that `auto` finds by its map alone, which is far cheaper to set up.

    With `only`, it looks for just those presets.
    """
    plan = plan_map_alone(rate, len(samples), only)
    sensor = native.sensor(plan.design(rate), native.sample_format.cf32)
    _, found = sensor.run(as_stream(samples, 1, "window", []), DEFAULT_PFA, False)
    signals = from_native(found, plan.map.names if plan.map else [])
    return signals[~signals.ongoing].view(np.recarray)


def _centre(config: Config, frequency: float | str | None) -> float:
    centre = config.centre(frequency)
    return math.nan if centre is None else centre


def input_samples(samples: np.ndarray, config: Config, least: int, compressed: bool) -> np.ndarray:
    """It must hold `least` samples, or what the matrix leaves of them."""
    if not compressed:
        return as_stream(samples, least, "window", _whole_rows(config))
    shape = config.sampler_design.shape
    least = shape.rows * max(least * shape.frames // config.window, 1)
    columns = len(config.cosets.offsets) if config.cosets else shape.rows
    what = "cosets" if config.cosets else "samples of a frame"
    cure = f"give a column for each of the {columns} {what}"
    return as_stream(samples, least, "window", [columns, shape.rows], cure)


def _whole_rows(config: Config) -> list[int]:
    """Rows of a window or a frame each plainly follow on in time."""
    return [config.window, *(member.stages.numerology.frame for member in config.plan.members[:1])]


def _sensor(config: Config, identification: Identification | None = None) -> native.sensor:
    sensor = native.sensor(config.plan.design(config.rate, lazy=True), native.sample_format.cf32)
    if identification:
        sensor.plan_pieces(identification.plan(copied=False))
    return sensor


def _identified(
    identification: Identification,
    sensor: native.sensor,
    stream: np.ndarray,
    signals: np.recarray,
    centre: float,
) -> Batch:
    def tuned(records: np.recarray) -> list[dict[str, Any]]:
        records.frequency = centre + (records.offset_low + records.offset_high) / 2
        return [{}] * len(records)

    pieces = identification.pieces(sensor.take_pieces(), tuned, stream)
    return identification.add(list(as_dicts(signals)), pieces)


def _run(
    sensor: native.sensor, stream: np.ndarray, config: Config, compressed: bool
) -> tuple[np.recarray, np.recarray, np.recarray]:
    decisions, signals = sensor.run(stream, config.pfa, compressed)
    return (
        from_native(decisions, config.names),
        from_native(signals, config.signal_names),
        candidates_from_native(sensor.take_candidates(), config.signal_names),
    )


def compress(samples: np.ndarray, config: Config) -> np.ndarray:
    """The sampler's output for each whole frame, of shape (frames, M)."""
    require_config(config)
    design = config.sampler_design
    stream = as_stream(
        samples, int(design.shape.frame * design.shape.step), "frame", _whole_rows(config)
    )
    return np.asarray(native.sampler(design).run(stream))


def sample_covariances(compressed: np.ndarray, config: Config) -> np.ndarray:
    """The mean of z z^H over each whole window of compressed frames, of shape (windows, M, M)."""
    require_config(config)
    stages, rows = config.stages, config.stages.matrix.shape[0]
    cure = f"give a column for each of the {rows} samples of a frame"
    stream = as_stream(compressed, stages.frames * rows, "window", [rows], cure)
    return np.asarray(native.covariances(stages.framing(), stages.needs_double, stream))
