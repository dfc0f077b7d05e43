# SPDX-License-Identifier: GPL-3.0-or-later
"""What echoes, a wrong clock and an odd sample rate cost the blind detector.

Each loss is the rise in the SNR for Pd 0.9, at the default ratio and Pfa.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from ..analysis.prediction import required_snr
from ..design.config import DEFAULT_PFA
from ..model.standards import all_standards
from .intervals import Estimate
from .receivers import Receiver
from .runs import Claim, Row, Run, Table
from .scenes import Scene
from .trials import Case, Outcome, measure

Key = TypeVar("Key")

PD = 0.9
# SNRs to try, in dB above the one predicted for a flat channel and an exact clock.
STEPS_DB = (-1.5, -0.75, 0, 0.75, 1.5, 2.5, 4, 6, 9, 13)
STRONG_DB = 20
CLOCKS_PPM = (2, 20, 100)
DONGLE_RATE = 2.4e6
DVBT_RATE = 64e6 / 7
#: Presets and rates. A dongle sees a slice of a wide signal, and Wi-Fi not at all.
CLOCKED = (
    ("wifi", 20e6),
    ("lte", 1.92e6),
    ("nr-30k", 1.92e6),
    ("dab", 2.048e6),
    ("drm-a", 12e3),
    ("dvbt-2k-1/32", DONGLE_RATE),
    ("dvbt-8k-1/4", DONGLE_RATE),
    ("dvbt2-16k-1/128", DONGLE_RATE),
    ("dvbt2-32k-1/128", DONGLE_RATE),
    ("dvbt2-32k-1/128", 1.024e6),
    ("dvbt-8k-1/4", DVBT_RATE),
)
RATE_TOLERANCE_DB, ECHO_TOLERANCE_DB = 1, 3
ECHO_DELAYS = (0.5, 0.75, 1, 2)
BLIND, UNSYNCED = Receiver(), Receiver("glrt", matrix="paired", sync="unknown")
ECHOED = (
    ("dvbt-2k-1/4", DONGLE_RATE, BLIND),
    ("dvbt-2k-1/32", DVBT_RATE / 4, BLIND),
    ("dab", 2.048e6, BLIND),
    ("lte", 1.92e6, BLIND),
    ("drm-b", 12e3, BLIND),
    ("wifi", 20e6, BLIND),
    ("dvbt-2k-1/4", DVBT_RATE / 4, UNSYNCED),
    ("dab", 2.048e6, UNSYNCED),
)
#: Their windows hold so few products that they need a signal near the noise's power. The
#: correlation, SNR / (1 + SNR), then rises more slowly than the SNR, so an echo costs more.
FEW_PRODUCTS = ("drm-b", "wifi")
#: A preset, its signal's width in Hz, a rate where its lengths are whole, and an odd one.
ODD_RATES = (
    ("lte", 1.08e6, 1.92e6, 2.048e6),
    ("lte", 18e6, 30.72e6, 20e6),
    ("dvbt-2k-1/4", 7.61e6, DVBT_RATE, 10e6),
    ("dvbt-8k-1/32", 7.61e6, DVBT_RATE, 10e6),
    # No detector can make up for the two thirds of the signal that this rate does not see,
    # so it is compared with the nearest whole rate that also takes a slice.
    ("dvbt-2k-1/4", 7.61e6, DVBT_RATE / 4, DONGLE_RATE),
    ("dvbt-8k-1/32", 7.61e6, DVBT_RATE / 4, DONGLE_RATE),
)


def multipath(run: Run) -> Iterator[Table]:
    """Six equally strong Rayleigh taps, spread evenly over a share of the prefix."""
    rows: list[Row] = []
    scenes = {}
    for name, flat in (("32+8", Scene()), ("dvbt-2k-1/8", _scene("dvbt-2k-1/8", DVBT_RATE / 4))):
        for spread in (0, 0.25, 0.5, 1, 2):
            last = spread * flat.numerology.prefixes[0]
            delays = tuple(sorted({round(last * tap / 5) for tap in range(6)}))
            scenes[name, spread] = replace(flat, delays=delays)
    outcomes = _measure(run, "multipath", scenes, 1500)
    for (name, spread), outcome in outcomes.items():
        need, row = _need(outcome), {"signal": name, "spread_in_prefixes": spread}
        loss = need.less(_need(outcomes[name, 0])).columns("loss_db") if spread else {}
        strong = outcome.pd(STRONG_DB, DEFAULT_PFA).value
        rows.append(row | {f"pd_at_{STRONG_DB}db": strong, "snr_db": need.value} | loss)
    yield Table("multipath", "The blind detector's loss to multipath", rows)
    yield echo(run)


def echo(
    run: Run,
    cases: Sequence[tuple[str, float, Receiver]] = ECHOED,
    shares: Sequence[float] = ECHO_DELAYS,
) -> Table:
    """A second path as strong as the first, that share of the prefix late."""
    rows: list[Row] = []
    for name, rate, receiver in cases:
        flat = _scene(name, rate)
        scenes = {0.0: flat}
        for share in shares:
            delay = round(share * flat.numerology.prefixes[-1] * flat.numerology.step)
            scenes[share] = replace(flat, delays=(0, delay), equal_taps=True)
        outcomes = _measure(run, "echo", scenes, 400, receiver)
        rows += [
            {
                "standard": name,
                "rate": rate,
                "detector": receiver.detector,
                "delay_in_prefixes": share,
            }
            | {f"pd_at_{STRONG_DB}db": outcomes[share].pd(STRONG_DB, DEFAULT_PFA).value}
            | _need(outcomes[share]).less(_need(outcomes[0])).columns("loss_db")
            | {"correlation_loss_db": _correlation(outcomes[share]) - _correlation(outcomes[0])}
            for share in shares
        ]
    within = [row for row in rows if row["delay_in_prefixes"] <= 1]
    faint = [row for row in within if row["standard"] not in FEW_PRODUCTS]
    claims = [
        Claim(
            f"an echo at 0 dB in the guard costs at most {ECHO_TOLERANCE_DB} dB of {what}: "
            f"{max(losses):.2f} dB",
            all(loss <= ECHO_TOLERANCE_DB for loss in losses),
        )
        for what, losses in (
            ("correlation", [row["correlation_loss_db"] for row in within]),
            (f"SNR, but for {' and '.join(FEW_PRODUCTS)}", [row["loss_db"] for row in faint]),
        )
        if losses
    ]
    return Table("echo", "The loss to an echo at 0 dB", rows, None, claims)


def clock(run: Run, presets: Sequence[tuple[str, float]] = CLOCKED) -> Iterator[Table]:
    """The signal fills the band, which is the worst case, and the window is the preset's own."""
    scenes = {
        (name, rate, ppm): replace(_scene(name, rate), clock_ppm=ppm)
        for name, rate in presets
        for ppm in (0, *CLOCKS_PPM)
    }
    needs = {key: _need(each) for key, each in _measure(run, "clock", scenes, 400).items()}
    rows: list[Row] = []
    for name, rate in presets:
        exact, worst = needs[name, rate, 0], scenes[name, rate, CLOCKS_PPM[-1]]
        config = Receiver().config(worst, pfa=DEFAULT_PFA)
        predicted = required_snr(config, PD, clock_ppm=worst.clock_ppm) - required_snr(config, PD)
        rows.append(
            {"standard": name, "rate": rate, "frames": worst.frames, **exact.columns("snr_db")}
            | {f"loss_db_{p}ppm": needs[name, rate, p].value - exact.value for p in CLOCKS_PPM}
            | {f"predicted_{CLOCKS_PPM[-1]}ppm": predicted}
        )
    yield Table("clock", "The blind detector's loss to sample clock errors", rows)


def rates(
    run: Run, pairs: Sequence[tuple[str, float, float, float]] = ODD_RATES
) -> Iterator[Table]:
    """The same air at two rates: equal sensing time, and SNR as a ratio of spectral densities."""
    scenes = {
        (name, width, rate): replace(_scene(name, rate), occupancy=min(1, width / rate))
        for name, width, *both in pairs
        for rate in both
    }
    needs = {
        key: _need(outcome).minus(10 * math.log10(outcome.scene.occupancy))
        for key, outcome in _measure(run, "rates", scenes, 500).items()
    }
    rows: list[Row] = []
    for name, width, whole, odd in pairs:
        reference, need = needs[name, width, whole], needs[name, width, odd]
        # Noise beside the signal, or a narrower slice of it, costs any detector this much.
        ideal = 5 * math.log10(max(odd / width, width / odd) / max(whole / width, width / whole))
        rows.append(
            {"standard": name, "signal_hz": width, "whole_rate": whole, "odd_rate": odd}
            | {"whole_snr_db": reference.value, "odd_snr_db": need.value}
            | need.less(reference).columns("loss_db")
            | {"due_to_bandwidth_db": ideal}
        )
    worst = max(row["loss_db"] - min(row["due_to_bandwidth_db"], 0) for row in rows)
    text = (
        f"odd rates lose at most {RATE_TOLERANCE_DB} dB, with no credit for a better bandwidth: "
        f"{worst:.2f} dB at worst"
    )
    claim = Claim(text, worst <= RATE_TOLERANCE_DB)
    yield Table("rates", "The loss at rates where lengths are not whole", rows, None, [claim])


def _scene(name: str, rate: float) -> Scene:
    standard = all_standards()[name]
    return Scene(standard.numerology(rate), standard.frames)


def _measure(
    run: Run, label: str, scenes: dict[Key, Scene], trials: int, receiver: Receiver = BLIND
) -> dict[Key, Outcome]:
    cases = []
    for scene in scenes.values():
        ideal = required_snr(receiver.config(scene, pfa=DEFAULT_PFA), PD)
        snrs = [ideal + step for step in STEPS_DB if ideal + step < STRONG_DB] + [STRONG_DB]
        cases.append(Case(scene, [receiver], snrs, run.trials(trials)))
    return {key: each for key, [each] in zip(scenes, measure(run, label, cases), strict=True)}


def _need(outcome: Outcome) -> Estimate:
    return outcome.required_snr(PD, DEFAULT_PFA)


def _correlation(outcome: Outcome) -> float:
    """That of all the paths' prefixes together at the SNR that is needed, in dB."""
    snr_db = _need(outcome).value
    return -10 * math.log10(1 + 10 ** (-snr_db / 10)) if math.isfinite(snr_db) else math.nan
