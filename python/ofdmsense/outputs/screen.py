# SPDX-License-Identifier: GPL-3.0-or-later
"""Lines that scroll, above a table that is redrawn in place."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from ..base.words import complain

USUAL_SIZE = os.terminal_size((80, 24))


class Screen:
    """Unless it is `for_people`, standard output is left to JSON and words go to standard error."""

    def __init__(self, for_people: bool) -> None:
        self.for_people = for_people
        self._stream = sys.stdout if for_people else sys.stderr
        self.can_redraw = for_people and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn = 0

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
        self._stream.write(erase + "".join(f"{line}\n" for line in lines))
        self._stream.flush()
        self._drawn = 0 if stays else len(lines)
