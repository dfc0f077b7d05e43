# SPDX-License-Identifier: GPL-3.0-or-later
"""What reports and the page read from a store, as values that are fit for JSON."""

from __future__ import annotations

import itertools
import json
import math
from collections import defaultdict
from typing import Any

import numpy as np

from ..model import identity_words
from .events import describe, read_events
from .occupancy import BIN_SECONDS, HOUR, Columns, by_channel, estimates, read_sums
from .store import Row, Store
from .transmitters import LEVELS, loaded

DAY = 24 * HOUR
# A run with no news for so long has been killed, or is cut off.
STALE_SECONDS = 15
# A shorter time without listening is not listed.
SHORTEST_GAP_SECONDS = 60
# For a chart of occupancy.
STEPS = (BIN_SECONDS, 3 * BIN_SECONDS, HOUR, 3 * HOUR, 6 * HOUR, DAY)
MOST_COLUMNS, MOST_CELLS = 300, 40_000
# Of one transmitter's history.
MOST_PERIODS, MOST_EVENTS = 500, 200


def extent(store: Store) -> tuple[float, float] | None:
    """The first and the latest time that it knows of."""
    last = store.value("SELECT max(finish) FROM runs")
    if last is None:
        return None
    first = store.value("SELECT min(start) FROM runs")
    return min(first, store.value("SELECT min(first_seen) FROM transmitters") or first), last


def _running(store: Store, now: float) -> set[int]:
    query = "SELECT id FROM runs WHERE NOT stopped AND fault IS NULL AND finish > ?"
    return {row["id"] for row in store.rows(query, now - STALE_SECONDS)}


def sensors(store: Store, now: float) -> list[Row]:
    """Each one's `health` is `listening`, `failed`, `silent` (no news) or `stopped`."""
    found = store.rows("SELECT * FROM sensors ORDER BY name")
    for sensor in found:
        runs = store.rows(
            "SELECT * FROM runs WHERE id IN (SELECT max(id) FROM runs WHERE sensor = ? "
            "GROUP BY source) ORDER BY finish DESC",
            sensor["id"],
        )
        # One machine may have several radios under one name.
        beside = [run for run in runs if run["finish"] >= runs[0]["start"]]
        run = next((run for run in beside if run["fault"]), runs[0])
        health = "silent" if now - run["finish"] > STALE_SECONDS else "listening"
        sensor |= {
            "health": "failed" if run["fault"] else "stopped" if run["stopped"] else health,
            "fault": run["fault"],
            "source": run["source"],
            "last_news": runs[0]["finish"],
        }
    return found


def gaps(store: Store, sensor: int, since: float, until: float) -> list[list[float]]:
    """The times in which it listened to no channel at all."""
    periods = store.db.execute(
        "SELECT start, finish FROM listening JOIN channels ON id = channel "
        "WHERE sensor = ? AND finish > ? AND start < ? ORDER BY start",
        (sensor, since, until),
    )
    found, reached = [], since
    for start, finish in itertools.chain(periods, [(until, until)]):
        if start - reached >= SHORTEST_GAP_SECONDS:
            found.append([reached, start])
        reached = max(reached, finish)
    return found


def channels(store: Store, now: float) -> list[Row]:
    """The state of one that is not `watched` is only what it was when it was last heard."""
    running = _running(store, now)
    found = store.rows(
        "SELECT channels.*, sensors.name AS sensor_name FROM channels "
        "JOIN sensors ON sensors.id = sensor ORDER BY sensor_name, frequency"
    )
    for channel in found:
        channel["sensor"] = channel.pop("sensor_name")
        channel["watched"] = channel.pop("run") in running
    return found


def transmitters(store: Store, now: float, most: int = -1) -> list[Row]:
    """The `most` that were heard last, OFDM before the others, in order of frequency.

    A `state` is `on`, `gone`, `missed` by the latest run that listened for it, or `unwatched`.
    """
    running = _running(store, now)
    chosen = f"FROM transmitters ORDER BY kind, last_seen DESC LIMIT {most:d}"
    hearings = defaultdict(list)
    for hearing in store.rows(
        "SELECT hearings.*, name FROM hearings JOIN sensors ON id = sensor "
        f"WHERE transmitter IN (SELECT id {chosen}) ORDER BY last_seen DESC"
    ):
        state = "on" if hearing["watcher"] in running else "unwatched"
        if hearing["lost"] or hearing["run"] != hearing["watcher"]:
            state = "gone" if hearing["lost"] else "missed"
        hearings[hearing["transmitter"]].append(
            {"sensor": hearing["name"], "state": state}
            | {key: hearing[key] for key in ("last_seen", *LEVELS)}
        )
    found = []
    for row in map(loaded, store.rows(f"SELECT * {chosen}")):
        heard = hearings[row["id"]]
        states = [hearing["state"] for hearing in heard]
        state = next((state for state in ("on", "missed") if state in states), "unwatched")
        found.append(
            {"id": row["id"], **describe(row), "state": state if row["gone_at"] is None else "gone"}
            | {key: heard[0][key] for key in LEVELS}
            | {"heard_by": heard}
        )
    return sorted(found, key=lambda transmitter: transmitter["frequency"])


def history(store: Store, transmitter: int) -> Row:
    """Its identities in words, when it was on, its SNR by the hour or the day, and its events."""
    identities = store.value("SELECT identities FROM transmitters WHERE id = ?", transmitter)
    named = "JOIN sensors ON id = sensor WHERE transmitter = ?"
    hours = store.value("SELECT count(*) FROM levels WHERE transmitter = ?", transmitter)
    step = DAY if hours > 10 * MOST_COLUMNS else HOUR
    periods = f"SELECT name, start, finish FROM periods {named} ORDER BY start DESC LIMIT ?"
    levels = (
        f"SELECT name, start / {step} * {step} + {step // 2}, round(avg(snr_db), 1) "
        f"FROM levels {named} GROUP BY 1, 2"
    )
    events = "transmitter = ? ORDER BY id DESC LIMIT ?"
    return {
        "identities": list(map(identity_words.describe, json.loads(identities or "[]"))),
        "step": step,
        "periods": store.db.execute(periods, (transmitter, MOST_PERIODS)).fetchall(),
        "levels": store.db.execute(levels, (transmitter,)).fetchall(),
        "events": read_events(store, events, transmitter, MOST_EVENTS),
    }


def chart_step(store: Store, sensor: int, seconds: float) -> int:
    """The shortest that keeps a chart of so long a time small."""
    count = store.value("SELECT count(*) FROM channels WHERE sensor = ?", sensor)
    least = seconds / min(MOST_COLUMNS, MOST_CELLS / max(count, 1))
    return next((step for step in STEPS if step >= least), math.ceil(least / DAY) * DAY)


def occupancy(
    store: Store, since: float, until: float, step: int = HOUR, sensor: int | None = None
) -> Row:
    """Columns of estimates: `cells` for each channel and step, and `totals` for each channel."""
    sums = read_sums(store, since, until, step, sensor)
    totals = by_channel(sums)
    return {
        "since": since,
        "until": until,
        "step": step,
        "cells": _listed(sums, "start", "channel"),
        "totals": _listed(totals, "channel"),
    }


def _listed(sums: Columns, *keys: str) -> dict[str, list[Any]]:
    columns = {key: sums[key].astype(np.int64).tolist() for key in keys}
    for key, values in estimates(sums).items():
        rounded = values.round(1 if "_db" in key else 3 if "seconds" in key else 4)
        columns[key] = np.where(np.isfinite(values), rounded, np.array(None)).tolist()
    return columns
