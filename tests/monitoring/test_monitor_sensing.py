# SPDX-License-Identifier: GPL-3.0-or-later
"""--store on recordings and stand-in radios, and logs that are imported."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import ofdmsense
from gnuradio.ofdmsense.simulation import signals
from monitoring.monitor_support import START, events_in, story, value_in
from radios.standins import app
from recordings.recording_files import CHECKOUT, SHARED

RATE = 1.92e6
LTE = ("--standard", "lte", "--rate", "1.92M")
RELEASES = CHECKOUT / "tests" / "release"


def capture(path, ended, *seconds):
    """LTE for the first of `seconds`, noise for the next, and so on."""
    rng, numerology = np.random.default_rng(1), ofdmsense.all_standards()["lte"].numerology(RATE)
    parts = []
    for index, length in enumerate(seconds):
        count = round(length * RATE)
        part = signals.noise(rng, count)
        if index % 2 == 0 and count:
            part += 3 * signals.ofdm(rng, numerology, count // 128)[:count]
        parts.append(part)
    (0.05 * np.concatenate(parts)).astype(np.complex64).tofile(path)
    os.utime(path, (ended, ended))
    return path


@pytest.fixture
def report(monitor, path):
    return lambda *options: json.loads(monitor("report", path, "--json", *options).out)


def test_captures_make_one_history(tmp_path, path, sense, report):
    files = [capture(tmp_path / f"{n}.cf32", START + 60 + 3600 * n, 0.2) for n in range(2)]
    options = (
        *LTE,
        "--freq",
        "806M",
        "--store",
        path,
        "--sensor",
        "van",
        "--position",
        "-33.9,18.4",
    )
    first = sense(*files, *options, "--events", "--jobs", 2)
    assert [row["event"] for row in first.rows] == ["new"] and "OFDM found" in first.err
    assert "in the store already" in sense(files[0], *options).err
    later = sense(capture(tmp_path / "2.cf32", START + 9000, 0, 0.2), *options, "--events")
    assert [row["event"] for row in later.rows] == ["gone"]

    [cell], [sensor] = report()["transmitters"], report()["sensors"]
    assert cell["frequency"] == pytest.approx(806e6, abs=1e5) and cell["standard"] == "lte"
    assert cell["first_seen"] == pytest.approx(START + 59.8, abs=0.01)
    assert (sensor["name"], sensor["latitude"], sensor["health"]) == ("van", -33.9, "stopped")
    hours = [(row["busy"], row["heard_seconds"]) for row in report()["hours"]]
    assert hours == [(1, 0.2), (1, 0.2), (0, 0.2)]
    assert report()["hours"][2]["noise_dbfs"] == pytest.approx(-26, abs=1)


@pytest.mark.shared
def test_a_real_cell_is_joined_across_receivers_by_its_identity(path, sense, report):
    for name in ("corpus/lte_816M", "misjudged/lte_wide_806M_hackrf"):
        assert sense(SHARED / f"{name}.sigmf-meta", "--store", path).code == 0
    cells = {
        round(t["frequency"] / 1e6): t["identities"][0]["cell_id"] for t in report()["transmitters"]
    }
    assert cells == {796: 360, 806: 300, 816: 57} and len(report()["transmitters"]) == 3


@pytest.mark.parametrize("how", [(), ("--no-level",)])
def test_events_follow_a_recordings_own_time(tmp_path, path, sense, how):
    keyed = capture(tmp_path / "keyed.cf32", START + 4, 0.5, 3, 0.5)
    result = sense(keyed, *LTE, *how, "--store", path, "--gone-after", 1, "--events")
    assert [row["event"] for row in result.rows] == ["new", "gone", "back"]
    new, gone, back = (row["time"] - START for row in result.rows)
    assert (new, back) == pytest.approx((0, 3.5), abs=0.05) and 1.5 <= gone < 3.5
    assert "centred on 0 Hz" in result.err


def test_a_scan_stores_channels_and_ranges_without_aliases(standins, tmp_path, monitor):
    air = {
        "front_end": True,
        "on_air": {490e6: ("dvbt", 20), 499e6: ("microphone", 20), 806e6: "cells-300-115"},
    }
    channels = f"--standard dvbt-8k-1/4 --scan 482M:498M:8M --store {tmp_path}/channels.db"
    band = f"--standard lte --scan 803M:809M --store {tmp_path}/range.db"
    options = "--dwell 0.1 --pfa 1e-6"
    runs = [
        ("soapy", air, f"{channels} --passes 2 {options}"),
        ("rtlsdr", air, f"{band} --passes 1 {options}"),
    ]
    for result, _ in app.run_together(standins, *runs):
        assert result.returncode == 0, result.stderr
    for name, frequency, width in (("range", 806e6, 9e6), ("channels", 490e6, 7.6e6)):
        report = json.loads(monitor("report", tmp_path / f"{name}.db", "--json").out)
        [found] = report["transmitters"]
        assert (found["frequency"], found["bandwidth"]) == pytest.approx(
            (frequency, width), abs=4e5
        )
        assert [event["event"] for event in report["events"]].count("new") == 1
        assert found["identity"] == ("cells 300, 115" if name == "range" else None)
    shares = [(round(row["ofdm"]), round(row["other"])) for row in report["channels"]]
    assert shares == [(0, 0), (1, 0), (0, 1)]
    every = json.loads(monitor("report", tmp_path / "channels.db", "--json", "--others").out)
    [microphone] = (each for each in every["transmitters"] if each["kind"] == "other")
    assert microphone["frequency"] == pytest.approx(499e6, abs=5e4)
    assert all(row["revisit_seconds"] > 0.2 for row in report["channels"])


def test_a_deaf_receiver_has_failed_and_is_not_heard_as_free(standins, path):
    with standins.plug("soapy", deaf="constant", deaf_at=0) as plugged:
        with app.started(plugged, *LTE, "--freq", "474M", "--store", path, "--events") as process:
            event = json.loads(process.stdout.readline())
        assert event["event"] == "failed" and "sent a constant" in event["reason"]
    assert value_in(path, "SELECT count(*) FROM bins") == 0


def test_a_radio_that_will_not_open_has_failed(standins, path):
    with standins.plug("rtlsdr", absent=True) as plugged:
        assert app.run(plugged, "--freq", "474M", "--store", path).returncode == 1
    [event] = events_in(path)
    assert event["event"] == "failed" and "cannot open rtlsdr" in event["reason"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--events", "add --store"),
        ("--store STORE --events --json", "standard output"),
        ("--store STORE --publish", "add --mqtt"),
        ("--store STORE --match lte", "filters events"),
        ("--store STORE --on-event no-such-program", "no program"),
        ("--store STORE --position 91,0", "no position"),
        ("--store STORE/no/folder", "check its folder"),
    ],
)
def test_bad_options_get_one_line_and_make_no_store(tmp_path, path, sense, options, said):
    file = capture(tmp_path / "a.cf32", START, 0.05)
    result = sense(file, *LTE, *options.replace("STORE", path).split())
    assert (result.code, result.err.count("\n")) == (1, 1) and said in result.err
    assert not os.path.exists(path)


def test_sensing_needs_none_of_the_optional_packages(tmp_path, path):
    file = capture(tmp_path / "a.cf32", START, 0.05)
    program = f"""
import sys
sys.modules.update(dict.fromkeys(["flask", "waitress", "paho"]))
from gnuradio.ofdmsense.cli.main import main
options = [{str(file)!r}, *{LTE}, "--freq", "806M"]
assert main(options) == 0 and "sqlite3" not in sys.modules
assert main([*options, "--store", {path!r}]) == 0
assert main([*options, "--store", {path!r}, "--mqtt", "127.0.0.1"]) == 1
from gnuradio.ofdmsense.cli.monitor import main
assert (main(["report", {path!r}]), main(["serve", {path!r}])) == (0, 1)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    mqtt, page = done.stderr.splitlines()
    assert "python3-paho-mqtt" in mqtt and "python3-flask python3-waitress" in page


@pytest.mark.parametrize(
    "log",
    [log for name in ("log", "signals", "survey") for log in RELEASES.glob(f"v*/{name}.*")],
    ids=lambda log: f"{log.parent.name}/{log.name}",
)
def test_a_released_log_is_imported_once(log, path, monitor, report):
    assert "passed over" not in monitor("import", path, log).out
    assert "added 0" in monitor("import", path, log).out
    [cell] = report()["transmitters"]
    assert cell["frequency"] == pytest.approx(806e6, abs=2e4) and cell["standard"] == "lte"
    if log.stem == "log":
        seconds = 0.04 if log.parent.name == "v1" else 0.02
        found = {c["frequency"]: (c["busy"], c["heard_seconds"]) for c in report()["channels"]}
        assert found == {806e6: (1, seconds), 474e6: (0, seconds)}


def test_a_log_that_has_grown_or_been_saved_again_adds_only_what_is_new(
    tmp_path, path, monitor, report
):
    lines = (RELEASES / "v1/log.csv").read_text().splitlines()
    log = tmp_path / "log.csv"
    log.write_text("\n".join([*lines[:5], lines[5][:40]]))
    assert "added 4 decisions; passed over 1 line" in monitor("import", path, log).out
    text = "\r\n".join(lines).replace(",", ";").replace(".", ",").replace("true", "TRUE")
    log.write_text(text, "utf-16")
    assert "added 4 decisions; 4 were" in monitor("import", path, log).out
    assert [channel["heard_seconds"] for channel in report()["channels"]] == [0.04, 0.04]


def test_a_log_of_changes_stands_for_the_time_between_them(tmp_path, path, monitor, report):
    busy = json.loads((RELEASES / "v2/log.jsonl").read_text().splitlines()[0])
    free = busy | {"occupied": False, "free": True, "snr_db": None, "p_value": 0.5}
    changes = [(busy, 0, 0), (free, 1800, 0), (busy, 7200, 0), (free, 9000, 1)]
    rows = [r | {"time": START + t, "sample_start": t * RATE, "breaks": b} for r, t, b in changes]
    (tmp_path / "log").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert monitor("import", path, tmp_path / "log").code == 0
    hours = [(row["busy"], row["heard_seconds"]) for row in report()["hours"]]
    assert hours == [(0.5, 3600), (0, 3600), (0.5, 0.02)]
    assert story(path) == ["new", "gone", "back"]


def test_a_log_that_two_runs_shared_is_imported(tmp_path, path, monitor, report):
    first = json.loads((RELEASES / "v2/log.jsonl").read_text().splitlines()[0])
    count = first["sample_count"]
    rows = [
        first
        | {
            "frequency": frequency,
            "time": START + late + n * count / RATE,
            "sample_start": since + n * count,
        }
        for n in range(100)
        for frequency, late, since in ((806e6, 0, 0), (816e6, 0.003, 10**7))
    ]
    (tmp_path / "log").write_text("".join(json.dumps(row) + "\n" for row in rows))
    assert monitor("import", path, tmp_path / "log").code == 0
    heard = [channel["heard_seconds"] for channel in report()["channels"]]
    assert heard == pytest.approx(2 * [100 * count / RATE])


def test_what_is_no_log_makes_no_store(tmp_path, path, monitor):
    other = shutil.copy(RELEASES / "v2/presets.yml", tmp_path)
    assert "is no log" in monitor("import", path, other).err and not os.path.exists(path)
