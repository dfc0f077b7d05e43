# SPDX-License-Identifier: GPL-3.0-or-later
"""apps/simulate.py as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ofdmsense import plan
from gnuradio.ofdmsense.cli import simulate
from gnuradio.ofdmsense.simulation.runs import Claim, Table
from recordings.test_recording_batches import cluster  # noqa: F401

APP = Path(__file__).parents[2] / "apps" / "simulate.py"
SWEEP = ("sweep", "--detector", "glrt,blind,psd", "--snr", "-8:-4:2", "--quiet")


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return lambda *words: (simulate.main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(*words):
        command = [sys.executable, APP, *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def csv_files(folder):
    found = {path.name: path.read_text() for path in folder.glob("*.csv")}
    assert found
    return found


def test_the_default_is_the_papers_five_figures(start, tmp_path):
    app = start("--trials", 10, "--jobs", 1)
    output, errors = app.communicate()
    assert app.returncode == 0 and "100%" in errors and "Warning" not in errors
    assert "Pd above 0.95" in output
    pictures = sorted((tmp_path / "results").glob("*.png"))
    assert [path.name[:7] for path in pictures] == [f"figure{n}" for n in range(1, 6)]
    for picture in pictures:
        assert picture.read_bytes().startswith(b"\x89PNG")
        rows = read(picture.with_suffix(".csv"))
        simulated = [row for row in rows if row["curve"] != "theory"]
        assert 0 < len(simulated) < len(rows)
        assert all(float(r["pd_low"]) <= float(r["pd"]) <= float(r["pd_high"]) for r in simulated)


def test_the_seed_decides_the_results_and_the_number_of_jobs_does_not(call, tmp_path):
    for name, seed, jobs in (("serial", 1, 1), ("parallel", 1, 2), ("other", 2, 1)):
        assert call(*SWEEP, "--trials", 100, "--out", name, "--seed", seed, "--jobs", jobs)[0] == 0
    serial = csv_files(tmp_path / "serial")
    assert csv_files(tmp_path / "parallel") == serial != csv_files(tmp_path / "other")


def test_a_cluster_that_loses_a_worker_equals_a_serial_run(cluster, start, call, tmp_path):  # noqa: F811
    from distributed import Client

    workers = [cluster.add_worker(), cluster.add_worker()]
    options = (*SWEEP, "--trials", 800)
    with Client(cluster.address, set_as_default=False) as client:
        pids = client.run(os.getpid)
        app = start(*options, "--scheduler", cluster.address, "--out", "spread")
        while not (busy := [address for address, jobs in client.processing().items() if jobs]):
            assert app.poll() is None, app.communicate()
    next(worker for worker in workers if worker.pid == pids[busy[0]]).kill()
    assert app.poll() is None
    assert app.communicate()[1] == "" and app.returncode == 0
    call(*options, "--jobs", 1, "--out", "serial")
    assert csv_files(tmp_path / "spread") == csv_files(tmp_path / "serial")


def test_ctrl_c_ends_it_without_a_traceback(start):
    app = start("--jobs", 2)
    assert app.stderr.read(1)
    app.send_signal(signal.SIGINT)
    assert "Traceback" not in app.communicate()[1] and app.returncode == 130


def test_a_sweep_covers_each_combination_that_means_something(call, tmp_path):
    options = ("--standard", "wifi", "--detector", "blind,energy", "--ratio", "0.4,1")
    options += ("--pfa", "0.1,0.01", "--snr", "-30,10", "--trials", 100, "--jobs", 1)
    assert call("sweep", *options)[0] == 0
    rows = [row for row in read(tmp_path / "results" / "sweep.csv") if row["curve"] == "simulated"]
    assert len(rows) == (2 + 1) * 2 * 2 and {row["frames"] for row in rows} == {"20"}
    assert all((float(row["pd"]) > 0.5) == (row["snr_db"] == "10") for row in rows)


def test_a_matrix_files_name_stays_text(call, tmp_path):
    name = "=$\\frac{a$\x1b.npy"
    np.save(tmp_path / name, np.random.default_rng(0).standard_normal((20, 40)))
    options = ("--matrix", f"{name},paired", "--snr", "5", "--trials", 40, "--jobs", 1)
    code, output, _ = call("sweep", *options)
    assert code == 0 and "\x1b" not in output
    row = read(tmp_path / "results" / "sweep.csv")[0]
    assert (row["matrix"], row["ratio"], row["pd"]) == ("'" + name, "0.5", "1")


def test_plan_prints_what_the_function_returns(call):
    options = ("--standard", "wifi", "--snr", "-6", "--pfa", "0.01", "--ratio", "0.02,0.4")
    [expected] = plan("wifi", 20e6, snr_db=-6, pfa=0.01, ratios=0.4)
    row = json.loads(call("plan", *options, "--json")[1])
    assert row == {name: value for name, value in vars(expected).items() if name != "config"}
    code, output, _ = call("plan", *options)
    assert code == 0 and f" {expected.frames} " in output and "other ratios" in output


def test_a_missed_target_fails_a_full_run_only(call, monkeypatch):
    table = Table("made_up", "Made up", [{"pd": 0.1}], claims=[Claim("a target", met=False)])
    monkeypatch.setattr(simulate, "run_experiment", lambda name, run: [table])
    code, output, _ = call("dvbt")
    assert code == 1 and "MISSED: a target" in output
    assert call("dvbt", "--trials", 5)[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ratios", "did you mean ratio?"),
        ("--seed 1 sweep", "give it first"),
        ("--trials 0", "--trials is 0"),
        ("--trials 2G", "give fewer trials"),
        ("--seed -1", "the seed is -1"),
        ("--jobs 0", "--jobs is 0"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "give one"),
        ("--out file/folder", "cannot write in file/folder"),
        ("sweep --snr 5:-5", "not a range"),
        ("sweep --snr 900", "the SNR is 900"),
        ("sweep --detector magic", "no detector called"),
        ("sweep --taps 2", "--taps is for glrt"),
        ("sweep --ratio 0.4,3", "at most 1"),
        ("sweep --frames 1", "at least 4 frames"),
        ("sweep --detector energy --frames 1G", "give fewer frames"),
        ("sweep --matrix absent.npy", "neither a file nor a kind"),
        ("sweep --detector psd --pfa 1e-6", "empirical"),
        ("sweep --occupancy 0", "the occupancy is 0"),
        ("sweep --fft 64", "both --fft and --cp"),
        ("sweep --rate 2M", "--rate is for"),
        ("sweep --standard dvbt", "give one, such as"),
        ("plan --standard lte", "--snr"),
        ("plan --snr 0", "no signal to plan for"),
        ("plan --fft 32 --cp 8 --snr 0 --max-seconds 1", "needs the sample rate"),
    ],
)
def test_a_mistake_gets_one_message(call, tmp_path, words, message):
    (tmp_path / "file").touch()
    code, output, errors = call(*words.split())
    assert (code, output, errors.count("\n")) == (1, "", 1) and message in errors
