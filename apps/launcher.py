# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command of the module under a Python that has it, whichever Python started us."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from ofdmsense_commands import run

CHECKOUT = Path(__file__).resolve().parent.parent
ENVIRONMENT = CHECKOUT / ".venv"


def launch(module: str) -> NoReturn:
    """Call main() of gnuradio.ofdmsense.`module`, in the checkout's environment if it has one."""
    cure = f"run `make` in {CHECKOUT}"
    python, made_in = ENVIRONMENT / "bin" / "python", ENVIRONMENT / "checkout"
    # A copy's environment would quietly run the original's code.
    if made_in.exists() and Path(os.fsdecode(made_in.read_bytes()).rstrip("\n")) != CHECKOUT:
        sys.exit(f"error: this checkout has moved since it was built: {cure}")
    if python.exists() and Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
        # These would point the other Python at this one's libraries.
        for name in ("PYTHONHOME", "PYTHONEXECUTABLE"):
            os.environ.pop(name, None)
        os.execv(python, [str(python), *sys.argv])
    run(module, cure)
