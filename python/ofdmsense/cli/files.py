# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line for recordings: one file, many, folders, or standard input."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..base.errors import SenseError
from ..base.limits import require_positive, require_probability, require_whole
from ..base.words import complain, count_of
from ..engine.running import stop_signals
from ..identify import registry
from ..model.cosets import Cosets
from ..model.matrices import require_ratio
from ..model.standards import find_standards
from ..outputs.console import Console, Parcel
from ..recordings.finding import Found, find_recordings
from ..recordings.sample_types import require_format
from .exits import FAILED, INTERRUPTED
from .options import whole_number
from .plot_paths import plot_paths
from .recording_options import add_reading_options
from .store_options import session_of

if TYPE_CHECKING:
    from ..monitor.readings import Reading
    from ..monitor.session import Session

OWN_OPTIONS = ("format", "channel", "member", "start", "annotate", "jobs", "scheduler")


class _Job(NamedTuple):
    found: Found
    name: str
    args: argparse.Namespace
    plot_path: str | None
    #: Whether it is one of many, so that each JSON object names it.
    labelled: bool


@dataclass
class _Outcome:
    #: `with` OFDM, `without` it, `in doubt`, `not judged` or `failed`.
    kind: str = "failed"
    error: str | None = None
    #: Whether it is `without` OFDM, but has unsure windows.
    unsure: bool = False
    #: What a worker would have printed.
    parcel: Parcel | None = None
    #: And what it would have stored.
    readings: list[Reading] = field(default_factory=list)


def add_options(group: Any) -> None:
    add = group.add_argument
    add_reading_options(add)
    add("--annotate", action="store_true", help="write the signals as SigMF annotations")
    add("--jobs", type=whole_number, metavar="N", help="files at a time (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="share the files out over this Dask cluster")


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    found = find_recordings(args.files, args.member)
    with (
        session_of(args, lambda message: complain(message, "warning")) as store,
        contextlib.redirect_stdout(sys.stderr if args.events else sys.stdout),
    ):
        return _run_all(args, found, store)


def _run_all(args: argparse.Namespace, found: list[Found], store: Session | None) -> int:
    many = len(found) > 1 or any(map(os.path.isdir, args.files))
    plots = plot_paths(args.plot, list(map(_stem, found)), (f.path for f in found), many)
    jobs = [_Job(f, f.name, args, path, many) for f, path in zip(found, plots, strict=True)]
    here = args.scheduler is None and (len(jobs) == 1 or args.jobs == 1)
    console = Console("S" if here else "file")
    totals: Counter[str] = Counter()
    stop, unsure = threading.Event(), 0
    outcomes = _run_here(jobs, console, store, stop) if here else _run_elsewhere(jobs, console)
    with contextlib.closing(console), contextlib.closing(outcomes):
        for outcome in outcomes:
            if store:  # Its failure ends the run, and is not one file's.
                store.add(*outcome.readings)
            if outcome.error:
                console.warn(outcome.error, "error")
            elif many and not args.json:
                console.write("\n")
            totals[outcome.kind] += 1
            unsure += outcome.unsure
    if many and not args.json:
        if unsure:
            console.write(
                f"Of those without OFDM, {unsure:,} had unsure windows, which are not free.\n"
            )
        rare = (kind for kind in ("in doubt", "not judged") if totals[kind])
        others = "".join(f"{totals[kind]:,} {kind}, " for kind in rare)
        console.write(
            f"{count_of(totals.total(), 'recording')}: {totals['with']:,} with OFDM, "
            f"{totals['without']:,} without, {others}{totals['failed']:,} failed.\n"
        )
    return INTERRUPTED if stop.is_set() else FAILED if totals["failed"] else 0


def _check_options(args: argparse.Namespace) -> None:
    """Refuse once what would otherwise fail for every file."""
    require_probability("Pfa", args.pfa)
    if args.ratio is not None:
        require_ratio(args.ratio)
    if args.cosets is not None:
        Cosets.named(args.cosets)
    if args.standard:
        find_standards(args.standard, args.standards_file)
    if args.identify:
        registry.load(args.identifiers or ())
    if args.format is not None:
        require_format(args.format)
    if args.rate is not None:
        require_positive("the sample rate", args.rate)
    if args.jobs is not None:
        require_whole("--jobs", args.jobs, 1)
    if args.scheduler is not None and args.jobs is not None:
        raise SenseError("the cluster's workers decide how many files run: leave --jobs out")
    if "-" in args.files and (len(args.files) > 1 or args.scheduler is not None):
        raise SenseError("standard input goes alone: leave out the other files and --scheduler")


def _stem(found: Found) -> str:
    return "stdin" if found.path == "-" else os.path.splitext(os.path.basename(found.path))[0]


def _run_here(
    jobs: list[_Job], console: Console, store: Session | None, stop: threading.Event
) -> Generator[_Outcome, None, None]:
    for job in jobs:
        console.name = job.name
        outcome = _sense(job, console, stop, store.add if store else None)
        console.close()
        yield outcome
        if stop.is_set():
            return


def _run_elsewhere(jobs: list[_Job], console: Console) -> Generator[_Outcome, None, None]:
    from ..base.parallel import ordered_map

    args = jobs[0].args
    outcomes = ordered_map(
        _sense_in_worker,
        jobs if args.scheduler is None else map(_with_absolute_paths, jobs),
        workers=args.jobs,
        scheduler=args.scheduler,
        on_lost=lambda _: _Outcome(error="its worker died each time: sense it alone to see why"),
    )
    with contextlib.closing(outcomes):
        console.progress(0, len(jobs))
        for done, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True), 1):
            console.name = job.name
            if outcome.parcel:
                for warning in outcome.parcel.warnings:
                    console.warn(warning)
                for text in outcome.parcel.texts():
                    console.write(text)
            yield outcome
            console.progress(done, len(jobs))


def _with_absolute_paths(job: _Job) -> _Job:
    """The job for a worker whose current folder is not ours."""
    args = argparse.Namespace(**vars(job.args) | {"files": []})
    for name in ("matrix", "standards_file", "noise"):
        if getattr(args, name) and os.path.isfile(getattr(args, name)):
            setattr(args, name, os.path.abspath(getattr(args, name)))
    args.extract = args.extract and os.path.abspath(args.extract)
    args.identifiers = [os.path.abspath(path) for path in args.identifiers or ()]
    found = job.found._replace(path=os.path.abspath(job.found.path))
    plot_path = job.plot_path and os.path.abspath(job.plot_path)
    return job._replace(found=found, args=args, plot_path=plot_path)


def _sense_in_worker(job: _Job) -> _Outcome:
    parcel = Parcel()
    readings: list[Reading] = []
    outcome = _sense(job, parcel, None, None if job.args.store is None else readings.append)
    outcome.parcel, outcome.readings = parcel, readings
    return outcome


def _sense(
    job: _Job,
    output: Console | Parcel,
    stop: threading.Event | None,
    keep: Callable[[Reading], None] | None,
) -> _Outcome:
    """Sense one recording. With `stop`, Ctrl-C sets it and the report still gets its summary."""
    from .file_sensing import FileRun

    try:
        prepared = FileRun(job.found, job.name, job.args, output)
        with stop_signals() if stop else contextlib.nullcontext() as signalled:
            evidence = prepared.sense(signalled, job.plot_path, job.labelled, keep)
    except SenseError as error:
        return _Outcome(error=str(error))
    except MemoryError:
        return _Outcome(error="the machine ran out of memory: lower the ratio, or --jobs")
    except (RuntimeError, ValueError, ArithmeticError) as error:  # The other files can go on.
        return _Outcome(error=f"sensing it failed ({error}): check its rate and the options")
    if stop and signalled and signalled.is_set():
        stop.set()
    if evidence.verdict == "found":
        return _Outcome("with")
    if prepared.doubts:
        return _Outcome("in doubt")
    if evidence.verdict == "none":
        return _Outcome("without", unsure=evidence.unsure > 0)
    return _Outcome("not judged")
