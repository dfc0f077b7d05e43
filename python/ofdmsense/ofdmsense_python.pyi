# SPDX-License-Identifier: GPL-3.0-or-later
# Made from python/bindings by `make stubs`. Do not edit it.

from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
import numpy.typing as npt

# GNU Radio has no stubs.
_Block: TypeAlias = Any

class band_tap(_Block):
    def __init__(self, arg0: int, arg1: int, arg2: int, /) -> None: ...
    def set_frequency(self, frequency: float) -> None: ...
    def take(self) -> tuple[Any, ...]: ...

def baseband(
    arg0: npt.ArrayLike, arg1: int, arg2: float, arg3: float, arg4: float, arg5: int, /
) -> tuple[Any, ...]: ...
def beam_view_size(arg0: coset_design, arg1: int, /) -> int: ...
def beams(arg0: coset_design, arg1: npt.ArrayLike, arg2: int, /) -> Any: ...

class bin_ranges:
    def __init__(
        self,
        *,
        low: npt.ArrayLike | None = None,
        high: npt.ArrayLike | None = None,
        starts: npt.ArrayLike | None = None,
    ) -> None: ...
    low: npt.NDArray[np.uint32]
    high: npt.NDArray[np.uint32]
    starts: npt.NDArray[np.uint32]

class blind_design:
    def __init__(
        self,
        *,
        shape: framing | None = None,
        bins: int | None = None,
        segments: int | None = None,
        pairs: pair_list | None = None,
        projection: frame_projection | None = None,
        weights: npt.ArrayLike | None = None,
        weights_imag: npt.ArrayLike | None = None,
        controls: Sequence[control_lag] | None = None,
        ranges: bin_ranges | None = None,
        shares: npt.ArrayLike | None = None,
        scales: npt.ArrayLike | None = None,
        energy_gains: npt.ArrayLike | None = None,
        timings: npt.ArrayLike | None = None,
        period: float | None = None,
        overlap: float | None = None,
        levels: npt.ArrayLike | None = None,
        log_p_values: npt.ArrayLike | None = None,
        echoes: echo_design | None = None,
    ) -> None: ...
    shape: framing
    bins: int
    segments: int
    pairs: pair_list
    projection: frame_projection
    weights: npt.NDArray[np.float32]
    weights_imag: npt.NDArray[np.float32]
    controls: list[control_lag]
    ranges: bin_ranges
    shares: npt.NDArray[np.float64]
    scales: npt.NDArray[np.float64]
    energy_gains: npt.NDArray[np.float64]
    timings: npt.NDArray[np.float64]
    period: float
    overlap: float
    levels: npt.NDArray[np.float64]
    log_p_values: npt.NDArray[np.float64]
    echoes: echo_design

candidate_outcomes: list[str]
candidate_sources: list[str]

class channel_design:
    def __init__(
        self, *, name: str | None = None, frequency: float | None = None, width: float | None = None
    ) -> None: ...
    name: str
    frequency: float
    width: float

checks: list[map_check]

def complete_by(member: plan_member, design: Any) -> None: ...

class compressive_sampler(_Block):
    def __init__(
        self, arg0: sampler_design, arg1: sample_format, arg2: stream_start, arg3: bool, /
    ) -> None: ...

class control_lag:
    def __init__(
        self, *, pairs: pair_list | None = None, ranges: bin_ranges | None = None
    ) -> None: ...
    pairs: pair_list
    ranges: bin_ranges

class coset_design:
    def __init__(
        self, *, period: int | None = None, offsets: npt.ArrayLike | None = None
    ) -> None: ...
    period: int
    offsets: npt.NDArray[np.uint32]

class covariance_accumulator(_Block):
    def __init__(
        self, arg0: blind_design | glrt_design | custom_design | unsynced_glrt_design, arg1: bool, /
    ) -> None: ...
    def broken_windows(self) -> int: ...

def covariances(
    arg0: framing, arg1: bool, arg2: npt.ArrayLike, /
) -> npt.NDArray[np.complex128]: ...

class custom_design:
    def __init__(self, arg0: framing, arg1: bool, arg2: bool, arg3: Any, /) -> None: ...

class decision_queue:
    def __init__(self, takes_decisions: bool = ...) -> None: ...
    def take_signals(self) -> npt.NDArray[Any]: ...
    def take_candidates(self) -> npt.NDArray[Any]: ...
    def take_signals_and_pieces(self) -> tuple[Any, ...]: ...
    def keep_every_piece(self) -> None: ...
    def exhausted(self) -> bool: ...
    def pop(self, seconds: float) -> npt.NDArray[Any]: ...

class detector(_Block):
    def __init__(
        self,
        arg0: blind_design | glrt_design | custom_design | unsynced_glrt_design,
        arg1: float,
        arg2: str,
        /,
    ) -> None: ...
    def set_pfa(self, pfa: float) -> None: ...
    def pfa(self) -> float: ...
    def threshold(self) -> float: ...
    def set_queue(self, queue: decision_queue) -> None: ...
    def latency(self) -> int: ...
    def map_latency(self) -> int: ...

class echo_design:
    def __init__(
        self,
        *,
        prefix: float | None = None,
        lags: npt.ArrayLike | None = None,
        partners: npt.ArrayLike | None = None,
        correlations: npt.ArrayLike | None = None,
        log_p_values: npt.ArrayLike | None = None,
    ) -> None: ...
    prefix: float
    lags: npt.NDArray[np.float64]
    partners: npt.NDArray[np.uint32]
    correlations: npt.NDArray[np.float32]
    log_p_values: npt.NDArray[np.float64]

emission_kinds: list[str]

class energy_design:
    def __init__(
        self,
        *,
        bins: int | None = None,
        pfa: float | None = None,
        margin: float | None = None,
        noise: float | None = None,
        level: float | None = None,
        passband: float | None = None,
        filtered: bool | None = None,
    ) -> None: ...
    bins: int
    pfa: float
    margin: float
    noise: float
    level: float
    passband: float
    filtered: bool

class frame_projection:
    def __init__(
        self,
        *,
        mixed: bool | None = None,
        whitener: npt.ArrayLike | None = None,
        whitener_imag: npt.ArrayLike | None = None,
        back: npt.ArrayLike | None = None,
        back_imag: npt.ArrayLike | None = None,
    ) -> None: ...
    mixed: bool
    whitener: npt.NDArray[np.float32]
    whitener_imag: npt.NDArray[np.float32]
    back: npt.NDArray[np.float32]
    back_imag: npt.NDArray[np.float32]

class framing:
    def __init__(
        self,
        *,
        frame: int | None = None,
        rows: int | None = None,
        frames: int | None = None,
        step: float | None = None,
        rate: float | None = None,
        matrix_id: int | None = None,
    ) -> None: ...
    frame: int
    rows: int
    frames: int
    step: float
    rate: float
    matrix_id: int

class gate_design:
    def __init__(
        self,
        *,
        sensor: plan_design | None = None,
        pfa: float | None = None,
        lookouts: Sequence[lookout_design] | None = None,
        settle: int | None = None,
        hold_off: int | None = None,
        tx_ratio: float | None = None,
        hold: bool | None = None,
        timeout: float | None = None,
        energy: energy_design | None = None,
        longest_repeat: int | None = None,
        talk: int | None = None,
        pause: int | None = None,
        channels: Sequence[channel_design] | None = None,
        frequency: float | None = None,
        shift: bool | None = None,
        retune: int | None = None,
    ) -> None: ...
    sensor: plan_design
    pfa: float
    lookouts: list[lookout_design]
    settle: int
    hold_off: int
    tx_ratio: float
    hold: bool
    timeout: float
    energy: energy_design
    longest_repeat: int
    talk: int
    pause: int
    channels: list[channel_design]
    frequency: float
    shift: bool
    retune: int

class glrt_design:
    def __init__(
        self,
        *,
        shape: framing | None = None,
        whitener: npt.ArrayLike | None = None,
        starts: npt.ArrayLike | None = None,
        indices: npt.ArrayLike | None = None,
        values: npt.ArrayLike | None = None,
        traces: npt.ArrayLike | None = None,
        mixer: npt.ArrayLike | None = None,
        signal_dof: int | None = None,
        noise_dof: int | None = None,
        precise: bool | None = None,
        whitener_imag: npt.ArrayLike | None = None,
        values_imag: npt.ArrayLike | None = None,
    ) -> None: ...
    shape: framing
    whitener: npt.NDArray[np.float64]
    starts: npt.NDArray[np.uint32]
    indices: npt.NDArray[np.uint32]
    values: npt.NDArray[np.float64]
    traces: npt.NDArray[np.float64]
    mixer: npt.NDArray[np.float64]
    signal_dof: int
    noise_dof: int
    precise: bool
    whitener_imag: npt.NDArray[np.float64]
    values_imag: npt.NDArray[np.float64]

interpolator_taps: int

def keep_last_messages(sender: Any) -> None: ...
def level(arg0: npt.ArrayLike, arg1: int, /) -> npt.NDArray[np.complex64]: ...

class lookout_design:
    def __init__(
        self,
        *,
        sampler: sampler_design | None = None,
        test: blind_design | None = None,
        delay: int | None = None,
        pfa: float | None = None,
    ) -> None: ...
    sampler: sampler_design
    test: blind_design
    delay: int
    pfa: float

class map_check:
    @property
    def name(self) -> str: ...
    @property
    def quantity(self) -> str: ...
    @property
    def at_most(self) -> bool: ...
    @property
    def reason(self) -> str: ...
    @property
    def outcome(self) -> str: ...

map_constants: dict[str, float]

class map_design:
    def __init__(
        self,
        *,
        kinds: Sequence[signal_kind] | None = None,
        stretch: int | None = None,
        usable: float | None = None,
        level: float | None = None,
        scan_gap: int | None = None,
        opening: int | None = None,
        unlisted: bool | None = None,
        cosets: coset_design | None = None,
        explain: bool | None = None,
        disabled_checks: Sequence[str] | None = None,
        every_segment: bool | None = None,
        other_level: float | None = None,
        noise: float | None = None,
        calibration: power_calibration | None = None,
        others: bool | None = None,
    ) -> None: ...
    kinds: list[signal_kind]
    stretch: int
    usable: float
    level: float
    scan_gap: int
    opening: int
    unlisted: bool
    cosets: coset_design
    explain: bool
    disabled_checks: list[str]
    every_segment: bool
    other_level: float
    noise: float
    calibration: power_calibration
    others: bool

no_candidates: npt.NDArray[Any]
no_decisions: npt.NDArray[Any]
no_signals: npt.NDArray[Any]

class pair_list:
    def __init__(
        self,
        *,
        earlier: npt.ArrayLike | None = None,
        later: npt.ArrayLike | None = None,
        starts: npt.ArrayLike | None = None,
    ) -> None: ...
    earlier: npt.NDArray[np.uint32]
    later: npt.NDArray[np.uint32]
    starts: npt.NDArray[np.uint32]

class piece_plan:
    def __init__(
        self,
        *,
        counts: npt.ArrayLike | None = None,
        margin: int | None = None,
        band_count: int | None = None,
        interval: int | None = None,
        whole: bool | None = None,
        copied: bool | None = None,
    ) -> None: ...
    counts: npt.NDArray[np.uint64]
    margin: int
    band_count: int
    interval: int
    whole: bool
    copied: bool

class plan_design:
    def __init__(
        self,
        *,
        members: Sequence[plan_member] | None = None,
        window: framing | None = None,
        pooled: bool | None = None,
        map: map_design | None = None,
        compressed: bool | None = None,
        link: bool | None = None,
        tags_on_changes: bool | None = None,
    ) -> None: ...
    members: list[plan_member]
    window: framing
    pooled: bool
    map: map_design
    compressed: bool
    link: bool
    tags_on_changes: bool

class plan_detector(detector):
    def __init__(
        self, arg0: plan_design, arg1: sample_format, arg2: float, arg3: stream_start, /
    ) -> None: ...
    def request_piece(self, signal_id: int, sample_count: int) -> None: ...
    def plan_pieces(self, plan: piece_plan) -> None: ...
    def make_followers(self) -> list[Any]: ...

class plan_member:
    def __init__(
        self,
        *,
        name: str | None = None,
        weight: float | None = None,
        resampled: float | None = None,
        sampler: sampler_design | None = None,
        test: blind_design | glrt_design | custom_design | unsynced_glrt_design | None = None,
        on_call: bool | None = None,
    ) -> None: ...
    name: str
    weight: float
    resampled: float
    sampler: sampler_design
    test: blind_design | glrt_design | custom_design | unsynced_glrt_design
    on_call: bool

class power_calibration:
    def __init__(
        self, *, frequencies: npt.ArrayLike | None = None, offsets: npt.ArrayLike | None = None
    ) -> None: ...
    frequencies: npt.NDArray[np.float64]
    offsets: npt.NDArray[np.float64]

class resampler:
    def __init__(self, arg0: float, arg1: float, /) -> None: ...
    def reach(self) -> int: ...
    def run(
        self,
        samples: npt.ArrayLike,
        frequency: float,
        turns: float,
        position: float,
        step: float,
        count: int,
    ) -> npt.NDArray[np.complex64]: ...

resampler_frame: int

class sample_format:
    cf32: ClassVar[sample_format]
    cs16: ClassVar[sample_format]
    cs8: ClassVar[sample_format]
    cu8: ClassVar[sample_format]

class sampler:
    def __init__(self, arg0: sampler_design, /) -> None: ...
    def run(self, arg0: npt.ArrayLike, /) -> Any: ...

class sampler_design:
    def __init__(
        self,
        *,
        shape: framing | None = None,
        positions: npt.ArrayLike | None = None,
        chips: npt.ArrayLike | None = None,
        edges: npt.ArrayLike | None = None,
        dense: npt.ArrayLike | None = None,
        dense_imag: npt.ArrayLike | None = None,
    ) -> None: ...
    shape: framing
    positions: npt.NDArray[np.uint32]
    chips: npt.NDArray[np.float32]
    edges: npt.NDArray[np.uint32]
    dense: npt.NDArray[np.float32]
    dense_imag: npt.NDArray[np.float32]

class sensor:
    def __init__(self, arg0: plan_design, arg1: sample_format, /) -> None: ...
    def run(self, arg0: npt.ArrayLike, arg1: float, arg2: bool, /) -> tuple[Any, ...]: ...
    def take_candidates(self) -> npt.NDArray[Any]: ...
    def request_pieces(self, sample_count: int) -> None: ...
    def plan_pieces(self, plan: piece_plan) -> None: ...
    def take_pieces(self) -> tuple[Any, ...]: ...

class signal_kind:
    def __init__(
        self,
        *,
        useful: float | None = None,
        prefix: float | None = None,
        period: float | None = None,
        pause: float | None = None,
        packets: bool | None = None,
        carriers: npt.ArrayLike | None = None,
        labels: Sequence[signal_label] | None = None,
        tapered: bool | None = None,
        framed_period: float | None = None,
        listened: float | None = None,
        time_aligned: bool | None = None,
    ) -> None: ...
    useful: float
    prefix: float
    period: float
    pause: float
    packets: bool
    carriers: npt.NDArray[np.float64]
    labels: list[signal_label]
    tapered: bool
    framed_period: float
    listened: float
    time_aligned: bool

class signal_label:
    def __init__(
        self,
        *,
        name: str | None = None,
        narrowest: float | None = None,
        widest: float | None = None,
        slimmest: float | None = None,
        burst_symbols: float | None = None,
        sweep: float | None = None,
        member: int | None = None,
        carriers: npt.ArrayLike | None = None,
        whole_channels: bool | None = None,
        narrowest_slice: float | None = None,
    ) -> None: ...
    name: str
    narrowest: float
    widest: float
    slimmest: float
    burst_symbols: float
    sweep: float
    member: int
    carriers: npt.NDArray[np.float64]
    whole_channels: bool
    narrowest_slice: float

def simd_paths() -> list[str]: ...

class sparse_rows:
    def __init__(
        self,
        *,
        starts: npt.ArrayLike | None = None,
        indices: npt.ArrayLike | None = None,
        values: npt.ArrayLike | None = None,
    ) -> None: ...
    starts: npt.NDArray[np.uint32]
    indices: npt.NDArray[np.uint32]
    values: npt.NDArray[np.float32]

statuses: list[str]

class stream_start:
    def __init__(
        self,
        *,
        settle: int | None = None,
        frequency: float | None = None,
        time: float | None = None,
    ) -> None: ...
    settle: int
    frequency: float
    time: float

def transform(rows: npt.ArrayLike, size: int, forward: bool) -> npt.NDArray[np.complex64]: ...

class transmit_gate(_Block):
    def __init__(self, arg0: gate_design, /) -> None: ...

class unsynced_glrt_design:
    def __init__(
        self,
        *,
        shape: framing | None = None,
        segments: int | None = None,
        projection: frame_projection | None = None,
        earlier: npt.ArrayLike | None = None,
        later: npt.ArrayLike | None = None,
        timings: int | None = None,
        period: float | None = None,
        prefix: float | None = None,
        products: float | None = None,
        stationary: sparse_rows | None = None,
        regressors: sparse_rows | None = None,
        fits: npt.ArrayLike | None = None,
        gains: npt.ArrayLike | None = None,
        conjugate_gains: npt.ArrayLike | None = None,
        steady_weights: npt.ArrayLike | None = None,
        steady_correlations: npt.ArrayLike | None = None,
        levels: npt.ArrayLike | None = None,
        log_p_values: npt.ArrayLike | None = None,
        summed_log_p_values: npt.ArrayLike | None = None,
        echoes: echo_design | None = None,
    ) -> None: ...
    shape: framing
    segments: int
    projection: frame_projection
    earlier: npt.NDArray[np.uint32]
    later: npt.NDArray[np.uint32]
    timings: int
    period: float
    prefix: float
    products: float
    stationary: sparse_rows
    regressors: sparse_rows
    fits: npt.NDArray[np.float32]
    gains: npt.NDArray[np.float32]
    conjugate_gains: npt.NDArray[np.float32]
    steady_weights: npt.NDArray[np.float32]
    steady_correlations: npt.NDArray[np.float32]
    levels: npt.NDArray[np.float64]
    log_p_values: npt.NDArray[np.float64]
    summed_log_p_values: npt.NDArray[np.float64]
    echoes: echo_design

def viterbi(soft: npt.ArrayLike, generators: Sequence[int]) -> npt.NDArray[np.uint8]: ...
def wifi_header(samples: npt.ArrayLike, first: float, end: float) -> Any: ...
