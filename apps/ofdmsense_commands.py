# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the commands. It lies outside the package, to outlive a failure to import that."""

import gc
import importlib
import os
import shutil
import sys
from typing import NoReturn

INTERRUPTED = 130


def run(module: str, cure: str = "install it again, with its dependencies") -> NoReturn:
    """Call main() of gnuradio.ofdmsense.`module`. `cure` is the advice if a part is missing."""
    # Our matrices are small, and OpenBLAS's idle threads spin. Worker processes inherit this.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What the imports make lasts, so the collector need never look at it.
    gc.disable()
    try:
        command = importlib.import_module(f"gnuradio.ofdmsense.{module}")
    except ModuleNotFoundError as error:
        sys.exit(f"error: cannot load gr-ofdmsense ({error}): {cure}")
    except ImportError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    gc.freeze()
    gc.enable()
    sys.exit(command.main())


def sense() -> NoReturn:
    run("cli.main")


def simulate() -> NoReturn:
    run("cli.simulate")


def monitor() -> NoReturn:
    run("cli.monitor")


def companion() -> NoReturn:
    _run_with_blocks("gnuradio-companion")


def grcc() -> NoReturn:
    _run_with_blocks("grcc")


def _run_with_blocks(name: str) -> NoReturn:
    """GNU Radio's programs see neither the packages nor the blocks of pip's environment."""
    from importlib import metadata

    program = shutil.which(name)
    if not program:
        sys.exit(f"error: {name} is not on PATH: install GNU Radio Companion")
    files = metadata.files("gr-ofdmsense") or []
    folders = {
        os.path.dirname(str(file.locate())) for file in files if file.name.endswith(".block.yml")
    }
    paths = [*folders, os.environ.get("GRC_BLOCKS_PATH")]
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(filter(None, paths))
    os.execv(sys.executable, [sys.executable, program, *sys.argv[1:]])
