# SPDX-License-Identifier: GPL-3.0-or-later
"""End the process with a message when a driver call does not return."""

from __future__ import annotations

import contextlib
import faulthandler
import subprocess
import sys
from collections.abc import Iterator

# The first line of faulthandler's report is the only one that begins with "Timeout".
REPORTER = """
while IFS= read -r line; do
    case $line in Timeout*) printf '%s\\n' "$message" >&2; exit ;; *) message=$line ;; esac
done
"""


class Deadline:
    """Drivers block while they hold the interpreter's lock, so no Python thread or signal
    handler can step in. faulthandler's timer needs no lock and exits with status 1, but can only
    write a traceback. It writes that to a shell, which prints our message in its place.
    """

    def __init__(self) -> None:
        # Its own session keeps Ctrl-C from it. It ends when the pipe closes.
        self._reporter = subprocess.Popen(
            ["/bin/sh", "-c", REPORTER],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=sys.stderr,
            bufsize=0,
            start_new_session=True,
        )

    @contextlib.contextmanager
    def within(self, seconds: float, message: str) -> Iterator[None]:
        pipe = self._reporter.stdin
        assert pipe is not None
        pipe.write(f"error: {message}\n".encode())
        faulthandler.dump_traceback_later(seconds, file=pipe.fileno(), exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()

    def close(self) -> None:
        self._reporter.communicate()
