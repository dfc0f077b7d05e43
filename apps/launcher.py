# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command of the module under a Python that has it, whichever Python started us."""

import importlib
import os
import sys
from pathlib import Path
from typing import NoReturn

CHECKOUT = Path(__file__).resolve().parent.parent
ENVIRONMENT = CHECKOUT / ".venv"


def launch(module: str) -> NoReturn:
    """Call main() of gnuradio.ofdmsense.`module`, in the checkout's environment if it has one."""
    python = ENVIRONMENT / "bin" / "python"
    if python.exists() and Path(sys.prefix).resolve() != ENVIRONMENT.resolve():
        # These would point the other Python at this one's libraries.
        for name in ("PYTHONHOME", "PYTHONEXECUTABLE"):
            os.environ.pop(name, None)
        os.execv(python, [str(python), *sys.argv])
    try:
        command = importlib.import_module(f"gnuradio.ofdmsense.{module}")
    except ImportError as error:
        sys.exit(f"error: cannot load gr-ofdmsense ({error}): run `make` in {CHECKOUT}")
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(command.main())
