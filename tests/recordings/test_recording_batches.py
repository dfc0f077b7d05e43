# SPDX-License-Identifier: GPL-3.0-or-later
"""Many files: found once each, a bad one reported, and the same results wherever they run."""

import gc
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.base import cluster as dask_cluster
from gnuradio.ofdmsense.base.interrupts import ctrl_c_held
from gnuradio.ofdmsense.base.parallel import ordered_map
from gnuradio.ofdmsense.recordings.finding import find_recordings
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, encode, keyed, put


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "in"
    files.sigmf_pair(root / "a", keyed("01"))
    put(root / "b.wav", files.wav(keyed("10"))[:30])
    members = files.sigmf_members("x/one", keyed("11")) | files.sigmf_members("two", keyed("00"))
    put(root / "c.sigmf", files.tar(members))
    put(root / "deep" / "d_1000k.cu8", encode(keyed("10"), "cu8") + b"x")
    files.gr_meta(root / "e.dat", keyed("01"), detached=True)
    for other in ("README.md", "matrix.npy", ".hidden.cu8"):
        put(root / other, b"x")
    return root


def test_each_recording_is_found_once(folder):
    expected = ["a.sigmf-meta", "b.wav", "c.sigmf:two", "c.sigmf:x/one", "e.dat"]
    by_folder = find_recordings([str(folder)])
    assert [os.path.relpath(f.name, folder) for f in by_folder] == [*expected, "deep/d_1000k.cu8"]
    assert find_recordings(sorted(map(str, folder.glob("[abce].*")))) == by_folder[:-1]


def test_a_bad_file_is_reported_and_the_rest_are_sensed(sense, folder):
    result = sense(folder, *LENGTHS, "--jobs", 1, "--json")
    assert (result.code, result.busy) == (1, "0100110110")
    assert result.rows[0]["file"] == str(folder / "a.sigmf-meta")
    assert result.err.count("error") == 1 and "b.wav" in result.err
    summary = "6 recordings: 4 with OFDM, 1 without, 1 failed.\n"
    assert sense(folder, *LENGTHS, "--jobs", 1).out.endswith(summary)


def test_one_member_of_an_archive(sense, folder):
    assert sense(folder / "c.sigmf", *LENGTHS, "--json", "--member", "one").busy == "11"
    assert "two, x/one" in sense(folder / "c.sigmf", *LENGTHS, "--member", "three").err


def test_an_empty_folder_and_a_bad_option_are_each_one_error(sense, folder, tmp_path):
    (tmp_path / "empty").mkdir()
    for result in (sense(tmp_path / "empty"), sense(folder, "--pfa", 2)):
        assert result.code == 1 and result.err.count("\n") == 1


def test_local_workers_equal_a_serial_run(sense, folder):
    assert sense(folder, *LENGTHS, "--jobs", 2) == sense(folder, *LENGTHS, "--jobs", 1)


def square_or_die(job):
    """Kills its worker: always for `fatal`, and the first time for a path."""
    if job == "fatal" or (isinstance(job, Path) and not job.exists()):
        if isinstance(job, Path):
            job.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "again" if isinstance(job, Path) else job**2


def test_local_workers_may_die(tmp_path):
    jobs = [1, tmp_path / "once", 2, "fatal", 3, None]
    results = ordered_map(square_or_die, jobs, workers=2, on_lost=lambda job: f"lost {job}")
    assert [next(results) for _ in range(5)] == [1, "again", 4, "lost fatal", 9]
    with pytest.raises(TypeError):
        next(results)


def test_ctrl_c_waits_until_a_worker_has_started():
    def take_the_signal():
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        signal.raise_signal(signal.SIGINT)

    started = False
    with pytest.raises(KeyboardInterrupt), ctrl_c_held(), ThreadPoolExecutor() as pool:
        pool.submit(take_the_signal).result()
        started = True
    assert started


def test_a_held_ctrl_c_outlasts_an_error():
    with pytest.raises(KeyboardInterrupt), ctrl_c_held():
        signal.raise_signal(signal.SIGINT)
        raise TimeoutError


class Cluster:
    """A real Dask scheduler and workers, each a process, on loopback."""

    def __init__(self, folder):
        self._folder, self.processes = folder, []
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._start("dask_scheduler", "--port", str(port))

    def add_worker(self, threads=1):
        return self._start("dask_worker", self.address, "--nthreads", str(threads), "--no-nanny")

    def _start(self, module, *arguments):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{module}", *arguments, *local],
            cwd=self._folder,
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)},
            stderr=subprocess.PIPE,
        )
        self.processes.append(process)
        assert any(b"Scheduler at" in line or b"Registered to" in line for line in process.stderr)
        return process


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "cluster").mkdir()
    made = Cluster(tmp_path / "cluster")
    yield made
    for process in made.processes:
        process.kill()
        process.wait()


def holds_open(process, path):
    try:
        return any(link.resolve() == path for link in Path(f"/proc/{process.pid}/fd").iterdir())
    except OSError:
        return False


def test_a_cluster_that_loses_a_worker_equals_a_serial_run(cluster, start_app, folder):
    # Long enough to be caught in the act, with few decisions.
    slow = put(folder / "a_slow.cs8", encode(keyed("1" * 40), "ci8"))
    os.truncate(slow, 2**28)
    options = ("in", "--fft", 64, "--cp", 16, "--frames", 20)
    workers = [cluster.add_worker(), cluster.add_worker()]
    app = start_app(*options, "--scheduler", cluster.address, cwd=folder.parent)
    while not (caught := [worker for worker in workers if holds_open(worker, slow)]):
        assert app.poll() is None, app.communicate()
        time.sleep(0.005)
    caught[0].kill()
    outputs = app.communicate()
    assert outputs == start_app(*options, "--jobs", 1, cwd=folder.parent).communicate()
    assert b"7 recordings: 5 with OFDM, 1 without, 1 failed" in outputs[0] and app.returncode == 1


def test_a_cluster_blames_only_the_job_that_kills_workers(tmp_path, monkeypatch, request):
    # One death then condemns a job, which keeps this short.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    cluster, begun = request.getfixturevalue("cluster"), tmp_path / "begun"

    def work(job):
        if job == "healthy" and not begun.exists():
            begun.touch()
            time.sleep(100)
        while job == "fatal":
            if begun.exists():
                os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(0.01)
        return job

    jobs, first = ["healthy", "fatal"], cluster.add_worker(threads=2)
    results = ordered_map(work, jobs, scheduler=cluster.address, on_lost=lambda job: f"lost {job}")
    with ThreadPoolExecutor() as pool:
        pool.submit(lambda: (first.wait(), cluster.add_worker()))
        assert list(results) == ["healthy", "lost fatal"]


def test_a_cluster_without_workers_or_without_its_scheduler(cluster, monkeypatch):
    monkeypatch.setattr(dask_cluster, "NO_WORKER_SECONDS", 0)
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 3)
    with pytest.raises(SenseError, match="no workers"):
        list(ordered_map(abs, [1], scheduler=cluster.address))

    monkeypatch.setattr(dask_cluster, "NO_WORKER_SECONDS", 60)
    cluster.add_worker()
    results = ordered_map(time.sleep, [0, 1, 100], scheduler=cluster.address)
    next(results)
    cluster.scheduler.kill()
    with pytest.raises(SenseError, match="lost the Dask scheduler"):
        list(results)
    with pytest.raises(SenseError, match="cannot reach"):
        list(ordered_map(abs, [1], scheduler=cluster.address))


def test_without_dask_the_extra_is_named(sense, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = sense(folder, "--scheduler", "tcp://127.0.0.1:1")
    assert result.code == 1 and "pip install distributed" in result.err


@pytest.mark.parametrize("address", ["", "foo://127.0.0.1:1", "127.0.0.1", "127.0.0.1:x"])
def test_a_malformed_address(address):
    pytest.importorskip("distributed")
    with pytest.raises(SenseError, match="HOST:PORT"):
        list(ordered_map(abs, [1], scheduler=address))


def test_ctrl_c_while_a_cluster_works(cluster, start_app, folder):
    slow = put(folder / "a_slow.cs8", b"")
    os.truncate(slow, 2**38)
    cluster.add_worker()
    app = start_app(folder / "a.sigmf-meta", slow, *LENGTHS, "--scheduler", cluster.address)
    app.stdout.readline()
    app.send_signal(signal.SIGINT)
    assert not app.stderr.read() and app.wait(60) == 130


def test_ctrl_c_never_cuts_a_call_to_the_cluster_short(cluster, monkeypatch):
    from distributed import utils

    whole_call, cut_short = utils.sync, []

    def call(loop, function, *arguments, **options):
        if function.__name__ not in ("_start", "_close", "_stop") and next(interrupts, False):
            cut_short.append(function)
            signal.raise_signal(signal.SIGINT)
            cut_short.pop()
        return whole_call(loop, function, *arguments, **options)

    cluster.add_worker()
    monkeypatch.setattr(utils, "sync", call)
    # A job takes at least four: the count of threads, the wait, its error and its result.
    for calls_before in range(4):
        interrupts = iter([False] * calls_before + [True])
        with pytest.raises(KeyboardInterrupt):
            list(ordered_map(abs, [1], scheduler=cluster.address))
    assert not cut_short


@pytest.mark.parametrize("options", [LENGTHS, ("--standard", "auto", "--rate", "1M")])
def test_no_flowgraph_outlives_its_file(sense, folder, options):
    gc.collect()
    before = gr.buffer_ncurrently_allocated()
    assert sense(folder / "a.sigmf-meta", folder / "e.dat", *options, "--jobs", "1").code == 0
    gc.collect()
    assert gr.buffer_ncurrently_allocated() == before
