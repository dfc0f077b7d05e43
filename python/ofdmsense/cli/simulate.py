# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulation command: named experiments, a sweep of the user's own, and the planner."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.errors import SenseError
from ..base.limits import require_whole
from ..base.names import Names
from ..base.words import printable
from ..outputs.images import require_matplotlib
from ..simulation.experiments import EXPERIMENT_NAMES, EXPERIMENTS, GROUPS, run_experiment
from ..simulation.output import aligned_lines, save
from ..simulation.runs import Run, Table
from . import plan, sweep
from .exits import FAILED, run_command
from .options import Parser, whole_number

USAGE = """%(prog)s [EXPERIMENT ...] [options]
       %(prog)s sweep [options]    Pd and ROCs for your own parameters, detector or capture
       %(prog)s plan [options]     the ratio and sensing time for an SNR, a Pd and a Pfa"""
DESCRIPTION = "Simulates the detectors. With no experiment, it draws the paper's five figures."
COMMANDS = Names("command", ["sweep", "plan"])


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(lambda: _run(list(sys.argv[1:] if argv is None else argv)))


def _run(argv: list[str]) -> int:
    command = COMMANDS.find(argv[0]) if argv else None
    if command == "plan":
        parser = Parser(usage="%(prog)s plan --snr DB [options]", description=plan.DESCRIPTION)
        plan.add_options(parser)
        return plan.run(parser.parse_options(argv[1:]))
    if command == "sweep":
        parser = Parser(usage="%(prog)s sweep [options]", description=sweep.DESCRIPTION)
        sweep.add_options(parser)
        _add_run_options(parser)
        args = parser.parse_options(argv[1:])
        return _report(sweep.prepare(parser, args, _make_run(args)), args)
    summaries = {name: summary for name, (_, summary) in EXPERIMENTS.items()}
    summaries |= {"paper": f"{', '.join(GROUPS['paper'])} (the default)", "all": "all but off-air"}
    parser = Parser(
        usage=USAGE,
        description=DESCRIPTION,
        epilog="experiments:\n" + "\n".join(f"  {k:14}{text}" for k, text in summaries.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="EXPERIMENT", help="listed below")
    parser.add_argument("--captures", metavar="FOLDER", help="recordings, for off-air")
    _add_run_options(parser)
    args = parser.parse_with_operands(argv, "names")
    names, run = _expand(args.names or ["paper"]), _make_run(args)
    return _report((table for name in names for table in run_experiment(name, run)), args)


def _add_run_options(parser: Parser) -> None:
    add = parser.add_argument_group("how to run").add_argument
    add("--out", default="results", metavar="FOLDER", help="for PNG and CSV files (%(default)s)")
    add("--seed", type=whole_number, default=0, help="the same seed gives the same results (0)")
    add("--trials", type=whole_number, metavar="N", help="windows per point (per experiment)")
    add("--jobs", type=whole_number, metavar="N", help="local processes (one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--quiet", action="store_true", help="no progress bar")


def _make_run(args: argparse.Namespace) -> Run:
    if args.jobs is not None and args.scheduler is not None:
        raise SenseError("--jobs is for local cores and --scheduler for a cluster: give one")
    return Run(
        seed=require_whole("the seed", args.seed, 0, 2**32 - 1),
        trial_count=None if args.trials is None else require_whole("--trials", args.trials, 1),
        workers=None if args.jobs is None else require_whole("--jobs", args.jobs, 1),
        scheduler=args.scheduler,
        progress=not args.quiet,
        captures=getattr(args, "captures", None),
    )


def _expand(typed: list[str]) -> list[str]:
    for name in typed:
        if COMMANDS.find(name):
            raise SenseError(f"{name} is a command of its own: give it first, and alone")
    names = [EXPERIMENT_NAMES.require(n, f"{COMMANDS.guess(n)}--help lists them") for n in typed]
    return list(dict.fromkeys(member for name in names for member in GROUPS.get(name, [name])))


def _report(tables: Iterable[Table], args: argparse.Namespace) -> int:
    """Run the tables' generator, saving each as it comes."""
    require_matplotlib("a simulation")
    folder = _writable_folder(args.out)
    all_met = True
    for table in tables:
        paths = ", ".join(map(str, save(table, folder)))
        lines = [table.title, *([] if table.chart else aligned_lines(table.rows))]
        lines += [f"{'met' if each.met else 'MISSED'}: {each.text}" for each in table.claims]
        print(*map(printable, [*lines, f"saved {paths}"]), sep="\n  ", end="\n\n")
        all_met &= all(claim.met for claim in table.claims)
    # A run with fewer trials can miss a target by chance.
    return 0 if all_met or args.trials is not None else FAILED


def _writable_folder(name: str) -> Path:
    """Fails now, rather than after minutes of work."""
    folder = Path(name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise SenseError(
            f"cannot write in {name} ({error.strerror}): give --out a folder that you can write"
        ) from None
    return folder
