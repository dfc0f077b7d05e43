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
    stages, (low, high) = driver.stages(), overall_range(driver, quirks)
    overall = (low + high) / 2 if quirks.usual_gain is None else quirks.usual_gain
    chosen: dict[str, float] = {}
    if isinstance(gain, Mapping):
        chosen = _checked_stages(gain, stages, name)
    elif gain is not None:
        overall = _within(gain, low, high, f"{name} has no gain of {gain:g} dB")
    shares = share_out(overall - low, stages, quirks) if _sharing(stages, quirks) else {}
    if driver.set_automatic_gain(gain is None) and gain is None:
        for stage in shares.keys() & quirks.manual_stages:
            driver.set_gain(shares[stage], stage)
        return "automatic"
    if not shares:
        driver.set_gain(overall)
    for stage, value in (shares | chosen).items():
        driver.set_gain(value, stage)
    told = shares | chosen if len(shares) > 1 else chosen
    return ",".join(f"{stage}={value:g}" for stage, value in told.items()) or f"{overall:g} dB"


def overall_range(driver: Driver, quirks: Quirks) -> tuple[float, float]:
    stages = driver.stages()
    if not (sharing := _sharing(stages, quirks)):
        return driver.gains()
    low = sum(stages[stage][0] for stage in sharing if stage not in quirks.reductions)
    return low, low + sum(stages[stage][1] - stages[stage][0] for stage in sharing)


def share_out(gain: float, stages: Stages, quirks: Quirks) -> dict[str, float]:
    """Each stage's setting, for `gain` over the least. Each shares what those before it left."""
    spans = {stage: stages[stage][1] - stages[stage][0] for stage in quirks.gain_steps}
    weights = dict.fromkeys(spans, 1.0) if quirks.equal_shares else dict(spans)
    shares = {}
    if last := quirks.last_stage:
        shares[last] = stages[last][1] if gain > sum(spans.values()) else 0
    for stage, step in quirks.gain_steps.items():
        together = sum(weights.values()) or 1
        share = (gain - sum(shares.values())) * weights.pop(stage) / together
        shares[stage] = min(step * round(share / step), spans[stage])
    return {
        stage: stages[stage][1] - share if stage in quirks.reductions else stages[stage][0] + share
        for stage, share in shares.items()
    }


def _sharing(stages: Stages, quirks: Quirks) -> list[str]:
    """The stages among which we share an overall gain: none, if the driver names them otherwise."""
    sharing = [*quirks.gain_steps, *filter(None, [quirks.last_stage])]
    return sharing if set(sharing) <= set(stages) else []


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
