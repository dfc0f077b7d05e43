# SPDX-License-Identifier: GPL-3.0-or-later
"""One object that says what to sense and how, shared by every block and function."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.limits import (
    as_number,
    require_instance,
    require_memory,
    require_positive,
    require_probability,
    require_whole,
)
from ..base.native import native
from ..base.quantities import RATE, SHARE, split_list
from ..base.words import count_of, with_unit
from ..model.band_plan import BandPlan
from ..model.channel_names import ChannelNamer
from ..model.cosets import Cosets
from ..model.matrices import coset_matrix, make_matrix, matrix_named
from ..model.numerology import Numerology
from ..model.power_calibration import DBFS, decibels_in, read_calibration
from ..model.standards import DEFAULT_FRAMES, Selection, Standard, abridge, select_standards
from ..model.user_function import names_a_function
from .blind import FEWEST_FRAMES
from .coset_plan import choose_cosets, plan_cosets
from .custom import CUSTOM, custom_detector
from .detectors import DETECTOR_NAMES, DETECTORS, SYNC_NAMES, UNSYNCED_GLRT
from .mapping import Map, segment_for, shortest_input
from .plan import Member, Plan
from .reach import weakest_found
from .search import MOST_OVERSAMPLING, merge_aliases, plan_search
from .stages import Detector, Stages
from .unsynced_glrt import frames_to_fit

DEFAULT_RATIO = 0.4
DEFAULT_PFA = 0.001
# What a running search takes for each preset, as measured with thousands of them.
BYTES_PER_PRESET, BYTES_PER_FRAME_SAMPLE = 300_000, 40


class Config:
    """A numerology, a sampling matrix, a detector and a false-alarm rate.

    Give a `standard` and the sample `rate` in S/s, or the useful length `fft` and the prefix
    lengths `cp` in samples. A standard that names several presets (`auto`, a family such as
    `dvbt`, a group such as `all-tv`, or a comma list) is a search, and `auto` measures lengths
    that no preset has too. `matrix` is a kind, a file or an M x N array.
    `sample_count` is the input's length, if known, which the windows are fitted to.
    With `level`, the sensor and the functions on arrays read every sample, to weaken strong
    neighbours and to list the signals. They never do for `glrt`, or for one numerology with a
    `ratio` or a `matrix` of your own. `bandwidth` is the part of the rate, in Hz, that a filter
    ahead of them passes.
    With `cosets`, such as `16:0,1,3,7`, or the matrix `coset`, they map the band from those
    samples alone.
    `sync` is what `glrt` assumes: `perfect`, as the paper does, or `unknown`, for a real radio.
    `detector` may be your own function, or `FILE.py:FUNCTION`. Its threshold comes from `noise`,
    which is a capture's samples or a power, or else from `noise_windows` of simulated noise.
    `frequency` is the input's centre in Hz or a channel's name, for decisions and signals.
    `channels_file` adds to the band plan, and `region`, such as `eu`, settles its doubts.
    With `others`, the map's signals include what is not an OFDM transmitter, by its `kind`.
    `noise_level` is the receiver's own noise in dBFS, which shows up a signal that fills the band.
    `calibration` turns dBFS into dBm: an offset in dB, or a table's file, which `gain` may index.
    With `identify`, a map of every sample reads its signals' identities. `identifiers` adds your
    own, each a Python file's path or a module.
    Quantities may be text, such as `1.92M` or `20%`, and `standard` may be a list.
    Anything that cannot work raises SenseError here, before samples flow.
    """

    def __init__(
        self,
        standard: str | Sequence[str] | None = None,
        rate: float | str | None = None,
        *,
        fft: float | str | None = None,
        cp: float | str | Sequence[float] | None = None,
        detector: str | Callable[..., Any] = "blind",
        matrix: str | os.PathLike[str] | np.ndarray | None = None,
        ratio: float | str | None = None,
        frames: int | None = None,
        pfa: float | str = DEFAULT_PFA,
        taps: int = 1,
        seed: int = 0,
        standards_file: str | None = None,
        sample_count: int | None = None,
        level: bool = True,
        bandwidth: float | str | None = None,
        cosets: str | Cosets | tuple[int, Sequence[int]] | None = None,
        frequency: float | str | None = None,
        noise: float | np.ndarray | None = None,
        noise_windows: int | None = None,
        sync: str = "perfect",
        others: bool = False,
        channels_file: str | None = None,
        region: str | None = None,
        noise_level: float | str | None = None,
        calibration: float | str | os.PathLike[str] | None = None,
        gain: float | str | None = None,
        identify: bool = True,
        identifiers: Sequence[Any] = (),
    ) -> None:
        self.detector = CUSTOM if names_a_function(detector) else DETECTOR_NAMES.require(detector)
        self.pfa = require_probability("Pfa", pfa)
        self._detector = self._choose_detector(detector, noise, noise_windows, seed)
        self.band_plan = BandPlan(channels_file, region)
        self.frequency = None if frequency is None else self.band_plan.frequency(frequency)
        self.rate = None if rate is None else require_positive("the sample rate", rate, RATE)
        self._set_glrt_options(taps, sync)
        self._frames = None if frames is None else require_whole("the number of frames", frames, 1)
        if sample_count is not None:
            sample_count = require_whole("the input's length", sample_count, 0, 2**63 - 1)
        self._sample_count, self._seed = sample_count, seed
        _require_switches(level=level, others=others, identify=identify)
        usable = _usable_share(bandwidth, self.rate)
        matrix = matrix_named(matrix)
        by_cosets = _reads_cosets(cosets, matrix, ratio, usable)
        self._matrix = self._detector.usual_matrix if matrix is None else matrix
        self._ratio = DEFAULT_RATIO if ratio is None else as_number("the ratio", ratio, SHARE)

        (found, unlisted), lengths = _look_up(standard, self.rate, fft, cp, standards_file)
        distinct = merge_aliases(found)
        self._asked_for = not unlisted
        #: Whether several presets were asked for.
        self.search = len(distinct) > 1
        #: The presets, or the lengths given, by name.
        self.presets = {preset.name: preset for preset in found}
        #: Gives the channel's name for a signal's dictionary, or None.
        self.channel_of = ChannelNamer(self.band_plan, self.presets)
        self._numerology = None if self.search else lengths or found[0].numerology(self.rate or 1)
        blind = self.detector == "blind"
        sub_nyquist = not blind or ratio is not None or matrix is not None
        mapped = level and (blind if by_cosets else self.search or not sub_nyquist)
        #: Whether the map may judge an input that is shorter than a window.
        self._lenient = mapped and frames is None
        #: The multi-coset pattern, if there is one.
        self.cosets = None if cosets is None else Cosets.named(cosets)
        if by_cosets and not self.cosets:
            self.cosets = choose_cosets(self._ratio, self._numerology, mapped)

        self._make_plan(distinct, standard or "auto", mapped, usable, unlisted)
        self._set_power_options(noise_level, calibration, gain, bool(others))
        self._set_identifiers(identify, identifiers)

    def _choose_detector(
        self,
        detector: str | Callable[..., Any],
        noise: float | np.ndarray | None,
        noise_windows: int | None,
        seed: int,
    ) -> Detector:
        if self.detector == CUSTOM:
            return custom_detector(detector, noise, noise_windows, self.pfa, seed)
        if noise is None and noise_windows is None:
            return DETECTORS[self.detector]
        raise SenseError(
            "only a detector of your own takes its threshold from noise: give one, "
            "as FILE.py:FUNCTION, or give the receiver's noise in dBFS as the noise level"
        )

    def _set_glrt_options(self, taps: int, sync: str) -> None:
        self._taps = require_whole("the number of taps", taps, 1)
        if self.detector != "glrt" and self._taps != 1:
            raise SenseError("only the glrt detector takes taps: choose it, or leave taps out")
        #: What `glrt` assumes: `perfect` or `unknown`.
        self.sync = SYNC_NAMES.require(sync)
        if self.detector == "glrt" and self.sync == "unknown":
            self._detector = UNSYNCED_GLRT
            if self._taps != 1:
                raise SenseError("only glrt with perfect sync takes taps: leave taps out")

    def _make_plan(
        self,
        distinct: dict[Standard, tuple[str, ...]],
        asked: object,
        mapped: bool,
        usable: float,
        unlisted: bool,
    ) -> None:
        if self.cosets and mapped:
            self.plan = self._plan_cosets(self.cosets, unlisted)
        elif self.search:
            suited = [preset for preset in distinct if self._suits(preset)]
            self.plan = self._plan_search(suited or list(distinct), asked)
        else:
            self.plan = self._plan_one(next(iter(self.presets)))
        alike = {preset.name: names for preset, names in distinct.items()}
        voters = [member.name for member in self.plan.members]
        #: For each name that a decision can carry, the presets that it cannot be told from.
        self.aliases = {n: alike[n] for n in voters or self.signal_names if n in alike}
        if mapped and not self.cosets:
            self.plan = self._mapped_plan(usable, unlisted)

    def _set_power_options(
        self,
        noise_level: float | str | None,
        calibration: float | str | os.PathLike[str] | None,
        gain: float | str | None,
        others: bool,
    ) -> None:
        #: The receiver's own noise in dBFS, if it was given.
        self.noise_level = (
            None if noise_level is None else decibels_in("the noise level", noise_level, DBFS)
        )
        self.calibration = None if calibration is None else read_calibration(calibration, gain)
        if (self.calibration or noise_level is not None) and not self.measures_power:
            raise SenseError(
                "power is measured only by a map of every sample: leave out the noise level and "
                "the calibration, or else --no-level, --ratio, --matrix, --cosets and glrt"
            )
        self.plan = self.with_map(
            others=others,
            # A search skips only segments whose every sample shows that nothing is new.
            every_segment=others and not self.plan.pooled,
            noise_dbfs=self.noise_level,
            calibration=self.calibration,
        ).plan

    def _set_identifiers(self, identify: bool, identifiers: Sequence[Any]) -> None:
        #: Whether signals get their identities, which takes their samples and the rate.
        self.identifies = bool(identify and self.measures_power and self.rate)
        self.identifiers = (
            tuple(identifiers) if isinstance(identifiers, list | tuple) else (identifiers,)
        )
        if self.identifiers and not self.identifies:
            raise SenseError(
                "identifiers read a map of every sample, at a known rate: leave them out, or else "
                "--no-identify, --no-level, --ratio, --matrix, --cosets and glrt"
            )

    def with_map(self, **changes: Any) -> Config:
        """A copy whose map, if it has one, has those fields changed."""
        if not self.plan.map:
            return self
        changed = copy.copy(self)
        changed.plan = replace(self.plan, map=replace(self.plan.map, **changes))
        return changed

    @property
    def measures_power(self) -> bool:
        """Whether it finds what is not OFDM too, so that a window can be `empty`."""
        return bool(self.plan.map) and not self.cosets

    def calibrate(self, records: np.recarray) -> np.recarray:
        """Sets the `power_dbm` of decisions or signals, once their frequency is settled."""
        if self.calibration:
            records.power_dbm = records.power_dbfs + self.calibration.offset_at(records.frequency)
        return records

    def _suits(self, preset: Standard) -> bool:
        return preset.suits(self.rate or 1, self._asked_for)

    def _plan_one(self, name: str) -> Plan:
        plan, count = Plan([Member(name, self.stages)], self.stages.window), self._sample_count
        if self._lenient and count and count < plan.window:
            return _without_votes(plan, count)
        return plan

    def _plan_cosets(self, cosets: Cosets, unlisted: bool) -> Plan:
        presets = list(self.presets.values())
        if self.search:
            presets = [preset for preset in presets if self._suits(preset)]
        if not presets:
            lowest = with_unit(min(p.lowest_rate for p in self.presets.values()), "S/s")
            raise SenseError(f"the rate is too low for those standards: give at least {lowest}")
        try:
            stages = self.stages
        except SenseError:  # The map needs none.
            stages = None
        if stages and self._lenient and (self._sample_count or math.inf) < stages.window:
            stages = None
        return plan_cosets(presets, self.rate, cosets, stages, self._sample_count, unlisted)

    def _plan_search(self, presets: list[Standard], asked: object) -> Plan:
        if self.cosets:
            raise SenseError(
                "a search from cosets is made by the map: leave levelling on, with the blind "
                "detector, or name one standard"
            )
        if self.detector != "blind" and asked == "auto":
            raise SenseError(
                f"the {self.detector} detector cannot search: name one standard, such as lte, "
                "or give fft and cp"
            )
        if self.detector != "blind" or not _is_one_of(self._matrix, "paired"):
            raise SenseError(
                f"a search of {asked!r} uses the blind detector and the "
                "paired matrix, or cosets: name one standard, or give fft and cp"
            )
        if self._frames is not None and self._frames < FEWEST_FRAMES:
            raise SenseError(
                f"a search cannot measure the noise from {count_of(self._frames, 'frame')}: "
                f"give at least {FEWEST_FRAMES} frames"
            )
        rate, ratio = self.rate or 1, self._ratio
        _require_search_fits(presets, rate)
        try:
            return plan_search(presets, rate, ratio, self._frames, self._sample_count)
        except SenseError:
            count = self._sample_count or 0
            brief = [
                p for p in presets if rate >= p.lowest_rate and shortest_input(p, rate) <= count
            ]
            if not (self._lenient and brief):
                raise
            return _without_votes(plan_search(brief[:1], rate, ratio, None, None), count)

    def _mapped_plan(self, usable: float, unlisted: bool) -> Plan:
        rate = self.rate or 1
        members = {n: i for i, name in enumerate(self.names) for n in (name, *self.aliases[name])}
        presets = [p for p in self.presets.values() if p.name in members or self._suits(p)]
        slowest = max(member.stages.window * member.resampled for member in self.plan.members)
        segment = segment_for(slowest, self.search, self.rate, self._sample_count)
        plan = replace(
            self.plan, map=Map(presets, members, rate, segment, usable, unlisted=unlisted)
        )
        on_call = [unlisted and self.presets[name].on_call for name in self.names]
        if all(on_call):
            return plan
        calls = zip(plan.members, on_call, strict=True)
        return replace(plan, members=[replace(member, on_call=call) for member, call in calls])

    @property
    def shortest_input(self) -> int:
        """The fewest samples that can be judged."""
        if not (self.plan.map and self._lenient):
            return self.window
        return min(shortest_input(preset, self.rate or 1) for preset in self.plan.map.presets)

    @property
    def left_out(self) -> dict[str, list[str]]:
        """The families or presets that are not looked for, by the reason."""
        rate, count = self.rate or 1, self._sample_count or math.inf
        sought = {name for first in self.names for name in (first, *self.aliases.get(first, ()))}
        if self.plan.map:
            sought = {p.name for p in self.plan.map.presets if shortest_input(p, rate) <= count}
        missing = [preset for preset in self.presets.values() if preset.name not in sought]
        slow = {preset.name for preset in missing if not self._suits(preset)}
        reasons = {"too low a rate": slow, "too few samples": {p.name for p in missing} - slow}
        return {why: abridge(names, self.presets) for why, names in reasons.items() if names}

    def ruled_out(self, sample_count: int) -> dict[str, float]:
        """For each preset, the SNR in dB from which the map finds it 9 times in 10.

        That is over the noise of the whole band, in `sample_count` unbroken samples, and for
        packets of 20 symbols. Without levelling, or from cosets, nothing is returned.
        """
        mapping = self.plan.map
        return weakest_found(mapping, sample_count) if mapping and not mapping.cosets else {}

    def ruled_out_dbm(
        self, sample_count: int, noise_dbfs: float, frequency: float | str | None = None
    ) -> dict[str, float]:
        """The same as a power in dBm, over the `noise_dbfs` that a decision gives."""
        if not self.calibration:
            raise SenseError("dBm needs a calibration: give the Config one, such as -30")
        centre = frequency if isinstance(frequency, float) else self.centre(frequency)
        noise = noise_dbfs + float(self.calibration.offset_at(centre))
        floors = self.ruled_out(sample_count) if math.isfinite(noise) else {}
        return {name: noise + snr_db for name, snr_db in floors.items()}

    @property
    def needs_sync(self) -> bool:
        """Whether frames must start on a symbol, with no carrier offset."""
        return self.detector == "glrt" and self.sync == "perfect"

    @property
    def names(self) -> list[str]:
        """What is looked for: presets' names, or lengths such as `64+16`."""
        return list(self.aliases) if self.plan.members else self.signal_names

    @property
    def signal_names(self) -> list[str]:
        """What a signal can be called."""
        return self.plan.map.names if self.plan.map else self.names

    @functools.cached_property
    def stages(self) -> Stages:
        """The numerology, matrix, frames and test. A search has no single set of them."""
        if not (numerology := self._numerology):
            raise SenseError(
                "a search of several standards runs only in the sensor block and detect(): "
                "name one standard"
            )
        if self.cosets:
            matrix = coset_matrix(self.cosets, numerology)
        else:
            matrix = make_matrix(self._matrix, numerology, self._ratio, self._seed)
        preset = next(iter(self.presets.values()))
        frames = self._frames or preset.frames
        if self._detector is UNSYNCED_GLRT and self._frames is None and self._sample_count:
            frames = frames_to_fit(preset, numerology, self._sample_count)
        stages = Stages(numerology, matrix, frames, self._detector, self._taps)
        if self._frames is None and self.detector == "blind" and self._sample_count:
            return _fitted(stages, self._sample_count)
        return stages

    @property
    def sampler_design(self) -> native.sampler_design:
        """A search has one only if it reads cosets."""
        return (self.plan if self.plan.matrix else self.stages).sampler_design(self.rate)

    @property
    def window(self) -> int:
        """Input samples per decision. Where frames are not whole samples, some have one less."""
        return self.plan.window

    def centre(self, frequency: float | str | None = None) -> float | None:
        """The input's centre in Hz: `frequency` if that is given, or else the Config's."""
        return self.frequency if frequency is None else self.band_plan.frequency(frequency)

    def __str__(self) -> str:
        presets = count_of(len(self.aliases), "preset")
        if self.plan.matrix:
            return f"{presets if self.search else next(iter(self.aliases))}, cosets {self.cosets}"
        if self.search:
            return f"{presets}, blind detector, paired matrix"
        rows, columns = self.stages.matrix.shape
        detector = self.stages.test.name if self.detector == CUSTOM else self.detector
        without = " without sync" * (self._detector is UNSYNCED_GLRT)
        return (
            f"{self.names[0]}, {detector} detector{without}, {self.stages.matrix.kind} matrix "
            f"{rows} x {columns} (ratio {rows / columns:.2g}), {self.stages.frames} frames"
        )


def require_config(config: object) -> None:
    require_instance("the configuration", config, Config, 'a Config, such as Config("lte", 1.92e6)')


def _require_switches(**switches: object) -> None:
    for name, switch in switches.items():
        if isinstance(switch, str):
            raise SenseError(f"{name} is {switch!r}: give True or False")


def _usable_share(bandwidth: float | str | None, rate: float | None) -> float:
    if bandwidth is None or not rate:
        return 1.0
    return min(require_positive("the bandwidth", bandwidth, RATE) / rate, 1)


def _reads_cosets(cosets: object, matrix: object, ratio: object, usable: float) -> bool:
    if cosets is None and not _is_one_of(matrix, "coset"):
        return False
    if cosets is not None and (ratio is not None or not _is_one_of(matrix, None, "coset")):
        raise SenseError("the cosets set the matrix and the ratio: leave those two out")
    if usable < 1:
        raise SenseError("a filter reads every sample: give the cosets the whole band")
    return True


def _require_search_fits(presets: Sequence[Standard], rate: float) -> None:
    """Each preset's own tables are checked as they are made, but not all of them together."""
    size, usable = 0.0, [preset for preset in presets if rate >= preset.lowest_rate]
    for preset in usable:
        scale = rate / preset.rate if rate <= MOST_OVERSAMPLING * preset.rate else 1
        frame = scale * (preset.fft * len(preset.prefixes) + sum(preset.prefixes))
        size += BYTES_PER_PRESET + BYTES_PER_FRAME_SAMPLE * frame
    require_memory(size, f"a search of {count_of(len(usable), 'preset')}", "name fewer standards")


def _look_up(
    standard: str | Sequence[str] | None,
    rate: float | None,
    fft: float | str | None,
    cp: float | str | Sequence[float] | None,
    standards_file: str | None,
) -> tuple[Selection, Numerology | None]:
    """The presets, and their numerology if it was given as lengths."""
    if fft is None and cp is None:
        if rate is None:
            raise SenseError("a standard needs the sample rate: give the rate, or fft and cp")
        names: Any = "auto" if _is_one_of(standard, None, "") else standard
        return select_standards(names, standards_file), None
    if fft is None or cp is None or standard is not None:
        raise SenseError("give either a standard, or both fft and cp")
    fft = require_positive("the useful length (fft)", fft)
    typed = split_list(cp) if isinstance(cp, str) else np.ravel(np.array(cp, object)).tolist()
    prefixes = [require_positive("a prefix length (cp)", length) for length in typed]
    numerology = Numerology.from_lengths(fft, prefixes)
    name = f"{fft:g}+" + ",".join(f"{length:g}" for length in prefixes)
    own_rate = (rate or 1) * numerology.fft / fft
    preset = Standard(name, name, own_rate, numerology.fft, numerology.prefixes, DEFAULT_FRAMES)
    return Selection([preset], False), numerology


def _is_one_of(value: object, *names: str | None) -> bool:
    """As `in`, which an array would answer for each element."""
    return isinstance(value, str | None) and value in names


def _fitted(stages: Stages, sample_count: int) -> Stages:
    """With a window that the input fills, if the detector can do with so few frames."""
    room = sample_count * stages.frames // stages.window
    with contextlib.suppress(SenseError):
        if 0 < room < stages.frames:
            return Stages(stages.numerology, stages.matrix, room, stages.detector)
    return stages


def _without_votes(plan: Plan, sample_count: int) -> Plan:
    """For an input that only the map can judge. Pooling gives it a decision all the same."""
    return replace(plan, window=sample_count, pooled=True)
