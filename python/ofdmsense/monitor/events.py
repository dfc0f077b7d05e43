# SPDX-License-Identifier: GPL-3.0-or-later
"""Events: how they are kept, read and filtered."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import Any

from ..base.errors import SenseError
from ..base.quantities import FREQUENCY, parse_quantity, split_list
from ..base.words import one_of, timestamp
from ..model.decisions import UNNAMED
from ..model.identity_words import label
from ..model.standards import find_standards
from .store import Row, Store

EVENTS = ("new", "gone", "back", "changed", "failed", "recovered")

Event = dict[str, Any]


def describe(transmitter: Row) -> Row:
    """Its keys in events and reports."""
    return {
        "kind": transmitter["kind"],
        "standard": transmitter["standard"],
        "frequency": float(round((transmitter["low"] + transmitter["high"]) / 2)),
        "bandwidth": float(max(round(transmitter["high"] - transmitter["low"]), 1)),
        "cut": bool(transmitter["cut"]),
        **{key: transmitter[key] for key in ("channel", "identities", "first_seen", "last_seen")},
        "identity": label(transmitter["identities"]) or None,
        "known": bool(transmitter["known"]),
        "name": transmitter["name"],
    }


def add_event(
    store: Store, event: str, time: float, sensor: int, transmitter: int | None, details: Row
) -> None:
    row = {"event": event, "time": time, "sensor": sensor, "transmitter": transmitter}
    store.save("events", row | {"details": json.dumps(details)})


def read_events(store: Store, condition: str, *values: Any) -> list[Event]:
    """`condition` is SQL on the table `events`, with any order and limit."""
    rows = store.db.execute(
        "SELECT id, event, time, (SELECT name FROM sensors WHERE id = sensor), transmitter, "
        f"details FROM events WHERE {condition}",
        values,
    )
    return [
        {"event": event, "id": number, "time": time, "utc": timestamp(time), "sensor": sensor}
        | {"transmitter": transmitter, **json.loads(details)}
        for number, event, time, sensor, transmitter, details in rows
    ]


def last_event(store: Store) -> int:
    return int(store.value("SELECT max(id) FROM events") or 0)


class Filter:
    """Passes an event that suits any of the `rules`, each of which is a comma list of terms.

    Terms of one sort are alternatives, and every sort in a rule must be met.
    """

    def __init__(
        self, rules: Sequence[str] = (), standards_file: str | None = None, others: bool = False
    ) -> None:
        self.rules, self._standards_file, self._others = list(rules), standards_file, others
        self._tests = [self._parse(rule) for rule in rules] or [self._parse(None)]

    def passes(self, event: Event) -> bool:
        return any(
            all(any(test(event) for test in tests) for tests in rule.values())
            for rule in self._tests
        )

    def _parse(self, rule: str | None) -> dict[str, list[Callable[[Event], bool]]]:
        sorts: dict[str, list[Callable[[Event], bool]]] = {}
        for term in () if rule is None else split_list(rule):
            sort, test = self._term(term)
            sorts.setdefault(sort, []).append(test)
        # These are left out unless they are asked for.
        if "kind" not in sorts and not self._others:
            sorts.setdefault("standard", [lambda event: event.get("kind") != "other"])
        sorts.setdefault("known", [lambda event: not event.get("known")])
        return sorts

    def _term(self, term: str) -> tuple[str, Callable[[Event], bool]]:
        word = term.lower().removeprefix("any ").strip()
        if "=" in term:
            key, value = (part.strip() for part in term.split("=", 1))
            return key, lambda event: any(
                key in each and str(each[key]).casefold() == value.casefold()
                for each in (event, *event.get("identities", ()))
            )
        if word in EVENTS:
            return "event", lambda event: event["event"] == word
        if word == "known":
            return "known", lambda event: bool(event.get("known"))
        if word in ("ofdm", "other"):
            return "standard", lambda event: event.get("kind") == word
        if ":" in word:
            low, high = (parse_quantity(end, FREQUENCY) for end in word.split(":", 1))
            if low >= high:
                raise SenseError(f"{term!r} is not a rising range: write one like 470M:700M")
            return (
                "band",
                lambda event: (
                    "frequency" in event
                    and abs(event["frequency"] - (low + high) / 2)
                    < (event["bandwidth"] + high - low) / 2
                ),
            )
        names = {None} if word == UNNAMED else self._standards(word)
        return "standard", lambda event: event.get("kind") == "ofdm" and event["standard"] in names

    def _standards(self, word: str) -> set[str | None]:
        try:
            return {preset.name for preset in find_standards(word, self._standards_file)}
        except SenseError as error:
            others = one_of([*EVENTS, "other", "known", "a range such as 470M:700M", "KEY=VALUE"])
            raise SenseError(f"--match: {error}; it also takes {others}") from None
