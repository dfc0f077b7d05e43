# SPDX-License-Identifier: GPL-3.0-or-later
"""The store outlives a kill, a full disk and a second writer, and touches no other file."""

import contextlib
import json
import os
import resource
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from gnuradio.ofdmsense.monitor import store as store_module
from gnuradio.ofdmsense.monitor.session import Outlets, Session
from monitoring.monitor_support import MONITOR, Sensor, signal, story, until, value_in
from radios.standins import app
from recordings.recording_files import CHECKOUT

LTE = ("--standard", "lte", "--freq", "806M", "--rate", "1.92M")
HEARD = "SELECT total(heard) FROM hours"


def foreign_database(path):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")


@pytest.mark.parametrize(
    "content", [b"x", b"sample_start,occupied\n" * 100, None], ids=["byte", "csv", "sqlite"]
)
def test_what_is_no_store_is_refused_and_left_alone(tmp_path, monitor, sense, content):
    path, capture = tmp_path / "notes.db", tmp_path / "a.cf32"
    path.write_bytes(content) if content else foreign_database(path)
    capture.write_bytes(bytes(800_000))
    before = {each: (each.read_bytes(), each.stat().st_mtime_ns) for each in tmp_path.iterdir()}
    log = CHECKOUT / "tests/release/v2/log.csv"
    results = [sense(capture, "--rate", "1.92M", "--store", path), monitor("import", path, log)]
    results += [monitor(command, path) for command in ("report", "serve", "events")]
    for result in results:
        assert (result.code, result.out) == (1, "") and "is not a store" in result.err
    assert before == {f: (f.read_bytes(), f.stat().st_mtime_ns) for f in tmp_path.iterdir()}


def test_reading_makes_no_file_and_a_later_version_is_refused(tmp_path, path, monitor):
    assert "there is no store" in monitor("report", path).err and not os.listdir(tmp_path)
    with store_module.Store(path, "create") as store:
        store.db.execute("PRAGMA user_version = 2")
    assert "upgrade" in monitor("report", path).err
    assert os.listdir(tmp_path) == ["band.db"]


def test_a_damaged_store_gets_one_line(path, monitor):
    store_module.Store(path, "create").close()
    os.truncate(path, 6000)
    result = monitor("report", path)
    assert result.code == 1 and "restore a copy" in result.err


def test_a_kill_loses_under_five_seconds_and_repeats_no_event(standins, path):
    with standins.plug("soapy") as plugged:
        with app.started(plugged, *LTE, "--store", path, "--events") as process:
            assert json.loads(process.stdout.readline())["event"] == "new"
            process.kill()
            killed = time.time()
        assert value_in(path, "PRAGMA integrity_check") == "ok"
        assert killed - value_in(path, "SELECT max(finish) FROM listening") < 5
        again = app.run(plugged, *LTE, "--store", path, "--events", "--duration", 0.3)
    assert (again.returncode, again.stdout, story(path)) == (0, "", ["new"])


FILL = """
from gnuradio.ofdmsense.cli.exits import run_command
from gnuradio.ofdmsense.monitor.session import Outlets, Session
from monitoring.monitor_support import Sensor, until, value_in
import sys

def fill():
    with Session(sys.argv[1], Outlets(), print) as session:
        sensor = Sensor(session.add)
        while True:
            print(sensor.hear(1).position, flush=True)
            until(lambda: session.check() or value_in(sys.argv[1], {heard!r}) == sensor.position)

sys.exit(run_command(fill))
"""


def test_a_full_disk_ends_the_run_with_the_store_whole(path):
    """A limit on the size of files fails a write as a full disk does, and needs no root."""

    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    settings = {"capture_output": True, "text": True, "cwd": CHECKOUT / "tests", "timeout": 60}
    command = [sys.executable, "-c", FILL.format(heard=HEARD), path]
    done = subprocess.run(command, preexec_fn=limit(300_000), **settings)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "free space" in done.stderr
    sent = int(done.stdout.split()[-1])
    still_full = subprocess.run(
        [*MONITOR, "report", path, "--json"], preexec_fn=limit(1), **settings
    )
    assert json.loads(still_full.stdout)["channels"][0]["heard_seconds"] == sent - 1 > 1
    assert value_in(path, "PRAGMA integrity_check") == "ok"


def test_writers_share_a_new_store(path):
    def write(name):
        with Session(path, Outlets(), print) as session:
            Sensor(session.add, name).hear(20, signal())

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "abcd"))
    assert (value_in(path, HEARD), story(path)) == (80, ["new"])


def test_readings_wait_for_a_program_that_holds_the_store(path, monkeypatch):
    monkeypatch.setattr(store_module, "BUSY_SECONDS", 0.05)
    warnings = []
    with (
        Session(path, Outlets(), warnings.append) as session,
        contextlib.closing(sqlite3.connect(path)) as other,
    ):
        other.execute("BEGIN EXCLUSIVE")
        Sensor(session.add).hear(10)
        until(lambda: session.check() or warnings)
        assert value_in(path, HEARD) == 0
    assert value_in(path, HEARD) == 10 and "wait in memory" in warnings[0]
