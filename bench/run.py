# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures speed and memory beside their baselines, and prints Markdown tables."""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import app
import dense
import flowgraphs
import identities
import mapping
import numpy as np
import real_time
import short_files
import survey
import threadpoolctl
from contest import BenchError, Effort
from gnuradio import gr
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.base.native import native
from tables import print_table

SECTIONS = {
    "kernels": dense.kernels,
    "sensor": flowgraphs.blind_sensor,
    "app": app.large_file,
    "search": flowgraphs.search,
    "levelling": mapping.named_standard,
    "default": real_time.default_run,
    "survey": survey.one_pass,
    "cosets": mapping.from_cosets,
    "identities": identities.steady_cells,
    "ratio": flowgraphs.cost_by_ratio,
    "scaling": flowgraphs.scaling,
    "start-up": app.start_up,
    "short": short_files.whole_command,
    "memory": app.memory,
    "dense": dense.largest_matrix,
    "glrt": app.unsynced_glrt,
}
# These can hold OpenBLAS to slower kernels than the processor has.
BLAS_OVERRIDES = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
CORES = 2
# Their trials are whole runs of several seconds, so they take few.
LONG_SECTIONS, FEW_REPEATS = ("default", "survey"), 3


def main() -> int:
    args = _parse()
    if [name for name in BLAS_OVERRIDES if os.environ.pop(name, None)]:
        os.execv(sys.executable, [sys.executable, *sys.argv])
    # As the app does for itself, so that no baseline pays for OpenBLAS's idle threads.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    with tempfile.TemporaryDirectory(prefix="ofdmsense-bench-") as folder:
        if args.quick:
            effort = Effort(True, args.repeats or FEW_REPEATS, 0.2, 100_000_000, Path(folder))
        else:
            effort = Effort(False, args.repeats or 7, 0.5, 500_000_000, Path(folder))
        effort = replace(effort, against=args.against, bands=args.band, longer=args.longer)
        efforts = dict.fromkeys(LONG_SECTIONS, replace(effort, repeats=args.repeats or FEW_REPEATS))
        _print_conditions(effort)
        before = _busy_and_stolen_ticks()
        verdicts = [
            v
            for name in args.sections or SECTIONS
            for v in SECTIONS[name](efforts.get(name, effort))
        ]
    busy, stolen = _busy_and_stolen_ticks() - before
    print(
        f"\nA hypervisor took {stolen / (busy + stolen):.0%} of the time that the cores were "
        "wanted for. On a busy host, trust the ratios more than the speeds."
    )
    missed = sum(not verdict.met for verdict in verdicts)
    if verdicts:
        print_table(
            "Targets",
            f"{len(verdicts) - missed} met and {missed} missed, judged on medians.",
            ["Work", "Measured", "Target", "Result"],
            ([v.work, v.measured, v.target, "met" if v.met else "**MISSED**"] for v in verdicts),
        )
    return 0


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--quick", action="store_true", help="shorter trials, smaller files and fewer cases")
    add("--repeats", type=int, metavar="N", help="trials (7, or 3 if quick or of whole runs)")
    add("--band", action="append", default=[], metavar="NAME", help="in `default`: only this band")
    add("--longer", type=int, default=1, metavar="N", help="in `default`: files N times as long")
    add(
        "--against",
        type=lambda text: Path(text).resolve(),
        metavar="CHECKOUT",
        help="in `default`, `survey` and `short`: compare with this built checkout",
    )
    args = parser.parse_args()
    if args.against and not (args.against / ".venv" / "bin" / "python").exists():
        parser.error(f"{args.against} is not a built checkout: run `make` in it")
    for name in set(args.sections) - set(SECTIONS):
        parser.error(f"there is no section called {name!r}: give {', '.join(SECTIONS)}")
    for name in ("repeats", "longer"):
        if (count := getattr(args, name)) is not None and count < 1:
            parser.error(f"--{name} must be at least 1")
    return args


def _busy_and_stolen_ticks() -> np.ndarray:
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([user + nice + system, stolen])


def _print_conditions(effort: Effort) -> None:
    libraries = [i for i in threadpoolctl.threadpool_info() if i["internal_api"] == "openblas"]
    if not libraries:
        raise BenchError("NumPy is not using OpenBLAS, which would flatter us: install OpenBLAS")
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(
        f"# Benchmark{' (quick)' if effort.quick else ''}\n\n"
        f"{(models or [platform.machine()])[0]}, {len(os.sched_getaffinity(0))} cores, load "
        f"{os.getloadavg()[0]:.1f} at the start. GNU Radio {gr.version()}, NumPy {np.__version__}, "
        f"OpenBLAS {libraries[0]['version']} ({libraries[0].get('architecture')} kernels), our "
        f"{os.environ.get('OFDMSENSE_SIMD') or native.simd_paths()[0]} path.\n"
        f"Figures are the median (least to greatest) of {effort.repeats} interleaved trials, "
        "unless a table says otherwise. MS is a million input samples. Memory is a whole "
        "process's resident peak.",
        flush=True,
    )


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchError, SenseError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
