#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures a simulated history's size, and the time that its reports and its page take."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio.ofdmsense.base.errors import SenseError
from gnuradio.ofdmsense.base.limits import require_whole
from gnuradio.ofdmsense.cli.exits import FAILED, run_command
from gnuradio.ofdmsense.cli.options import Parser, whole_number
from gnuradio.ofdmsense.monitor.history import add_reading
from gnuradio.ofdmsense.monitor.queries import DAY, HOUR
from gnuradio.ofdmsense.monitor.simulated import Simulation, Site, Station, between, daily
from gnuradio.ofdmsense.monitor.store import Store

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from monitoring import browsing
from monitoring.monitor_support import MONITOR

MONTH_DAYS, MONTH_CHANNELS, MOST_MEGABYTES, MOST_SECONDS = 30, 100, 200, 2
# The columns that hold times, in the tables that grow with time.
GROWING = {
    **dict.fromkeys(("bins", "hours", "levels"), ("start",)),
    **dict.fromkeys(("listening", "periods"), ("start", "finish")),
    "events": ("time",),
}
FORMS = ("", "--json", "--csv", "--html")
# What each view shows once it is drawn.
VIEWS = {
    "now": "On the air",
    "occupancy/1": "steps of",
    "transmitters/1": "Heard by",
    "events": "Show",
    "sensors": "Who hears what",
}
CHOOSE_ALL = (
    "const s = document.querySelectorAll('select')[1]; s.value = 0; s.onchange();"
    "document.getElementById('view').replaceChildren()"
)

#: What was timed, and its seconds of CPU and by the clock.
Timing = tuple[str, float, float]


def main() -> int:
    parser = Parser(description=__doc__)
    parser.add_argument("--days", type=whole_number, default=MONTH_DAYS, help="(%(default)s)")
    parser.add_argument(
        "--channels", type=whole_number, default=MONTH_CHANNELS, help="(%(default)s)"
    )
    args = parser.parse_args()
    days, channels = (
        require_whole("--days", args.days, 1),
        require_whole("--channels", args.channels, 1),
    )
    if not browsing.IS_INSTALLED:
        raise SenseError("the page is timed in a browser: install chromium and chromium-driver")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "band.db")
        events = simulate(path, days, channels)
        megabytes = os.path.getsize(path) / 1e6
        print(f"{days} days of {channels} channels, with {events:,} events: {megabytes:.0f} MB")
        print(f"{'':34} CPU s  clock s")
        slowest = 0.0
        for what, cpu, clock in (*time_reports(path), *time_page(path)):
            print(f"{what:34} {cpu:5.2f}  {clock:7.2f}", flush=True)
            slowest = max(slowest, cpu)
    if days * channels > MONTH_DAYS * MONTH_CHANNELS:
        return 0
    met = megabytes < MOST_MEGABYTES and slowest < MOST_SECONDS
    print(f"Under {MOST_MEGABYTES} MB and {MOST_SECONDS} CPU s: {'met' if met else 'MISSED'}.")
    return 0 if met else FAILED


def simulate(path: str, days: int, channels: int) -> int:
    """One day goes through the store's own code, and is then copied. Returns the events.

    A fifth of the channels each hold a steady transmitter, packets, and one that comes and goes.
    """
    first_end = time.time() // HOUR * HOUR - (days - 1) * DAY
    centres = [474.0 + 8 * index for index in range(channels)]
    stations = [
        Station(centre, 7.61, "dvbt-8k-1/4", {"roof": 15}, duty)
        for index, centre in enumerate(centres)
        for duty in [between(99), daily(0.05, 0.6, index), between(20, 5)][index % 5 :][:1]
    ]
    site = Site("roof", (0, 0), [(centre, 8, None) for centre in centres], off=(3, 2.8))
    with Store(path, "create") as store:
        with store.transaction():
            for reading in Simulation([site], stations, first_end).day():
                add_reading(store, reading)
        for day in range(1, days):
            with store.transaction():
                for table, times in GROWING.items():
                    names = [row["name"] for row in store.rows(f"PRAGMA table_info({table})")]
                    values = (
                        "NULL" if name == "id" else name + f" + {day * DAY}" * (name in times)
                        for name in names
                    )
                    store.db.execute(
                        f"INSERT OR IGNORE INTO {table} SELECT {', '.join(values)} FROM {table} "
                        f"WHERE {times[0]} < {first_end}"
                    )
        store.db.execute("UPDATE runs SET finish = ?", [first_end + (days - 1) * DAY])
        return int(store.value("SELECT count(*) FROM events"))


def time_reports(path: str) -> Iterator[Timing]:
    """Whole commands, from Python's start."""
    for period in ("", "--since all"):
        for form in FORMS:
            options = f"{period} {form}".split()
            before, began = sum(os.times()[2:4]), time.monotonic()
            with open(path + ".html", "wb") as output:
                subprocess.run([*MONITOR, "report", path, *options], stdout=output, check=True)
            seconds = sum(os.times()[2:4]) - before, time.monotonic() - began
            yield " ".join(["report", *options]), *seconds


def time_page(path: str) -> Iterator[Timing]:
    """From asking for a view until it shows. The CPU is the server's and the tab's own thread's."""
    command = [*MONITOR, "serve", path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            [url] = re.findall(r"http\S+", server.stdout.readline())
            with browsing.chromium() as browser:
                for view, text in VIEWS.items():
                    yield f"page, {view}", *_open(browser, server.pid, f"{url}#{view}", text)
                _open(browser, server.pid, f"{url}#occupancy", "steps of")
                yield "page, occupancy of all time", *_open(browser, server.pid, None, "steps of")
                file = f"file://{path}.html#occupancy"
                yield "the HTML file of all time", *_open(browser, server.pid, file, "steps of")
        finally:
            server.terminate()


def _open(browser: Any, server: int, address: str | None, text: str) -> tuple[float, float]:
    def used() -> float:
        metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        ticks = Path(f"/proc/{server}/stat").read_text().rpartition(")")[2].split()[11:13]
        tab = next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")
        return float(tab + sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"))

    if address:
        # A tab of its own, whose thread starts from nothing.
        browser.get("about:blank")
        browser.switch_to.new_window("tab")
    browser.execute_cdp_cmd("Performance.enable", {})
    before, began = used(), time.monotonic()
    browser.get(address) if address else browser.execute_script(CHOOSE_ALL)
    browsing.shows(browser, text)
    return used() - before, time.monotonic() - began


if __name__ == "__main__":
    sys.exit(run_command(main))
