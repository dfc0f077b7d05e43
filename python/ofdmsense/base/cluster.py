# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs jobs on a Dask cluster. Dask is imported only then."""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import pickle
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator
from typing import Any, TypeVar

from .errors import SenseError
from .interrupts import ctrl_c_held

Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60
# A Ctrl-C waits for one poll.
_POLL_SECONDS = 0.25


def on_cluster(
    function: Callable[[Job], Result],
    jobs: list[Job],
    address: str,
    on_lost: Callable[[Job], Result],
    look_ahead: int,
) -> Generator[Result, None, None]:
    """As `ordered_map`, with up to `look_ahead` jobs begun for each of the cluster's threads."""
    with _connect(address) as client:
        import cloudpickle
        from distributed import KilledWorker

        @ctrl_c_held()
        def submit(job: Job) -> Any:
            # As bytes, a job is opened only by the worker: the scheduler needs no GNU Radio,
            # and Dask cannot take a tuple in it for a task.
            call = cloudpickle.dumps(functools.partial(function, job))
            return client.submit(lambda call: pickle.loads(call)(), call, pure=False)

        def outcome(future: Any) -> tuple[Any, BaseException | None]:
            _wait(client, future, address)
            try:
                with ctrl_c_held():
                    error = future.exception()
                    return None if error else future.result(), error
            except KilledWorker as late:  # The result was lost with a worker, and is made again.
                return None, late

        unsent = iter(jobs)
        futures: deque[Any] = deque()
        for job in jobs:
            try:
                room = look_ahead * max(1, _threads(client)) - len(futures)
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


@ctrl_c_held()
def _threads(client: Any) -> int:
    return sum(client.nthreads().values())


def _wait(client: Any, future: Any, address: str) -> None:
    """Wait for a job, for as long as the cluster has workers."""
    from distributed import TimeoutError as DaskTimeout

    staffed = time.monotonic()
    while True:
        with contextlib.suppress(DaskTimeout), ctrl_c_held():
            future.exception(timeout=_POLL_SECONDS)
            return
        if _threads(client):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > NO_WORKER_SECONDS:
            raise SenseError(
                f"the Dask scheduler at {address} has had no workers for {NO_WORKER_SECONDS} s: "
                f"start some with `dask worker {address}`"
            )
