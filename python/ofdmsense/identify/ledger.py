# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the identifiers on a sensor's pieces when they are due, and corrects its signals."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..base.errors import SenseError
from ..design.config import Config
from ..model.decisions import OFDM
from ..model.extent import Signal, end_of
from ..model.standards import Standard, all_standards
from .carrier import Carrier
from .extract import Extract
from .known import Known
from .registry import Identifier

#: A carrier that has no signal of the map's to itself gets an id from here on.
FIRST_OWN_ID = 2**32
# Pieces come so far apart at least. In those intervals: the wait after a look that found nothing,
# which grows by this factor each time, and the longest wait, which is that for a check.
INTERVAL_SECONDS, INTERVAL_SAMPLES, BACK_OFF, LONGEST_WAIT = 5, 2**24, 4, 16
# An uplink may have hundreds of bursts in a second, and none has an identity. So many that are
# shorter than this may fail, and then one more in each so many samples.
BURST_SECONDS, MOST_FAILED_BURSTS, SAMPLES_FOR_A_BURST = 0.05, 16, 2**23


class Ledger:
    """Takes the pieces and the signals of one stream, in order. Samples are the sensor's own."""

    def __init__(
        self, config: Config, identifiers: Sequence[Identifier], warn: Callable[[str], Any]
    ) -> None:
        assert config.plan.map and config.rate
        self._config, self._rate, self._warn = config, config.rate, warn
        self._band = config.rate * config.plan.map.usable
        self._identifiers = list(identifiers)
        self._by_standard: dict[str | None, list[Identifier]] = {}
        self._searchers = [each for each in identifiers if each.searches(config.presets)]
        self.presets: dict[str, Standard] = all_standards() | config.presets
        self.interval = round(max(INTERVAL_SECONDS * self._rate, INTERVAL_SAMPLES))
        self.search_seconds = max((each.seconds for each in self._searchers), default=0)
        self._own_ids = itertools.count(FIRST_OWN_ID)
        self._restart()

    def _restart(self) -> None:
        self._known: list[Known] = []
        #: Packets, which are each on their own, by the id of their signal.
        self._packets: dict[int, Known] = {}
        self._replaced: list[Signal] = []
        #: By a signal's id, or 0 for the band: when it may next be looked at, and the wait then.
        self._due: dict[int, tuple[float, int]] = {}
        self._credit = float(MOST_FAILED_BURSTS)
        self._position: int | None = None

    @property
    def is_idle(self) -> bool:
        """Whether signals would pass unchanged."""
        return not (self._known or self._packets or self._due.keys() - {0})

    def seconds_for(self, standard: str | None) -> float:
        return max((each.seconds for each in self._identifiers if each.reads(standard)), default=0)

    def look_at(self, extract: Extract, piece: Signal, signals: Sequence[Signal]) -> None:
        """`piece` is the extract's record as the sensor gave it, and `signals` are the latest."""
        start = piece["sample_start"]
        self.advance(start)
        due, wait = self._due.get(piece["id"], (0, 1))
        if start < due:
            return
        if piece["id"]:
            outcome = self._identify(extract, piece)
        else:
            outcome = self._search(extract, piece, signals)
        wait = min(wait * BACK_OFF, LONGEST_WAIT) if outcome is False else 1
        longest = wait if piece["id"] else min(wait, BACK_OFF)
        # A piece may come a little early, since the first began before its signal.
        self._due[piece["id"]] = start + (longest - 0.1) * self.interval, wait

    def advance(self, position: int) -> None:
        passed = max(position - (position if self._position is None else self._position), 0)
        self._credit = min(self._credit + passed / SAMPLES_FOR_A_BURST, MOST_FAILED_BURSTS)
        self._position = max(position, self._position or 0)
        for known in self._known:
            if known.searched:
                known.end = max(known.end, position)

    def _identify(self, extract: Extract, piece: Signal) -> bool | None:
        """Whether anything was read, or None if there was no need to try."""
        preset, start = extract.preset, piece["sample_start"]
        if preset and preset.packets:
            carriers = self._run("identify", extract, self._readers(extract))
            if carriers and piece["id"] not in self._packets:
                self._packets[piece["id"]] = self._new(carriers[0], piece, piece["id"])
            return False
        holders = [known for known in self._known if known.holds(piece)]
        is_burst = bool(preset) and extract.seconds < BURST_SECONDS and not piece["ongoing"]
        if holders and is_burst:
            return None
        if holders and all(self._is_fresh(known, start) for known in holders):
            return None
        if is_burst and self._credit < 1:
            return None
        carriers = self._run("identify", extract, self._readers(extract))
        self._credit -= is_burst and not carriers
        for known in holders:
            known.checked = start
        for carrier in carriers:
            self._enter(carrier, piece)
        # What is incomplete gets one more look soon.
        return bool(carriers) and (not holders or all(each.complete for each in carriers))

    def _is_fresh(self, known: Known, start: int) -> bool:
        wait = LONGEST_WAIT if known.carrier.complete else 1
        return bool(known.source["id"]) and start < known.checked + (wait - 0.1) * self.interval

    def _search(self, extract: Extract, piece: Signal, signals: Sequence[Signal]) -> bool:
        start, count = piece["sample_start"], piece["sample_count"]
        extract.taken = [
            (each["offset_low"], each["offset_high"])
            for each in signals
            if each["kind"] == OFDM
            and min(end_of(each), start + count) - max(each["sample_start"], start) > count / 2
            and (each["snr_db"] or 0) > -10
        ]
        searched = [known for known in self._known if known.searched]
        found = []
        for carrier in self._run("search", extract, self._searchers):
            if carrier.offset is not None and carrier.width:
                found.append(self._enter(carrier, self._own_record(carrier, piece)))
                found[-1].searched = True
        for known in searched:
            known.searched = known in found
        return bool(found)

    def _own_record(self, carrier: Carrier, piece: Signal) -> Signal:
        """For what no signal of the map's describes."""
        assert carrier.offset is not None and carrier.width
        preset, late = self.presets.get(carrier.standard or ""), round(carrier.start * self._rate)
        return piece | {
            "sample_start": piece["sample_start"] + late,
            "sample_count": piece["sample_count"] - late,
            "offset_low": carrier.offset - carrier.width / 2,
            "offset_high": carrier.offset + carrier.width / 2,
            "frequency": piece["frequency"] and piece["frequency"] + carrier.offset,
            "standard": carrier.standard,
            "subcarrier_spacing": preset.rate / preset.fft if preset else carrier.width,
            "prefix": min(preset.prefixes) / preset.rate if preset else 0,
            "snr_db": carrier.snr_db or 0,
            "time": piece["time"] and piece["time"] + late / self._rate,
        }

    def _readers(self, extract: Extract) -> list[Identifier]:
        name, seconds = extract.signal["standard"], extract.seconds
        if name not in self._by_standard:
            self._by_standard[name] = [each for each in self._identifiers if each.reads(name)]
        return [each for each in self._by_standard[name] if seconds >= each.least_seconds]

    def _run(self, function: str, extract: Extract, some: Sequence[Identifier]) -> list[Carrier]:
        carriers = []
        for identifier in list(some):
            try:
                carriers += identifier.run(function, extract)
            except SenseError as error:
                self._warn(f"{error}, so it is left out from here on")
                self._identifiers = [i for i in self._identifiers if i is not identifier]
                self._searchers = [i for i in self._searchers if i is not identifier]
                self._by_standard.clear()
        for identity in itertools.chain.from_iterable(each.identities for each in carriers):
            self._add_local_keys(identity, extract)
        return carriers

    def _add_local_keys(self, identity: dict[str, Any], extract: Extract) -> None:
        """Those that depend on the user's band plan and calibration."""
        frequency, calibration = identity.get("frequency"), self._config.calibration
        if identity["system"] == "lte" and isinstance(frequency, float):
            bands = self._config.band_plan.bands_at(frequency, frequency, "lte")
            numbers = {b.name: b.nearest_earfcn(frequency) for b in bands if not b.uplink}
            identity["earfcns"] = {k: v for k, v in numbers.items() if v is not None}
        if identity.get("rsrp_dbfs") is not None:
            offset = float(calibration.offset_at(extract.frequency)) if calibration else math.nan
            level = identity["rsrp_dbfs"] + offset
            identity["rsrp_dbm"] = None if math.isnan(level) else round(level, 1)

    def _new(self, carrier: Carrier, piece: Signal, id_: int) -> Known:
        return Known(carrier, piece, id_ or next(self._own_ids), self._rate, self._band)

    def _enter(self, carrier: Carrier, piece: Signal) -> Known:
        start = piece["sample_start"]
        new = self._new(carrier, piece, FIRST_OWN_ID)
        current = [known for known in self._known if known.is_on(start) or known.holds(piece)]
        # LTE and NR may share a carrier, and a user's identifier may add to one of these.
        same = [k for k in current if k.is_at(carrier)] or [
            k for k in current if k.holds(piece) and k.shares_the_band_of(new)
        ]
        for known in same[:1]:
            if not (known.is_at(carrier) and known.is_replaced_by(carrier)):
                known.refresh(carrier)
                return known
            self._replaced.append(known.as_signal(self.presets, start))
            self._known.remove(known)
            new.floor = start
        taken = new.floor or any(known.id == piece["id"] for known in self._known)
        new.id = piece["id"] if piece["id"] and not taken else next(self._own_ids)
        self._known.append(new)
        return new

    def listed_as(self, piece: Signal) -> list[Signal]:
        """The signals that a piece holds the samples of, as far as they are known by now."""
        if not piece["id"]:
            holders = [known for known in self._known if known.searched]
        elif piece["id"] in self._packets:
            holders = [self._packets[piece["id"]]]
        else:
            holders = self._holders(piece)
        listed = [known.as_signal(self.presets) for known in holders]
        return listed or [piece] * bool(piece["id"])

    def _holders(self, signal: Signal) -> list[Known]:
        holders = [known for known in self._known if known.holds(signal)]
        return holders or [known for known in self._known if known.folds_into(signal)]

    def corrected(self, signals: Sequence[Signal], last: bool) -> Iterator[Signal]:
        """Takes the latest record of each signal, and whether the stream has broken after them."""
        for known in self._known:  # One that is not among them has proved to be a part of another.
            known.live &= {signal["id"] for signal in signals}
        rest = []
        for signal in sorted(signals, key=lambda each: each["sample_start"]):
            if packet := self._packets.get(signal["id"]):
                packet.add(signal)
                yield packet.as_signal(self.presets)
            elif holders := self._holders(signal):
                for known in holders:
                    known.add(signal)
            else:
                rest.append(signal)
        yield from rest
        yield from self._replaced
        for known in self._known:
            if last:
                known.searched, known.live = False, set()
            yield known.as_signal(self.presets)
        ongoing = {signal["id"] for signal in signals if signal["ongoing"]}
        self._known = [known for known in self._known if known.searched or known.live]
        self._packets = {id_: each for id_, each in self._packets.items() if id_ in ongoing}
        self._due = {id_: each for id_, each in self._due.items() if not id_ or id_ in ongoing}
        self._replaced = []
        if last:
            self._restart()
