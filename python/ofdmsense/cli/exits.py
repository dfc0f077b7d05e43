# SPDX-License-Identifier: GPL-3.0-or-later
"""How every command ends: one message and an exit code, never a traceback."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable

from ..base.compatibility import log_only_errors
from ..base.errors import SenseError
from ..base.words import complain

FAILED, INTERRUPTED = 1, 130


def run_command(command: Callable[[], int]) -> int:
    """Run `command`, and return the process's exit code."""
    try:
        _reserve_output()
        code = command()
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return 0
    except SenseError as error:
        complain(str(error))
    except MemoryError:
        complain("the machine ran out of memory: lower the ratio, the rate or the frames")
    except OSError as error:
        place = error.filename or "the output"
        complain(f"cannot use {place}: {error.strerror or error}; check its path and free space")
        if not error.filename:
            _discard_output()
    return FAILED


def _reserve_output() -> None:
    """Keeps standard output for Python: GNU Radio and drivers log there, which corrupts JSON."""
    if "GR_CONF_LOG_LOG_LEVEL" not in os.environ:
        os.environ["GR_CONF_LOG_LOG_LEVEL"] = "error"  # for worker processes
        log_only_errors()
    if (original := sys.__stdout__) is not None and original is sys.stdout:
        original.flush()
        # Line by line, so that a reader at the end of a pipe sees each decision as it is made.
        sys.stdout = os.fdopen(os.dup(1), "w", 1, original.encoding, "backslashreplace")
        os.dup2(2, 1)


def _discard_output() -> None:
    """Keeps Python's last flush from failing again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
