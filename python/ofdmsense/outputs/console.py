# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the words of a file run go: to the terminal as they come, or into a parcel for later."""

from __future__ import annotations

import sys
import zlib
from collections.abc import Iterator
from typing import Any

from ..base.words import complain

# A run that ends sooner than this never shows a bar.
PROGRESS_DELAY_SECONDS = 0.5


class Console:
    """Standard output, with a progress bar in `unit` below it if standard error is a terminal."""

    def __init__(self, unit: str) -> None:
        #: The file that warnings are about.
        self.name = ""
        self._unit = unit
        self._bar: Any = None
        self._drawn = False

    def write(self, text: str) -> None:
        if text:
            self._make_room()
            sys.stdout.write(text)
            sys.stdout.flush()

    def warn(self, message: str, kind: str = "warning") -> None:
        self._make_room()
        complain(f"{self.name}: {message}", kind)

    def progress(self, done: int, total: int | None) -> None:
        if self._bar is None and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                total=total,
                unit=self._unit,
                unit_scale=total is None or total >= 10_000,
                delay=PROGRESS_DELAY_SECONDS,
                miniters=0,
                leave=False,
                dynamic_ncols=True,
            )
        if self._bar is not None:
            self._drawn |= bool(self._bar.update(done - self._bar.n))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._drawn = None, False

    def _make_room(self) -> None:
        if self._drawn:
            self._bar.clear()
            self._drawn = False


class Parcel:
    """A worker's words, compressed, since a long file's JSON would otherwise fill the memory."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._pieces: list[bytes] = []

    def write(self, text: str) -> None:
        if text:
            self._pieces.append(zlib.compress(text.encode(), 1))

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def progress(self, done: int, total: int | None) -> None:
        """Only whole files are counted, by the process that hands them out."""

    def texts(self) -> Iterator[str]:
        return (zlib.decompress(piece).decode() for piece in self._pieces)
