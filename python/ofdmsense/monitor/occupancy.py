# SPDX-License-Identifier: GPL-3.0-or-later
"""How busy each channel was, and when it was heard: adds looks up, and estimates from the sums."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .readings import Look
from .store import Row, Store

BIN_SECONDS, HOUR = 300, 3600
SUMS = (
    *("heard", "ofdm", "other", "free", "visits", "revisits", "revisit_sum"),
    *("power", "power_seconds", "noise", "noise_seconds", "milliwatts", "milliwatts_seconds"),
)
POWERS = {"power_dbfs": "power", "noise_dbfs": "noise", "power_dbm": "milliwatts"}
# A shorter gap, such as an overflow's, does not end a period of listening.
LONGEST_GAP_SECONDS = 1.0
# Standard deviations, for 95%.
Z = 1.959964
_ADD = (
    f"(start, channel, {', '.join(SUMS)}) VALUES (?, ?{', ?' * len(SUMS)}) "
    f"ON CONFLICT DO UPDATE SET {', '.join(f'{s} = {s} + excluded.{s}' for s in SUMS)}"
)

Columns = dict[str, np.ndarray]


def add_look(store: Store, sensor: int, run: int, look: Look) -> None:
    place: Row = {"sensor": sensor, "frequency": look.frequency, "low": look.low, "high": look.high}
    channel = store.row(
        "SELECT * FROM channels WHERE sensor = ? AND frequency = ? AND low = ? AND high = ?",
        *place.values(),
    ) or place | {"id": None, "name": None, "last_heard": -math.inf}
    if look.end >= channel["last_heard"]:
        channel |= {key: getattr(look, key) for key in ("state", "revisit", *POWERS)}
        channel |= {"run": run, "last_heard": look.end, "name": look.name or channel["name"]}
        channel["id"] = store.save("channels", channel)
    of_channel = {"channel": channel["id"]}
    extend_period(store, "listening", of_channel, look.since, look.end, LONGEST_GAP_SECONDS)

    sums = [look.heard, look.ofdm, look.other, look.free, look.visits, look.revisits]
    sums.append(look.revisits * (look.revisit or 0))
    for key in POWERS:
        seconds = look.heard if key == "noise_dbfs" else look.ofdm + look.other
        level = getattr(look, key)
        sums += [0, 0] if level is None else [seconds * 10 ** (level / 10), seconds]
    for start, share in _bins_of(look):
        parts = [share * each for each in sums]
        for table, first in (("bins", start), ("hours", start // HOUR * HOUR)):
            store.db.execute(f"INSERT INTO {table} {_ADD}", (first, channel["id"], *parts))


def _bins_of(look: Look) -> Iterator[tuple[int, float]]:
    first = int(look.start // BIN_SECONDS) * BIN_SECONDS
    if look.end <= first + BIN_SECONDS:
        yield first, 1
        return
    for start in range(first, math.ceil(look.end), BIN_SECONDS):
        inside = min(look.end, start + BIN_SECONDS) - max(look.start, start)
        yield start, inside / (look.end - look.start)


def extend_period(
    store: Store, table: str, owner: dict[str, int], start: float, finish: float, gap: float
) -> None:
    """Joins it to the owner's period before, unless they are more than `gap` apart."""
    owned = " AND ".join(f"{key} = ?" for key in owner)
    before = store.row(
        f"SELECT * FROM {table} WHERE {owned} AND start <= ? ORDER BY start DESC LIMIT 1",
        *owner.values(),
        finish,
    )
    if before and before["finish"] + gap >= start:
        start, finish = before["start"], max(finish, before["finish"])
    store.save(table, owner | {"start": start, "finish": finish})


def read_sums(
    store: Store, since: float, until: float, step: int = HOUR, sensor: int | None = None
) -> Columns:
    """For each channel and each `step` that was heard. That is whole bins, or whole hours."""
    table, native = ("bins", BIN_SECONDS) if step < HOUR else ("hours", HOUR)
    where = f"start >= {since // step * step:.0f} AND start < {math.ceil(until)}"
    if sensor is not None:
        where += f" AND channel IN (SELECT id FROM channels WHERE sensor = {sensor:d})"
    query = f"SELECT start, channel, {', '.join(SUMS)} FROM {table} WHERE {where}"
    if step != native:
        totals = ", ".join(f"total({name})" for name in SUMS)
        query = (
            f"SELECT start / {step} * {step}, channel, {totals} FROM {table} "
            f"WHERE {where} GROUP BY 1, 2"
        )
    values = np.array(store.db.execute(query).fetchall(), float).reshape(-1, 2 + len(SUMS))
    sums = dict(zip(("start", "channel", *SUMS), values.T, strict=True))
    return sums | {"span": np.minimum(step, until - sums["start"])}


def by_channel(sums: Columns) -> Columns:
    channels, places = np.unique(sums["channel"], return_inverse=True)
    totals = {name: np.bincount(places, sums[name], len(channels)) for name in (*SUMS, "span")}
    return totals | {"channel": channels}


def estimates(sums: Columns) -> Columns:
    """Shares of the time that was heard, and means. NaN stands for what is unknown.

    The interval is for the whole span. What was heard of it is known, and the visits are taken
    as a random sample of the rest. Unsure time is free for one bound, and busy for the other.
    """
    heard, visits = sums["heard"], np.maximum(sums["visits"], 1)
    ofdm, other, free = (np.clip(sums[name] / heard, 0, 1) for name in ("ofdm", "other", "free"))
    busy = np.minimum(ofdm + other, 1)
    most = np.maximum(1 - free, busy)
    known = heard / np.maximum(sums["span"], heard)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "busy": busy,
            "busy_low": known * busy + (1 - known) * _wilson_bound(busy, visits, -Z),
            "busy_high": known * most + (1 - known) * _wilson_bound(most, visits, Z),
            "ofdm": ofdm,
            "other": other,
            "unsure": most - busy,
            "heard_seconds": heard,
            "revisit_seconds": sums["revisit_sum"] / sums["revisits"],
            **{k: 10 * np.log10(sums[s] / sums[f"{s}_seconds"]) for k, s in POWERS.items()},
        }


def _wilson_bound(share: np.ndarray, trials: np.ndarray, z: float) -> np.ndarray:
    spread = np.sqrt(trials * share * (1 - share) + z**2 / 4)
    return np.clip((share * trials + z**2 / 2 + z * spread) / (trials + z**2), 0, 1)
