# SPDX-License-Identifier: GPL-3.0-or-later
"""Made-up readings, and waiting for what another thread or process does."""

import secrets
import sys
import time

from gnuradio.ofdmsense.monitor.events import read_events
from gnuradio.ofdmsense.monitor.history import add_reading
from gnuradio.ofdmsense.monitor.readings import Look, Reading, Run, Sighting
from gnuradio.ofdmsense.monitor.store import Store
from recordings.recording_files import CHECKOUT

MONITOR = [sys.executable, str(CHECKOUT / "apps" / "monitor.py")]
# 2027-01-15 08:00 UTC.
START = 1_800_000_000
MARKUP = '</script><img src=x onerror="document.title=1">'
CELL = {"duplex": "FDD", "bandwidth": None, "ports": 2, "rsrp_dbfs": -50.0, "sinr_db": 9.0}


def signal(mega=806, width=9, standard="lte", cells=(), **more):
    """The arguments of a Sighting, but for its times."""
    band = {"low": 1e6 * (mega - width / 2), "high": 1e6 * (mega + width / 2)}
    identities = [{"system": standard.split("-")[0], "cell_id": cell} | CELL for cell in cells]
    usual = {"kind": "ofdm", "standard": standard, "spacing": 15e3, "snr_db": 15.0}
    return usual | band | {"identities": identities} | more


class Sensor:
    """One run, on a clock of its own. It hears 20 MHz, and gives its readings to `take`."""

    def __init__(self, take, name="roof", time=START, mega=806, seeks=("lte", "dvbt", "dvbt2")):
        self.run = Run(secrets.token_hex(8), name, "radio", True, seeks=list(seeks))
        self.take, self.time, self.position, self.centre = take, time, 0, 1e6 * mega

    def hear(self, seconds, *signals, step=1, unsure=False, revisit=None):
        for _ in range(round(seconds / step)):
            start, self.time = self.time, self.time + step
            band = self.centre, self.centre - 10e6, self.centre + 10e6
            look = Look(*band, start, self.time, start, step, visits=1, revisit=revisit)
            if not unsure:
                look.state = "ofdm" if signals else "free"
                setattr(look, look.state, step)
            sightings = [Sighting(start=start, end=self.time, **each) for each in signals]
            self.send([look], sightings)
        return self

    def send(self, looks=(), sightings=(), state=None, fault=None):
        self.position += 1
        parts = list(looks), list(sightings), state, fault
        self.take(Reading(self.run, self.time, self.position, *parts))


def into(store):
    store.db.execute("PRAGMA synchronous = OFF")

    def take(reading):
        with store.transaction():
            add_reading(store, reading)

    return take


def events_in(store):
    if not isinstance(store, Store):
        with Store(str(store)) as opened:
            return events_in(opened)
    return read_events(store, "1 ORDER BY id")


def story(store):
    return [event["event"] for event in events_in(store)]


def value_in(path, query):
    with Store(str(path)) as store:
        return store.value(query)


def until(condition, seconds=30):
    """For what gives no notice, such as another process's commit."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return value
