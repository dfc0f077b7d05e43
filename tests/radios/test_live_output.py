# SPDX-License-Identifier: GPL-3.0-or-later
"""What a live run shows and keeps: the table on a terminal, events, logs and the summary."""

import contextlib
import csv
import json
import os
import pty
import re
import signal
import subprocess
import sys
import termios

import pyte
import pytest
from radios.standins import app

LTE = ("--standard", "lte", "--rate", "1.92M")
SCAN = (*LTE, "--pfa", 1e-6, "--dwell", 0.05, "--scan")


@pytest.mark.parametrize(("path", "number"), [("uhd", signal.SIGINT), ("rtl_tcp", signal.SIGTERM)])
def test_a_signal_ends_the_run_with_the_summary(standins, path, number):
    with standins.plug(path) as plugged, app.started(plugged, *LTE, "--freq", "806M") as process:
        event = next(line for line in process.stdout if "OFDM" in line)
        process.send_signal(number)
        result = app.ended(process)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:]{8}Z +806 MHz  OFDM  lte\n", event)
    assert result.returncode == 0
    assert "0 overflows" in result.stdout and "OFDM found: lte" in result.stdout
    assert "\x1b" not in result.stdout


@pytest.mark.parametrize("name", ["log.jsonl", "log.csv"])
def test_a_kill_loses_no_decision_and_a_restart_appends(standins, tmp_path, name):
    log, printed = tmp_path / name, []
    for _ in range(2):
        options = (*LTE, "--freq", "806M", "--json", "--log", log)
        with standins.plug("soapy") as plugged, app.started(plugged, *options) as process:
            printed += [json.loads(process.stdout.readline()) for _ in range(7)]
    with log.open(newline="") as file:
        rows = list(csv.DictReader(file) if log.suffix == ".csv" else map(json.loads, file))
    assert all(list(row) == list(printed[0]) and row["utc"].endswith("Z") for row in rows)
    assert {d["utc"] for d in printed} <= {row["utc"] for row in rows}


@pytest.mark.parametrize("options", [(), ("--no-level",)], ids=["map", "no map"])
def test_a_steady_signal_is_printed_while_it_is_on_and_at_its_end(standins, options):
    options = (*LTE, "--freq", "806M", "--signals", "--json", *options)
    with (
        standins.plug("soapy") as plugged,
        app.started(plugged, *options, "--duration", 30) as process,
    ):
        early = next(row for row in map(json.loads, process.stdout) if row["ongoing"])
        process.send_signal(signal.SIGINT)
        later = list(map(json.loads, app.ended(process).stdout.splitlines()))
    ended = next(row for row in later if not row["ongoing"])
    assert list(early) == list(ended) and (early["standard"], early["id"]) == ("lte", ended["id"])
    assert 1.92e6 <= early["sample_count"] <= ended["sample_count"]


def test_a_log_of_changes_has_one_line_for_a_steady_channel(standins, tmp_path):
    log = tmp_path / "changes.jsonl"
    with standins.plug("soapy") as plugged:
        options = (*SCAN, "474M,806M", "--log", log, "--log-changes")
        app.decisions_until(lambda decisions: len(decisions) == 20, plugged, *options)
    rows = map(json.loads, log.read_text().splitlines())
    assert [(row["frequency"], row["occupied"]) for row in rows] == [(474e6, False), (806e6, True)]


def test_a_full_disk_ends_the_run_with_the_summary_and_one_message(standins):
    with standins.plug("soapy") as plugged:
        result = app.run(plugged, *LTE, "--freq", "806M", "--log", "/dev/full")
    assert result.returncode == 1
    assert result.stderr.count("No space left") == 1 and "s received" in result.stdout


def test_the_table_is_redrawn_in_place_whatever_a_driver_prints(standins):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (12, 80))
    screen = pyte.HistoryScreen(80, 12)
    terminal = pyte.ByteStream(screen)

    def shown():
        history = ["".join(row[x].data for x in range(80)) for row in screen.history.top]
        return "\n".join(line.rstrip() for line in history + screen.display)

    with standins.plug("soapy", chatty=True) as plugged:
        plugged.environment["TERM"] = "xterm"
        streams = {"stdout": theirs, "stderr": theirs}
        with app.started(plugged, *SCAN, "600M:680M:8M,806M", **streams) as process:
            os.close(theirs)
            while not re.search(r"806  OFDM +100.0% #+ .* lte\n.*more.*\n\n.*lost", shown()):
                terminal.feed(os.read(ours, 4096))
            running = shown()
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(OSError):  # how a closed terminal ends
                while data := os.read(ours, 4096):
                    terminal.feed(data)
    os.close(ours)
    assert running.count("last seen") == shown().count("last seen") == 1
    assert "\ntuned\n" in running.partition("last seen")[0]
    assert "and 5 more, 0 with OFDM" in running
    assert len(re.findall("free +0.0%", shown())) == 11
    assert "OFDM found on 1 of 12 channels: 806 MHz." in shown()


def test_the_soak_command_runs():
    soak = app.SENSE.parents[1] / "bench" / "soak.py"
    # With visits so short, the radio may be ahead by a few pieces of 3 MB when memory is measured.
    command = [sys.executable, soak, "--samples", "20M", "--retunes", "50", "--slack", "20"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "flat" in result.stdout
