# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows each transmitter through the sightings, and says when it is new, changed, gone or back.

Absence is counted only while its frequency is watched, so downtime makes nothing gone.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from . import joining
from .events import add_event, describe
from .occupancy import HOUR, extend_period
from .readings import Look, Run, Sighting
from .store import Row, Store

# It is gone after the longest of --gone-after, three visits, and three times its longest pause.
LEAST_REVISITS, PAUSES = 2.5, 3
# An absence of this many times the first two is no pause, and teaches nothing.
LONGEST_PAUSE = 20
# A pause is forgotten at this share of the time that passes.
FORGETTING = 0.01
# A level has changed once it has been this far from the usual one for so many times as long.
LEVEL_STEP_DB, LEVEL_HOLDS = 10, 10
# The weight of one sighting in a running mean.
SMOOTHING = 0.1
# A sensor with no news for so long is taken to be down.
SILENCE_SECONDS = 60
# A whole run that is shorter than the wait can still show that a plain, steady signal has gone.
SHORTEST_PROOF_SECONDS, PLAIN_SNR_DB = 0.02, 0
LEVELS = ("snr_db", "power_dbfs", "power_dbm")
MOST_FORMS = 64
_JSON_COLUMNS = ("identities", "forms")


def loaded(transmitter: Row) -> Row:
    return transmitter | {key: json.loads(transmitter[key]) for key in _JSON_COLUMNS}


class Tracker:
    """For one reading, within its transaction. A scan returns every `revisit` seconds."""

    def __init__(self, store: Store, run: Run, run_id: int, sensor: int, revisit: float) -> None:
        self._store, self._run, self._run_id, self._sensor = store, run, run_id, sensor
        self._least_hold = max(run.gone_after, LEAST_REVISITS * revisit)

    def see(self, sighting: Sighting) -> None:
        matches = self._matches(sighting)
        if sighting.tentative:
            for _, hearing in matches:
                if hearing and not hearing["lost"]:
                    self._store.save("hearings", self._heard(hearing, sighting))
            return
        if not matches:
            self._add(sighting)
        claimed = joining.names_in(i for t, _ in matches for i in t["identities"])
        for index, (transmitter, hearing) in enumerate(matches):
            # Cells that were first heard apart stay apart. The best match gets any that is new.
            own = joining.names_in(transmitter["identities"])
            identities = [
                identity
                for identity in sighting.identities
                if (name := joining.name_of(identity)) in own or not (index or name in claimed)
            ]
            self._update(transmitter, hearing, sighting, identities)

    def miss(self, looks: Sequence[Look]) -> None:
        """Call it after the sightings of the same time."""
        for look in looks:
            if look.ofdm + look.other + look.free < look.heard / 2:
                continue
            for hearing, family in self._expected(look):
                if family not in self._run.seeks and hearing["run"] != self._run_id:
                    continue
                hearing["missed"] += look.end - max(look.since, hearing["checked"])
                hearing |= {"checked": look.end, "watcher": self._run_id}
                if not hearing["lost"] and hearing["missed"] >= self._hold(hearing):
                    self._lose(hearing)
                if hearing["lost"] and hearing["missed"] > LONGEST_PAUSE * self._least_hold:
                    hearing["missed"] = None
                self._store.save("hearings", hearing)

    def end_run(self) -> None:
        for hearing in self._store.rows(
            "SELECT * FROM hearings WHERE sensor = ? AND watcher = ? AND run != watcher "
            "AND NOT lost AND NOT burst AND snr_db >= ? AND checked - last_seen >= ?",
            *(self._sensor, self._run_id, PLAIN_SNR_DB, self._run.gone_after),
        ):
            if hearing["missed"] >= max(SHORTEST_PROOF_SECONDS, PAUSES * hearing["pause"]):
                self._lose(hearing)
                self._store.save("hearings", hearing)

    def _matches(self, sighting: Sighting) -> list[tuple[Row, Row | None]]:
        """Those whose identity it has, or else the likeliest one, with this sensor's hearings."""
        near = self._store.rows(
            "SELECT * FROM transmitters WHERE high > ? AND low < ? AND kind = ?",
            *(sighting.low, sighting.high, sighting.kind),
        )
        query = "SELECT * FROM hearings WHERE sensor = ? AND transmitter = ?"
        matches = [
            (transmitter, self._store.row(query, self._sensor, transmitter["id"]))
            for transmitter in map(loaded, near)
            if joining.may_be(transmitter, sighting)
        ]

        def likelihood(match: tuple[Row, Row | None]) -> tuple[Any, ...]:
            shared = joining.shared_band(match[0], sighting)[1]
            return min(shared, joining.LEAST_OVERLAP), match[1]["last_seen"] if match[1] else 0

        matches.sort(key=likelihood, reverse=True)
        names = joining.names_in(sighting.identities)
        return [m for m in matches if names & joining.names_in(m[0]["identities"])] or matches[:1]

    def _add(self, sighting: Sighting) -> None:
        transmitter: Row = {"id": None, "kind": sighting.kind, "standard": None, "forms": []}
        self._take_form(transmitter, sighting)
        transmitter |= {
            "identities": joining.merge_identities([], sighting.identities)[0],
            "first_seen": sighting.start,
            "last_seen": sighting.end,
            "known": False,
            "name": None,
        }
        transmitter["id"] = self._save(transmitter)
        hearing = self._record(self._new_hearing(transmitter, sighting), sighting)
        self._tell("new", sighting.start, transmitter, hearing)

    def _update(
        self, transmitter: Row, hearing: Row | None, sighting: Sighting, identities: list[Row]
    ) -> None:
        hearing = hearing or self._new_hearing(transmitter, sighting)
        before, measured = describe(transmitter), _is_measured(transmitter)
        changed: dict[str, Any] = {}
        if self._is_current(hearing, sighting):
            if self._changes_form(transmitter, hearing, sighting):
                after = describe(transmitter)
                if after["standard"] != before["standard"]:
                    changed["standard"] = before["standard"]
                if measured and not joining.has_form(
                    sighting, sighting.standard, before["bandwidth"]
                ):
                    changed["bandwidth"] = before["bandwidth"]
            if (usual := self._left_level(hearing, sighting)) is not None:
                changed["snr_db"] = round(usual, 1)
        family, earlier = (
            joining.family_of(t["kind"], t["standard"]) for t in (transmitter, before)
        )
        kept = [i for i in before["identities"] if family == earlier or i.get("system") != earlier]
        transmitter["identities"], news = joining.merge_identities(kept, identities)
        if news:
            changed["identities"] = before["identities"]
        transmitter["first_seen"] = min(transmitter["first_seen"], sighting.start)
        transmitter["last_seen"] = max(transmitter["last_seen"], sighting.end)
        hearing = self._record(hearing, sighting)
        if (gone_at := transmitter["gone_at"]) is not None and sighting.end > gone_at:
            transmitter["gone_at"] = None
            self._tell("back", max(sighting.start, gone_at), transmitter, hearing)
        if changed:
            self._tell("changed", sighting.end, transmitter, hearing, was=changed)
        self._save(transmitter)

    def _changes_form(self, transmitter: Row, hearing: Row, sighting: Sighting) -> bool:
        """A standard or a width that it never had is news at once. One that it had must last."""
        identified, standard = transmitter["identities"], transmitter["standard"]
        if identified and not sighting.identities and joining.same_spacing(transmitter, sighting):
            return False  # The map alone knows less than the identity did.
        if sighting.identities and not identified:
            self._take_form(transmitter, sighting)
            return bool(transmitter["standard"] != standard)
        width = joining.width_of(transmitter) if _is_measured(transmitter) else None
        if joining.has_form(sighting, standard, width):
            hearing["odd_form_since"] = None
            self._refine_band(transmitter, sighting)
            return False
        forms = transmitter["forms"]
        if len(forms) >= MOST_FORMS or any(joining.has_form(sighting, *form) for form in forms):
            hold = self._hold(hearing)
            if not _has_lasted(hearing, "odd_form_since", sighting, hold):
                return False
        hearing["odd_form_since"] = None
        self._take_form(transmitter, sighting)
        return True

    def _take_form(self, transmitter: Row, sighting: Sighting) -> None:
        transmitter["standard"] = sighting.standard or transmitter["standard"]
        transmitter["spacing"] = sighting.spacing
        measured, clear = _is_measured(transmitter), joining.is_clear(sighting)
        if clear or (not measured and (transmitter.get("cut", True) or not sighting.cut)):
            band = ("low", "high", "cut", "channel")
            transmitter |= {key: getattr(sighting, key) for key in band}
        width = joining.width_of(transmitter) if measured or clear else None
        forms = transmitter["forms"]
        if forms and forms[-1] == [transmitter["standard"], None]:
            forms = forms[:-1]
        transmitter["forms"] = [*forms, [transmitter["standard"], width]][-MOST_FORMS:]

    def _refine_band(self, transmitter: Row, sighting: Sighting) -> None:
        measured, clear = _is_measured(transmitter), joining.is_clear(sighting)
        if transmitter["cut"] and sighting.cut:
            transmitter["low"] = min(transmitter["low"], sighting.low)
            transmitter["high"] = max(transmitter["high"], sighting.high)
        elif transmitter["cut"] or (clear and not measured):
            self._take_form(transmitter, sighting)
        elif clear or not (measured or sighting.cut):
            weight = 1 if joining.names_in(sighting.identities) else SMOOTHING
            for edge in ("low", "high"):
                transmitter[edge] += weight * (getattr(sighting, edge) - transmitter[edge])
        if sighting.channel and (clear or not transmitter["channel"]):
            transmitter["channel"] = sighting.channel

    def _left_level(self, hearing: Row, sighting: Sighting) -> float | None:
        """The usual SNR, if it has now been left for longer than a fade lasts."""
        snr_db, usual = sighting.snr_db, hearing["usual_snr_db"]
        if snr_db is None:
            return None
        if usual is None or abs(snr_db - usual) < LEVEL_STEP_DB:
            mean = snr_db if usual is None else usual + SMOOTHING * (snr_db - usual)
            hearing |= {"usual_snr_db": mean, "odd_level_since": None}
            return None
        hold = LEVEL_HOLDS * self._hold(hearing)
        if not _has_lasted(hearing, "odd_level_since", sighting, hold):
            return None
        hearing |= {"usual_snr_db": snr_db, "odd_level_since": None}
        return float(usual)

    def _new_hearing(self, transmitter: Row, sighting: Sighting) -> Row:
        return {
            "sensor": self._sensor,
            "transmitter": transmitter["id"],
            **dict.fromkeys(("last_seen", "checked"), sighting.end),
            **dict.fromkeys(("missed", "pause", "lost"), 0),
            "usual_snr_db": sighting.snr_db,
            "odd_level_since": None,
            "odd_form_since": None,
        }

    def _record(self, hearing: Row, sighting: Sighting) -> Row:
        owner = {key: hearing[key] for key in ("transmitter", "sensor")}
        gap = 0 if hearing["lost"] else self._hold(hearing)
        extend_period(self._store, "periods", owner, sighting.start, sighting.end, gap)
        means = ", ".join(
            f"{k} = coalesce({k} + (excluded.{k} - {k}) / (sightings + 1), {k}, excluded.{k})"
            for k in LEVELS
        )
        self._store.db.execute(
            "INSERT INTO levels VALUES (?, ?, ?, 1, ?, ?, ?) "
            f"ON CONFLICT DO UPDATE SET sightings = sightings + 1, {means}",
            (*owner.values(), sighting.end // HOUR * HOUR, *(getattr(sighting, k) for k in LEVELS)),
        )
        hearing = self._heard(hearing, sighting)
        self._store.save("hearings", hearing)
        return hearing

    def _heard(self, hearing: Row, sighting: Sighting) -> Row:
        if sighting.end < hearing["last_seen"]:
            return hearing
        if hearing["lost"] and not self._is_current(hearing, sighting):
            return hearing | {"last_seen": sighting.end}
        watched = min(sighting.end - hearing["last_seen"], self._least_hold)
        faded = hearing["pause"] - FORGETTING * watched * (hearing.get("run") == self._run_id)
        return hearing | {
            **{key: getattr(sighting, key) for key in (*LEVELS, "burst")},
            **dict.fromkeys(("run", "watcher"), self._run_id),
            "last_seen": sighting.end,
            "checked": max(hearing["checked"], sighting.end),
            "pause": max(faded, hearing["missed"] or 0),
            "missed": 0,
            "lost": False,
        }

    def _is_current(self, hearing: Row, sighting: Sighting) -> bool:
        """An old recording says nothing of now, but a range's sightings come after their looks."""
        return bool(sighting.end >= hearing["checked"] or hearing["watcher"] == self._run_id)

    def _expected(self, look: Look) -> list[tuple[Row, str]]:
        """The hearings of those whose centres it covers, each with its transmitter's family."""
        hearings = self._store.rows(
            "SELECT hearings.*, kind, standard FROM transmitters CROSS JOIN hearings "
            "ON sensor = ?1 AND transmitter = id WHERE high > ?2 AND low < ?3 "
            "AND (low + high) / 2 BETWEEN ?2 AND ?3 AND missed IS NOT NULL AND checked < ?4",
            *(self._sensor, look.low, look.high, look.end),
        )
        return [(h, joining.family_of(h.pop("kind"), h.pop("standard"))) for h in hearings]

    def _hold(self, hearing: Row) -> float:
        return float(max(self._least_hold, PAUSES * hearing["pause"]))

    def _lose(self, hearing: Row) -> None:
        """It is gone, unless another sensor that is up still hears it."""
        hearing["lost"], time = True, hearing["checked"]
        query = "SELECT * FROM transmitters WHERE id = ? AND gone_at IS NULL"
        transmitter = self._store.row(query, hearing["transmitter"])
        if not transmitter or self._store.value(
            "SELECT 1 FROM hearings JOIN runs ON runs.id = watcher WHERE transmitter = ? "
            "AND hearings.sensor != ? AND NOT lost AND fault IS NULL AND finish > ?",
            *(transmitter["id"], self._sensor, time - SILENCE_SECONDS),
        ):
            return
        transmitter = loaded(transmitter) | {"gone_at": max(time, transmitter["last_seen"])}
        self._save(transmitter)
        self._tell("gone", transmitter["gone_at"], transmitter, hearing)

    def _save(self, transmitter: Row) -> int:
        texts = {key: json.dumps(transmitter[key]) for key in _JSON_COLUMNS}
        return self._store.save("transmitters", transmitter | texts)

    def _tell(self, event: str, time: float, transmitter: Row, hearing: Row, **more: Any) -> None:
        details = describe(transmitter) | {key: hearing[key] for key in LEVELS} | more
        add_event(self._store, event, time, self._sensor, transmitter["id"], details)


def _is_measured(transmitter: Row) -> bool:
    """Whether a clear sighting gave its width."""
    return bool(transmitter["forms"] and transmitter["forms"][-1][1])


def _has_lasted(hearing: Row, since: str, sighting: Sighting, seconds: float) -> bool:
    if hearing[since] is None:
        hearing[since] = sighting.end
    return bool(sighting.end - hearing[since] >= seconds)
