# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import multiprocessing
import resource
import subprocess
import sys

import pytest
from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.base.errors import SenseError
from gnuradio.ofdmsense.evidence.survey import News
from gnuradio.ofdmsense.outputs.log import DecisionLog
from gnuradio.ofdmsense.outputs.records import SignalRecords


def record(start, standard="lte"):
    return {"sample_start": start, "occupied": True, "standard": standard, "p_value": None}


def append(path, *records):
    log = DecisionLog(str(path))
    log.write(records)
    log.close()


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file) if path.suffix == ".csv" else map(json.loads, file))


def starts(path):
    return [int(row["sample_start"]) for row in rows(path)]


@pytest.fixture(params=["log.jsonl", "log.csv"])
def path(request, tmp_path):
    return tmp_path / request.param


def test_a_record_is_in_the_file_as_soon_as_it_is_written(path):
    log = DecisionLog(str(path))
    log.write([record(1)])
    assert starts(path) == [1]
    log.close()


def test_a_restart_appends(path):
    append(path, record(1), record(2))
    append(path, record(3))
    assert starts(path) == [1, 2, 3]


@pytest.mark.parametrize(("cut", "note"), [(1, b""), (8, b""), (0, b"moved the antenna")])
def test_a_last_line_without_a_newline_stays(path, cut, note):
    append(path, record(1), record(2))
    whole = path.read_bytes()
    path.write_bytes(before := whole[: len(whole) - cut] + note)
    append(path, record(1))
    assert path.read_bytes() == before + b"\n" + whole.splitlines(keepends=True)[-2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    ("saved", "added"),
    [
        ("occupied;p_value;sample_start;é\r\nWAHR;1,5E-03;1.000;\r\n", "true;0,25;2;\r\n"),
        ("sep=;\noccupied;p_value;sample_start\ntrue;0.5;1", "\ntrue;0.25;2\n"),
        ("Roof\r\rOccupied\tSample Start\tstandard\r", "true\t2\t64+16,8\r"),
        ('"occupied","sample_start","standard"\nTRUE,1,"lte"\n', 'true,2,"64+16,8"\n'),
        ('"occupied","sample_start"\n"true","1"\n"tr', '"\n"true","2"\n'),
        ('occupied,sample_start,p_value\nTRUE,1,"0,5"\n', 'true,2,"0,25"\n'),
    ],
)
def test_a_csv_goes_on_in_the_dialect_that_it_was_saved_in(tmp_path, saved, added, encoding):
    path = tmp_path / "log.csv"
    path.write_bytes(saved.encode(encoding))
    append(path, record(2, "64+16,8") | {"p_value": 0.25})
    assert path.read_bytes() == (saved + added).encode(encoding)


def test_a_disk_that_fills_leaves_no_torn_line(path):
    append(path, record(1))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 5, limits[1]))
    try:
        with pytest.raises(SenseError, match="make room"):
            append(path, record(2))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    append(path, record(3))
    assert starts(path) == [1, 3]


def test_a_csv_saved_by_a_spreadsheet_keeps_its_columns(tmp_path):
    path = tmp_path / "log.csv"
    path.write_bytes(b"\xef\xbb\xbfoccupied,note,sample_start\r\nFALSE,rain,1\r\n")
    append(path, record(2))
    assert rows(path)[1] == {"occupied": "true", "note": "", "sample_start": "2"}


def test_a_name_does_not_become_a_formula(tmp_path):
    append(tmp_path / "log.csv", record(-1, "=1+1"))
    (row,) = rows(tmp_path / "log.csv")
    assert (row["standard"], row["sample_start"]) == ("'=1+1", "-1")


@pytest.mark.parametrize(
    "content", [b"shopping\nmilk", bytes(range(256)) * 999, b'{"a": 1}\n'], ids=len
)
def test_another_kind_of_file_is_left_alone(path, content):
    path.write_bytes(content)
    with pytest.raises(SenseError, match="give --log another name"):
        DecisionLog(str(path))
    assert path.read_bytes() == content


def test_a_missing_folder_and_a_full_disk_are_explained(tmp_path):
    with pytest.raises(SenseError, match="No such file"):
        DecisionLog(str(tmp_path / "missing" / "log.csv"))
    log = DecisionLog("/dev/full")
    with pytest.raises(SenseError, match="No space left"):
        log.write([record(1)])
    log.close()


def test_decisions_and_signals_are_kept_in_separate_logs(path):
    append(path, record(1))
    with pytest.raises(SenseError, match="log of signals"):
        DecisionLog(str(path), "signals")
    path.unlink()
    for start in (1, 2):
        log = DecisionLog(str(path), "signals")
        log.write([{"sample_start": start, "subcarrier_spacing": 15e3}])
        log.close()
    assert starts(path) == [1, 2]
    with pytest.raises(SenseError, match="log of decisions"):
        DecisionLog(str(path))


def test_two_runs_that_open_a_new_log_give_it_one_header(path):
    first, second = DecisionLog(str(path)), DecisionLog(str(path))
    first.write([record(1)])
    second.write([dict(reversed(record(2).items()))])
    first.write([record(3)])
    first.close(), second.close()
    assert starts(path) == [1, 2, 3]


def test_runs_that_write_at_once_lose_and_tear_nothing(tmp_path):
    paths = [tmp_path / f"{n}.{suffix}" for n in range(20) for suffix in ("csv", "jsonl")]
    context = multiprocessing.get_context("fork")
    together = context.Barrier(4, timeout=60)

    def run(number):
        for path in paths:
            together.wait()
            log = DecisionLog(str(path))
            together.wait()
            for batch in range(3):
                first = 100 * (3 * number + batch)
                log.write(record(first + index, "x" * 200) for index in range(100))
            log.close()

    runs = [context.Process(target=run, args=(number,), daemon=True) for number in range(4)]
    for each in runs:
        each.start()
    for each in runs:
        each.join(60)
    for path in paths:
        assert sorted(starts(path)) == list(range(1200))


def test_a_run_allows_for_what_is_done_to_its_log(path):
    log = DecisionLog(str(path))
    log.write([record(1)])
    whole = path.read_bytes()
    with path.open("ab") as other:
        other.write(b"torn")
    log.write([record(1)])
    assert path.read_bytes() == whole + b"torn\n" + whole.splitlines(keepends=True)[-1]
    path.write_bytes(b"")
    log.write([record(1)])
    log.close()
    assert path.read_bytes() == whole


def test_a_new_log_takes_the_kind_of_the_run_that_writes_first(path):
    decisions, signals = DecisionLog(str(path)), DecisionLog(str(path), "signals")
    decisions.write([record(1)])
    with pytest.raises(SenseError, match="log of signals"):
        signals.write([{"sample_start": 2, "subcarrier_spacing": 15e3}])
    decisions.close(), signals.close()
    assert starts(path) == [1]


def test_a_lock_that_is_never_released_stops_no_run(path, monkeypatch):
    monkeypatch.setattr("gnuradio.ofdmsense.outputs.log.LOCK_SECONDS", 0.01)
    holder = "import fcntl, sys; f = open(sys.argv[1], 'a'); fcntl.lockf(f, 2); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", holder, path], **pipes) as suspended:
        suspended.stdout.readline()
        append(path, record(1))
        suspended.communicate(b"\n")
    assert starts(path) == [1]


def signal(number, start, end, **more):
    place = {"sample_start": start, "sample_count": end - start, "time": start / 10}
    return place | {
        "id": number,
        "breaks": 0,
        "kind": "ofdm",
        "standard": "lte",
        "subcarrier_spacing": 15e3,
        **more,
    }


def test_each_signal_that_goes_on_is_given_soon_when_identified_and_every_minute(path, capsys):
    log = DecisionLog(str(path), "signals")
    records = SignalRecords(True, log, Config("lte", 1.92e6), rate=10, joined=False)
    for end in range(5, 1000, 5):
        later = signal(2, 200, end, identities=[{"id": 7}] * (end >= 300))
        records.add(News(ongoing=[signal(1, 0, end)] + [later] * (end > 200)))
    records.add(News(signals=[signal(1, 0, 1000)]))
    log.close()
    for given in (rows(path), map(json.loads, capsys.readouterr().out.splitlines())):
        counts = [(int(row["id"]), int(row["sample_count"])) for row in given]
        assert counts == [(1, 10), (2, 10), (2, 100), (1, 610), (2, 700), (1, 1000)]


def test_a_scan_prints_a_signal_once_for_each_visit(capsys):
    records = SignalRecords(True, None, Config("lte", 1.92e6), 10, False, visit_seconds=2)
    records.add(News(ongoing=[signal(1, 0, 15)]))
    records.add(News(signals=[signal(1, 0, 20)]))
    assert json.loads(capsys.readouterr().out)["sample_count"] == 20
