# SPDX-License-Identifier: GPL-3.0-or-later
"""Occupancy, its interval, and the report's forms."""

import csv
import io
import json

import numpy as np
import pytest
from gnuradio.ofdmsense.evidence.placing import ScanChannel
from gnuradio.ofdmsense.monitor import occupancy
from gnuradio.ofdmsense.monitor.logs import COLUMNS
from gnuradio.ofdmsense.monitor.readings import Run
from gnuradio.ofdmsense.monitor.recorder import Recorder
from monitoring.monitor_support import START, Sensor, into, signal, story
from scipy import stats

RATE = 1000


def windows(start, count, state):
    """Of 10 ms each."""
    rows = np.zeros(count, COLUMNS)
    for key in ("snr_db", "power_dbfs", "noise_dbfs", "power_dbm", "unexplained_low"):
        rows[key] = np.nan
    rows["time"], rows["sample_count"] = start + np.arange(count) / 100, RATE / 100
    rows["status"] = state if state in ("unexplained", "clipped") else "ok"
    rows["occupied"], rows["free"] = state == "ofdm", state in ("free", "other")
    rows["empty"] = state == "free"
    rows["power_dbfs"] = {"ofdm": -20, "other": -30}.get(state, np.nan)
    return rows


def test_a_scan_is_counted_by_what_was_heard(store, path, monitor):
    recorder = Recorder(Run("key", "roof", "radio", seeks=["other"]), RATE, into(store))
    first, second = (ScanChannel(f, f - 4e6, f + 4e6) for f in (474e6, 482e6))
    states = ["ofdm", "other", "free", "free", "unexplained"]
    # Twenty passes before the hour, and twenty after a long downtime.
    for start in (START - 40, START + 7200):
        for visit in range(20):
            recorder.add_decisions(first, windows(start + 2 * visit, 25, states[visit % 5]))
            recorder.add_decisions(second, windows(start + 2 * visit + 1, 25, "free"))
    recorder.add_decisions(second, windows(START + 7240, 100, "clipped"))
    recorder.send("stopped")

    report = json.loads(monitor("report", path, "--json").out)
    hours = [(row["utc"][11:13], row["frequency"]) for row in report["hours"]]
    assert hours == [("07", 474e6), ("07", 482e6), ("10", 474e6), ("10", 482e6)]
    for row in report["hours"]:
        assert (row["heard_seconds"], row["revisit_seconds"]) == (5, 2)
    busy, free = report["channels"]
    assert [busy[key] for key in ("busy", "ofdm", "other", "unsure")] == [0.4, 0.2, 0.2, 0.2]
    assert busy["power_dbfs"] == pytest.approx(10 * np.log10(0.0055), abs=0.1)
    assert busy["busy_low"] < 0.4 and busy["busy_high"] > 0.6
    assert (free["busy"], free["power_dbfs"]) == (0, None) and 0.05 < free["busy_high"] < 0.1
    [[start, end]] = report["sensors"][0]["not_listening"]
    assert (start, end) == pytest.approx((START, START + 7200), abs=1)


@pytest.mark.parametrize(("share", "visits"), [(0.3, 40), (0.03, 400)])
def test_the_interval_holds_the_hours_true_share(share, visits):
    rng, hours = np.random.default_rng(visits), 2000
    slots = rng.random((hours, 3600)) < share
    sums = dict.fromkeys(occupancy.SUMS, np.zeros(hours))
    busy = slots[:, :: 3600 // visits].sum(axis=1)
    sums |= {"ofdm": busy, "free": visits - busy, "span": np.full(hours, 3600.0)}
    sums |= dict.fromkeys(("heard", "visits"), np.full(hours, float(visits)))
    found, true = occupancy.estimates(sums), slots.mean(axis=1)
    held = int(((found["busy_low"] <= true) & (true <= found["busy_high"])).sum())
    assert stats.binom.ppf(1e-3, hours, 0.93) < held < stats.binom.ppf(1 - 1e-3, hours, 0.97)


@pytest.fixture
def night(store):
    """Thirty hours, in the last but one of which a cell is replaced."""
    sensor = Sensor(into(store), "=roof").hear(28 * 3600, signal(cells=[1]), step=1800)
    sensor.hear(3600, signal(cells=[2]), signal(799, 0.2, kind="other"), step=1800)
    sensor.hear(3600, signal(cells=[2]), step=1800)


def test_what_changed_since_a_time(night, path, monitor):
    text = monitor("report", path).out
    changes = text.partition("What changed\n")[2].partition("\n\n")[0].splitlines()
    assert [line.split(maxsplit=2)[2].split() for line in changes] == [
        ["new", "806.00", "MHz", "lte", "cell", "2"],
        ["gone", "806.00", "MHz", "lte"],
    ]
    assert "--others lists 1 more" in text

    def report(*options):
        return json.loads(monitor("report", path, "--json", *options).out)

    assert [each["changes"] for each in report()["transmitters"]] in (
        [["gone"], ["new"]],
        [["new"], ["gone"]],
    )
    assert len(report("--since", "all")["hours"]) == 30
    assert len(report("--others")["transmitters"]) == 3
    early = report("--since", "2027-01-15T11:00+02:00", "--until", "2027-01-15 12:00")
    assert (len(early["hours"]), len(early["transmitters"]), early["events"]) == (3, 1, [])


@pytest.mark.parametrize("table", ["hours", "channels", "transmitters", "events"])
def test_a_name_is_no_formula_in_csv(night, path, monitor, table):
    assert monitor("known", path, 2, "--name", "@home").code == 0
    rows = list(csv.DictReader(io.StringIO(monitor("report", path, "--csv", "--table", table).out)))
    cells = {cell for row in rows for cell in row.values()}
    assert {"'=roof", "'@home"} & cells and not {"=roof", "@home"} & cells
    assert {float(row["frequency"]) for row in rows} == {806e6}


def test_a_known_transmitter_is_left_out_of_the_outlets(store, path, monitor):
    sensor = Sensor(into(store)).hear(1, signal())
    assert "now known" in monitor("known", path, "806M", "--name", "ours\x1b[2J").out
    sensor.hear(40)
    assert story(store) == ["new", "gone"]
    assert [json.loads(line)["event"] for line in monitor("events", path).out.splitlines()] == [
        "new"
    ]
    assert json.loads(monitor("events", path, "--match", "known").out)["event"] == "gone"
    assert "known as ours\\x1b[2J" in monitor("report", path).out
    assert monitor("known", path, 1, "--undo").code == 0
    assert "known" not in monitor("report", path).out


def test_an_empty_store_has_every_form(store, path, monitor):
    assert "empty" in monitor("report", path).out
    assert json.loads(monitor("report", path, "--json").out)["transmitters"] == []
    assert monitor("report", path, "--csv").out.startswith("time,utc,sensor,frequency")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("report STORE --since soon", "no time"),
        ("report STORE --since 25:00", "no time"),
        ("report STORE --since 1h --until 2h", "swap"),
        ("report STORE --sinse 1h", "--since"),
        ("report STORE --html STORE", "ends in .html"),
        ("report STORE --freq 1M", "nothing in the store covers"),
        ("known STORE 806M", "several"),
        ("known STORE 99", "no transmitter"),
        ("collect STORE", "--mqtt"),
        ("collect STORE --mqtt http://127.0.0.1", "no broker's address"),
        ("demo STORE", "left alone"),
        ("STORE", "begin with a command"),
    ],
)
def test_bad_input_gets_one_line(night, path, monitor, arguments, said):
    result = monitor(*arguments.replace("STORE", path).split())
    assert (result.code, result.err.count("\n")) == (1, 1) and said in result.err
