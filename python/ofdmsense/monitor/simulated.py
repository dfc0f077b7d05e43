# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated sensors, for the demonstration and the benchmark. They make readings, not samples."""

from __future__ import annotations

import math
import secrets
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..model.identities import Identity
from .joining import family_of
from .occupancy import BIN_SECONDS, HOUR
from .queries import DAY
from .readings import FAILED, OK, Look, Reading, Run, Sighting

DWELL_SECONDS = 0.25
NOISE_DBFS = -52.0
FADING_DB = 1.5

#: From the hours before the simulated day ends, to the share of the time that it is on.
Duty = Callable[[float], float]


def between(first: float, last: float = -math.inf, share: float = 1) -> Duty:
    return lambda hours_ago: share * (last < hours_ago <= first)


def daily(least: float, most: float, peak_hours_ago: float) -> Duty:
    return lambda ago: least + (most - least) * math.cos(math.pi * (ago - peak_hours_ago) / 24) ** 4


@dataclass
class Station:
    #: In MHz.
    frequency: float
    width: float
    #: None for what is not OFDM.
    standard: str | None
    #: By the sensors that hear it.
    snr_db: dict[str, float]
    duty: Duty = field(default_factory=lambda: between(math.inf))
    identities: list[Identity] = field(default_factory=list)
    channel: str | None = None


@dataclass
class Site:
    name: str
    position: tuple[float, float]
    #: The centre and the width of each, in MHz, and its name.
    channels: Sequence[tuple[float, float, str | None]]
    #: The hours ago between which it is off, and between which its radio has failed.
    off: tuple[float, float] = (0, 0)
    failed: tuple[float, float] = (0, 0)


class Simulation:
    def __init__(
        self, sites: Sequence[Site], stations: Sequence[Station], end: float, seed: int = 0
    ) -> None:
        self._sites, self._stations, self._end = sites, stations, end
        self._rng, self._position = np.random.default_rng(seed), 0
        seeks = sorted({family_of("ofdm", s.standard) for s in stations} | {"other"})
        self._runs = [
            Run(secrets.token_hex(16), site.name, "simulation", True, *site.position, seeks)
            for site in sites
        ]

    def day(self) -> Iterator[Reading]:
        """The one before `end`, a bin at a time."""
        first = int(self._end - DAY) // BIN_SECONDS * BIN_SECONDS
        for start in range(first, math.ceil(self._end), BIN_SECONDS):
            yield from self.readings(start, min(start + BIN_SECONDS, self._end))

    def readings(self, start: float, end: float) -> Iterator[Reading]:
        self._position += 1
        ago = (self._end - end) / HOUR
        for site, run in zip(self._sites, self._runs, strict=True):
            reading = Reading(run, end, self._position, state=OK)
            if site.off[1] < ago < site.off[0]:
                continue
            if site.failed[1] < ago < site.failed[0]:
                reading.time, reading.state = start, FAILED
                reading.fault = "the simulated radio has sent no samples"
            else:
                self._listen(site, reading, start, ago)
            yield reading

    def _listen(self, site: Site, reading: Reading, start: float, ago: float) -> None:
        end, revisit = reading.time, len(site.channels) * DWELL_SECONDS
        visits = max(round((end - start) / revisit), 1)
        heard = (end - start) / len(site.channels)
        looks = {}
        for centre, width, name in site.channels:
            band = 1e6 * centre, 1e6 * (centre - width / 2), 1e6 * (centre + width / 2)
            looks[centre] = look = Look(*band, start, end, start, heard, free=heard, name=name)
            look.visits, look.revisits, look.revisit, look.state = visits, visits, revisit, "free"
            look.noise_dbfs = NOISE_DBFS + 0.2 * self._rng.normal()
        reading.looks = list(looks.values())
        for station in self._stations:
            if site.name not in station.snr_db or not (duty := station.duty(ago)):
                continue
            # Packets come many to a visit.
            share = self._rng.binomial(4 * visits, duty) / (4 * visits)
            kind, snr_db = "ofdm" if station.standard else "other", station.snr_db[site.name]
            snr_db += 2 * math.sin(ago / 3 + station.frequency) + FADING_DB * self._rng.normal()
            centre, width, _ = min(site.channels, key=lambda c: abs(c[0] - station.frequency))
            power = NOISE_DBFS + snr_db + 10 * math.log10(station.width / width)
            if share and (look := looks[centre]).free:
                setattr(look, kind, getattr(look, kind) + share * look.free)
                look.free, look.state, look.power_dbfs = (1 - share) * look.free, kind, power
            edges = [1e6 * (station.frequency + side * station.width / 2) for side in (-1, 1)]
            sighting = Sighting(kind, edges[0], edges[1], start, end, station.standard)
            sighting.snr_db, sighting.power_dbfs, sighting.burst = snr_db, power, duty < 1
            sighting.identities, sighting.channel = station.identities, station.channel
            reading.sightings += [sighting] * bool(share)


def demonstration(end: float) -> Simulation:
    """Three sensors. A cell is added, a multiplex moves to DVB-T2, and a drone passes by."""

    def cell(number: int) -> Identity:
        mib = {"resource_blocks": 50, "bandwidth": 10e6, "ports": 2}
        levels = {"rsrp_dbfs": -58.0 - number % 7, "sinr_db": 12.0 - number % 7}
        return {"system": "lte", "cell_id": number, "duplex": "FDD", **mib, **levels}

    radio = [(220.352, 1.712, "DAB 11C"), (222.064, 1.712, "DAB 11D")]
    television = [(306.0 + 8 * number, 8.0, f"TV {number}") for number in range(21, 29)]
    mobile = [(centre, 10.0, None) for centre in (796.0, 806.0, 816.0)]
    wifi = [(2407.0 + 5 * number, 20.0, f"Wi-Fi {number}") for number in (1, 6, 11)]
    sites = [
        Site("roof", (60.1712, 24.9415), [*radio, *television, *mobile], off=(15, 13.5)),
        Site("garden", (60.1698, 24.9472), [*television[:4], *mobile]),
        Site("gate", (60.1741, 24.9390), wifi, failed=(9, 8.2)),
    ]
    ensemble = [{"system": "dab", "ensemble_id": "0x6001", "label": "Simulated radio"}]
    both = {"roof": 24.0, "garden": 13.0}
    stations = [
        Station(222.064, 1.536, "dab", {"roof": 19}, identities=ensemble, channel="DAB 11D"),
        Station(482, 7.61, "dvbt-8k-1/4", both, channel="TV 22"),
        Station(514, 7.61, "dvbt-8k-1/8", {"roof": 17}, between(math.inf, 11), channel="TV 26"),
        Station(514, 7.77, "dvbt2-32k-1/16", {"roof": 17}, between(11), channel="TV 26"),
        Station(530, 7.61, "dvbt-8k-1/4", {"roof": 8}, between(math.inf, 4), channel="TV 28"),
        Station(497.3, 0.2, None, {"roof": 9, "garden": 27}, between(20, 17)),
        Station(796, 9, "lte", both, identities=[cell(101), cell(102)]),
        Station(806, 9, "lte", {"roof": 11, "garden": 21}, identities=[cell(57)]),
        Station(816, 9, "lte", {"garden": 15}, between(6), [cell(310)]),
        Station(2412, 16.6, "wifi", {"gate": 26}, daily(0.05, 0.6, 19), channel="Wi-Fi 1"),
        Station(2462, 16.6, "wifi", {"gate": 14}, daily(0.04, 0.3, 3), channel="Wi-Fi 11"),
        Station(2429.5, 9, "droneid", {"gate": 12}, between(2.5, 2.1, 0.03)),
    ]
    return Simulation(sites, stations, end)
