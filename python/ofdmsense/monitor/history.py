# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds a reading to a store."""

from __future__ import annotations

from .events import add_event
from .occupancy import add_look
from .readings import FAILED, OK, STOPPED, Reading
from .store import Row, Store
from .transmitters import Tracker


def add_reading(store: Store, reading: Reading) -> bool:
    """Within a transaction. Returns False if its time had been counted before."""
    run = _run_of(store, reading)
    fresh = reading.position > run["position"]
    looks = reading.looks if fresh else []
    for look in looks:
        add_look(store, run["sensor"], run["id"], look)
    query = "SELECT max(revisit) FROM channels WHERE sensor = ? AND run = ?"
    revisit = store.value(query, run["sensor"], run["id"]) or 0
    tracker = Tracker(store, reading.run, run["id"], run["sensor"], revisit)
    for sighting in reading.sightings:
        tracker.see(sighting)
    tracker.miss(looks)
    if reading.state == STOPPED:
        tracker.end_run()
    run |= {
        "finish": max(run["finish"], reading.time),
        "position": max(run["position"], reading.position),
        "stopped": reading.state == STOPPED,
    }
    if reading.state in (OK, FAILED):
        set_fault(store, run, reading.time, reading.fault)
    store.save("runs", run)
    return fresh or not reading.looks


def set_fault(store: Store, run: Row, time: float, fault: str | None) -> None:
    """One failure is one event, however its cause is worded as it goes on."""
    if bool(fault) != bool(run["fault"]):
        details = {"source": run["source"], "reason": fault or run["fault"]}
        add_event(store, "failed" if fault else "recovered", time, run["sensor"], None, details)
    run["fault"] = fault


def _run_of(store: Store, reading: Reading) -> Row:
    run = reading.run
    if row := store.row("SELECT * FROM runs WHERE key = ?", run.key):
        return row
    sensor = store.row("SELECT * FROM sensors WHERE name = ?", run.sensor) or {"name": run.sensor}
    if run.latitude is not None:
        sensor |= {"latitude": run.latitude, "longitude": run.longitude}
    row = {"key": run.key, "sensor": store.save("sensors", sensor), "source": run.source}
    # A receiver that had failed before a restart has not failed again.
    query = "SELECT fault FROM runs WHERE sensor = ? AND source = ? ORDER BY id DESC LIMIT 1"
    start = min([reading.time, *(look.start for look in reading.looks)])
    row |= {"fault": store.value(query, row["sensor"], run.source), "live": run.live}
    row |= {"start": start, "finish": start, "position": 0, "stopped": False}
    return row | {"id": store.save("runs", row)}
