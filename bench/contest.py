# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs contestants in turn, each in its own process, so that all meet the same machine."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import re
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import threadpoolctl
from gnuradio.ofdmsense import SenseError

TUNING_ROUNDS = 3


@dataclass(frozen=True)
class Effort:
    """How long to measure for."""

    quick: bool
    repeats: int
    seconds: float  # of one trial
    file_samples: int  # in the large file
    folder: Path  # for inputs
    against: Path | None = None  # another checkout, built
    bands: Sequence[str] = ()  # for the run with no options, or none for all
    longer: int = 1  # times the usual length of their files


@dataclass(frozen=True)
class Trial:
    samples: float
    cpu: float  # seconds, over all threads
    wall: float
    peak_mb: float = 0
    setting: str = ""


#: Works for about that many seconds.
Job = Callable[[float], Trial]
#: Runs in a worker, and returns one job for each setting to choose among.
Entry = Callable[[], Mapping[str, Job]]


class Command(NamedTuple):
    arguments: Sequence[str]
    samples: int  # that it gets through
    cores: int | None = None  # that it may use, or all of ours


class BenchError(Exception):
    """A contestant failed, or gave a wrong answer."""


def race(entries: Mapping[str, Entry | Command], effort: Effort) -> dict[str, list[Trial]]:
    """Each entry's trials, taken in rotation."""
    with contextlib.ExitStack() as stack:
        runners: dict[str, Callable[[], Trial]] = {
            name: stack.enter_context(_worker(entry, effort.seconds))
            if callable(entry)
            else partial(run_command, *entry)
            for name, entry in entries.items()
        }
        rounds = [{name: run() for name, run in runners.items()} for _ in range(effort.repeats)]
    return {name: [trials[name] for trials in rounds] for name in entries}


def repeating(work: Callable[[], object], samples: int) -> Job:
    """A job that calls `work`, which gets through `samples`, again and again."""

    def job(seconds: float) -> Trial:
        cpu, wall, calls = time.process_time(), time.perf_counter(), 0
        while not calls or time.perf_counter() - wall < seconds:
            work()
            calls += 1
        return Trial(calls * samples, time.process_time() - cpu, time.perf_counter() - wall)

    return job


def run_command(arguments: Sequence[str], samples: int, cores: int | None = None) -> Trial:
    """A whole process, from its start to its exit."""
    stopwatch = [sys.executable, str(Path(__file__).with_name("stopwatch.py"))]
    ours = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(ours)[:cores])
    try:
        done = subprocess.run([*stopwatch, *arguments], capture_output=True, text=True)
    finally:
        os.sched_setaffinity(0, ours)
    if done.returncode:
        raise BenchError(f"`{' '.join(arguments)}` failed: {done.stderr.strip()}")
    cpu, wall, peak = map(float, done.stdout.split())
    return Trial(samples, cpu, wall, peak / 1e6)


def cpu_rates(trials: Sequence[Trial]) -> list[float]:
    return [trial.samples / trial.cpu for trial in trials]


def wall_rates(trials: Sequence[Trial]) -> list[float]:
    return [trial.samples / trial.wall for trial in trials]


def speed_ups(trials: Sequence[Trial], baseline: Sequence[Trial]) -> list[float]:
    """The ratio of samples per CPU second within each round."""
    return [a / b for a, b in zip(cpu_rates(trials), cpu_rates(baseline), strict=True)]


def peak_mb(trials: Sequence[Trial]) -> float:
    return max(trial.peak_mb for trial in trials)


def fastest(results: Mapping[str, Sequence[Trial]]) -> str:
    return max(results, key=lambda name: statistics.median(cpu_rates(results[name])))


@contextlib.contextmanager
def _worker(entry: Entry, seconds: float) -> Iterator[Callable[[], Trial]]:
    # A forked process would not count the libraries that its parent loaded.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(entry, seconds, theirs))
    process.start()
    theirs.close()

    def run() -> Trial:
        try:
            ours.send(None)
            answer = ours.recv()
        except (EOFError, ConnectionError):
            raise BenchError("a contestant failed: see its message above") from None
        if isinstance(answer, SenseError):
            raise answer
        return answer

    try:
        run()  # It tunes and warms up while no other contestant runs.
        yield run
    finally:
        process.kill()
        process.join()


def _serve(entry: Entry, seconds: float, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # GNU Radio logs to standard output, where the tables go.
    threadpoolctl.threadpool_limits(1)
    try:
        jobs = entry()
    except SenseError as refusal:
        pipe.recv()
        pipe.send(refusal)
        return
    setting = next(iter(jobs))
    if len(jobs) > 1:
        tries = [
            {name: job(seconds / 5) for name, job in jobs.items()} for _ in range(TUNING_ROUNDS)
        ]
        setting = fastest({name: [trials[name] for trials in tries] for name in jobs})
    with contextlib.suppress(EOFError):
        while True:
            pipe.recv()
            # Forget the peak of set-up, and of the settings that lost.
            Path("/proc/self/clear_refs").write_text("5")
            trial = jobs[setting](seconds)
            [peak_kb] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
            pipe.send(replace(trial, peak_mb=int(peak_kb) * 1024 / 1e6, setting=setting))
