# SPDX-License-Identifier: GPL-3.0-or-later
"""An ordered map that runs in this process, on the local cores, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar

from .errors import SenseError
from .limits import require_whole

Job = TypeVar("Job")
Result = TypeVar("Result")

#: Local workers that one job may take down before it is given up.
MOST_DEATHS = 2
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60
# A Ctrl-C waits for one poll.
_POLL_SECONDS = 0.25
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
        yield from _on_cluster(function, job_list, scheduler, on_lost or _give_up)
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


@contextlib.contextmanager
def _ctrl_c_held() -> Generator[None, None, None]:
    """Delivers a Ctrl-C only at the end: a half-begun child or Dask call prints a traceback."""
    held: list[int] = []

    def deliver() -> None:
        if held:
            signal.raise_signal(signal.SIGINT)

    with contextlib.ExitStack() as undo:
        undo.callback(deliver)  # Last of all, and after an error too.
        # The mask is not enough: another thread can take the signal on behalf of the main one.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, lambda number, _: held.append(number))
            undo.callback(signal.signal, signal.SIGINT, handler)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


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
        with _ctrl_c_held():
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


def _on_cluster(
    function: Callable[[Job], Result],
    jobs: list[Job],
    address: str,
    on_lost: Callable[[Job], Result],
) -> Generator[Result, None, None]:
    with _connect(address) as client:
        import cloudpickle
        from distributed import KilledWorker

        @_ctrl_c_held()
        def submit(job: Job) -> Any:
            # As bytes, a job is opened only by the worker: the scheduler needs no GNU Radio,
            # and Dask cannot take a tuple in it for a task.
            call = cloudpickle.dumps(functools.partial(function, job))
            return client.submit(lambda call: pickle.loads(call)(), call, pure=False)

        def outcome(future: Any) -> tuple[Any, BaseException | None]:
            _wait(client, future, address)
            try:
                with _ctrl_c_held():
                    error = future.exception()
                    return None if error else future.result(), error
            except KilledWorker as late:  # The result was lost with a worker, and is made again.
                return None, late

        unsent = iter(jobs)
        futures: deque[Any] = deque()
        for job in jobs:
            try:
                room = _LOOK_AHEAD * max(1, _threads(client)) - len(futures)
                futures.extend(map(submit, itertools.islice(unsent, max(0, room))))
                result, error = outcome(futures.popleft())
                if isinstance(error, KilledWorker):
                    # Dask blames every job that a dead worker held, so try this one alone.
                    for other in futures:
                        _wait(client, other, address)
                    result, error = outcome(submit(job))
            except SenseError:
                raise
            except Exception as failure:  # Dask has many errors for a scheduler that has gone.
                raise SenseError(
                    f"lost the Dask scheduler at {address} ({type(failure).__name__}): "
                    "restart it and run again"
                ) from None
            if isinstance(error, KilledWorker):
                result = on_lost(job)
            elif isinstance(error, ImportError):
                raise SenseError(
                    f"a Dask worker cannot run the job ({error}): start the workers with a "
                    "Python that has gr-ofdmsense"
                )
            elif error:
                raise error
            yield result


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise SenseError(
            "--scheduler needs Dask, the extra `cluster`: "
            f"{sys.executable} -m pip install distributed"
        ) from None
    # Dask would log, with tracebacks, the failures that are reported here in one line.
    # Its event loop would log a Ctrl-C while connecting, which is too slow a step to hold one for.
    for logger in ("distributed", "tornado"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        # A Client that fails on a malformed address hangs when it is collected.
        get_address_host_port(address, strict=False)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResourceWarning)
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Besides OSError, a malformed address raises several kinds.
        raise SenseError(
            f"cannot reach a Dask scheduler at {address} ({error}): start one with "
            "`dask scheduler`, and give its address as tcp://HOST:PORT"
        ) from None


@_ctrl_c_held()
def _threads(client: Any) -> int:
    return sum(client.nthreads().values())


def _wait(client: Any, future: Any, address: str) -> None:
    """Wait for a job, for as long as the cluster has workers."""
    from distributed import TimeoutError as DaskTimeout

    staffed = time.monotonic()
    while True:
        with contextlib.suppress(DaskTimeout), _ctrl_c_held():
            future.exception(timeout=_POLL_SECONDS)
            return
        if _threads(client):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > NO_WORKER_SECONDS:
            raise SenseError(
                f"the Dask scheduler at {address} has had no workers for {NO_WORKER_SECONDS} s: "
                f"start some with `dask worker {address}`"
            )
