# SPDX-License-Identifier: GPL-3.0-or-later
"""An ordered map that runs in this process, on the local cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar

from .cluster import on_cluster
from .errors import SenseError
from .interrupts import ctrl_c_held
from .limits import require_whole

Job = TypeVar("Job")
Result = TypeVar("Result")

#: Local workers that one job may take down before it is given up.
MOST_DEATHS = 2
# Jobs begun per worker beyond the one whose result is due, which bounds the results held.
_LOOK_AHEAD = 16


def ordered_map(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    on_lost: Callable[[Job], Result] | None = None,
) -> Generator[Result, None, None]:
    """Yield function(job) for each job, in order, wherever it ran.

    With `scheduler`, the jobs go to that Dask cluster. Otherwise they go to `workers` local
    processes (default: one a core), or stay in this process if there is one worker or one job.
    The function, jobs and results must pickle, and a calling script needs a `__main__` guard.

    A job's exception is raised here, in its turn. A job whose worker dies is run again; if it
    keeps killing workers, its result is on_lost(job), or a SenseError without `on_lost`.
    Closing the generator, as contextlib.closing does, stops the jobs that are left.
    """
    job_list = list(jobs)
    count = local_cores() if workers is None else require_whole("the number of jobs", workers, 1)
    count = min(count, len(job_list))
    if scheduler is not None:
        yield from on_cluster(function, job_list, scheduler, on_lost or _give_up, _LOOK_AHEAD)
    elif count > 1:
        yield from _on_cores(function, job_list, count, on_lost or _give_up)
    else:
        yield from map(function, job_list)


def local_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _give_up(job: Any) -> Any:
    raise SenseError("a job's worker died each time that it ran: check the memory, or use fewer")


class _Worker:
    """A process that runs one job at a time.

    The standard pools either hang or fail every job when one process dies, and cannot say
    which job it had.
    """

    def __init__(self) -> None:
        # A fork would copy the locks of GNU Radio's threads without the threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        # The child inherits the mask, so Ctrl-C reaches the parent alone, even during imports.
        # Starting the tracker clears the mask, so that comes first.
        resource_tracker.ensure_running()
        with ctrl_c_held():
            self._process.start()
        far_end.close()

    def begin(self, call: Callable[[], Any]) -> None:
        # A dead worker shows when its answer is read.
        with contextlib.suppress(OSError):
            self.pipe.send(call)

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: connection.Connection) -> None:
    """Answer each call with (result, exception), until the parent goes."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            call = pipe.recv_bytes()
            answer: tuple[Any, Exception | None]
            try:
                answer = (pickle.loads(call)(), None)
            except Exception as error:
                answer = (None, error)
            pipe.send(answer)


def _on_cores(
    function: Callable[[Job], Result],
    jobs: list[Job],
    count: int,
    on_lost: Callable[[Job], Result],
) -> Generator[Result, None, None]:
    waiting = deque(range(len(jobs)))
    deaths = [0] * len(jobs)
    answers: dict[int, tuple[Any, Exception | None]] = {}
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, int]] = {}
    try:
        for due in range(len(jobs)):
            while due not in answers and deaths[due] < MOST_DEATHS:
                while waiting and len(busy) < count and waiting[0] < due + _LOOK_AHEAD * count:
                    worker, index = idle.pop() if idle else _Worker(), waiting.popleft()
                    busy[worker.pipe] = worker, index
                    worker.begin(functools.partial(function, jobs[index]))
                for pipe in connection.wait(list(busy)):
                    worker, index = busy[pipe]
                    try:
                        answers[index] = worker.pipe.recv()
                        idle.append(worker)
                    except (EOFError, OSError):
                        worker.stop()
                        deaths[index] += 1
                        if deaths[index] < MOST_DEATHS:
                            waiting.appendleft(index)
                    del busy[pipe]
            result, error = answers.pop(due) if due in answers else (on_lost(jobs[due]), None)
            if error is not None:
                raise error
            yield result
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.stop()
