# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes `--gain` mean the same on every radio: more is more."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.errors import SenseError
from .driver import Driver
from .quirks import Quirks

#: In dB: overall, or by stage as the driver counts it. None is automatic, or else the usual gain.
Gain = float | Mapping[str, float] | None
Stages = Mapping[str, tuple[float, float]]


def set_gain(driver: Driver, quirks: Quirks, gain: Gain, name: str) -> str:
    """Returns what was set, in words. Stages that `gain` leaves out are set as usual."""
    stages, (low, high) = driver.stages(), driver.gains()
    overall = (low + high) / 2 if quirks.usual_gain is None else quirks.usual_gain
    chosen: dict[str, float] = {}
    if isinstance(gain, Mapping):
        chosen = _checked_stages(gain, stages, name)
    elif gain is not None:
        overall = _within(gain, low, high, f"{name} has no gain of {gain:g} dB")
    if driver.set_automatic_gain(gain is None) and gain is None:
        return "automatic"
    if quirks.gain_steps and {*quirks.gain_steps, quirks.last_stage} <= set(stages):
        chosen = share_out(overall, stages, quirks) | chosen
    else:
        reduces = stages and set(stages) <= set(quirks.reductions)
        driver.set_gain(low + high - overall if reduces else overall)
    for stage, value in chosen.items():
        driver.set_gain(value, stage)
    return ",".join(f"{stage}={value:g}" for stage, value in chosen.items()) or f"{overall:g} dB"


def share_out(gain: float, stages: Stages, quirks: Quirks) -> dict[str, float]:
    """Each stage of `quirks.gain_steps` takes an equal share of what those before it left."""
    most = sum(stages[stage][1] for stage in quirks.gain_steps)
    shares = {quirks.last_stage: stages[quirks.last_stage][1] if gain > most else 0}
    for done, (stage, step) in enumerate(quirks.gain_steps.items()):
        share = (gain - sum(shares.values())) / (len(quirks.gain_steps) - done)
        shares[stage] = min(step * round(share / step), stages[stage][1])
    return shares


def describe_stages(stages: Stages) -> str:
    return ", ".join(f"{stage} {low:g} to {high:g}" for stage, (low, high) in stages.items())


def _checked_stages(gains: Mapping[str, float], stages: Stages, name: str) -> dict[str, float]:
    known = {stage.upper(): stage for stage in stages}
    checked = {}
    for asked, value in gains.items():
        if (stage := known.get(asked.upper())) is None:
            cure = f"it has {describe_stages(stages)}" if stages else "give one number"
            raise SenseError(f"{name} has no stage of gain called {asked}: {cure}")
        checked[stage] = _within(value, *stages[stage], f"{name} has no {stage} of {value:g}")
    return checked


def _within(gain: float, low: float, high: float, complaint: str) -> float:
    if not round(low, 2) <= gain <= round(high, 2):
        raise SenseError(f"{complaint}: give one from {round(low, 2):g} to {round(high, 2):g}")
    return min(max(gain, low), high)
