# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines that scroll, above a table that is redrawn in place."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Iterator, Sequence

from ..base.words import complain, printable

USUAL_SIZE = os.terminal_size((80, 24))
PIPE_BYTES = 2**16
COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# Drivers mark each overflow with these letters, which the table counts anyway.
OVERFLOW_MARKS = "sOD "


class Screen:
    """Unless it is `for_people`, standard output is left to JSON and words go to standard error."""

    def __init__(self, for_people: bool) -> None:
        self.for_people = for_people
        self._stream = sys.stdout if for_people else sys.stderr
        self.can_redraw = for_people and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn = 0
        self._strays: int | None = None

    @contextlib.contextmanager
    def catching_strays(self) -> Iterator[None]:
        """Moves what drivers print to above the table. In the midst of it, that would throw out
        the count of the lines to erase."""
        if not (self.can_redraw and os.isatty(2)):
            yield
            return
        self._strays, pipe = os.pipe()
        # A driver must never wait for the table.
        for end in (self._strays, pipe):
            os.set_blocking(end, False)
        with open(os.dup(2), "w", 1, errors="backslashreplace") as terminal:
            # Descriptor 1 is already a copy of 2: cli/exits.py says why.
            for descriptor in (1, 2):
                os.dup2(pipe, descriptor)
            try:
                with contextlib.redirect_stderr(terminal):
                    yield
            finally:
                for descriptor in (1, 2):
                    os.dup2(terminal.fileno(), descriptor)
                self.say()
                os.close(pipe)
                os.close(self._strays)
                self._strays = None

    @property
    def size(self) -> os.terminal_size:
        size = os.get_terminal_size(self._stream.fileno())
        # A serial console has no size.
        return size if all(size) else USUAL_SIZE

    def say(self, *lines: str) -> None:
        self._replace_table(lines, stays=True)

    def warn(self, message: str) -> None:
        self.say()
        complain(message, "warning")

    def draw(self, lines: Sequence[str]) -> None:
        # A line that wrapped or scrolled away could not be erased.
        columns, rows = self.size
        self._replace_table([line[: columns - 1] for line in lines[: rows - 1]], stays=False)

    def _replace_table(self, lines: Sequence[str], stays: bool) -> None:
        erase = f"\r\x1b[{self._drawn}A\x1b[J" if self._drawn else ""
        self._stream.write(erase + "".join(f"{line}\n" for line in (*self._stray_lines(), *lines)))
        self._stream.flush()
        self._drawn = 0 if stays else len(lines)

    def _stray_lines(self) -> list[str]:
        try:
            text = b"" if self._strays is None else os.read(self._strays, PIPE_BYTES)
        except BlockingIOError:
            return []
        lines = COLOUR.sub("", text.decode(errors="replace")).splitlines()
        return [printable(line) for line in lines if line.strip(OVERFLOW_MARKS)]
