# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays out a table for a terminal."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence


def aligned(
    rows: Iterable[Sequence[str]], left: Container[int] | None = None, indent: str = "  "
) -> list[str]:
    """A line for each row. The columns in `left`, or else all, start flush, and the rest end so."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]

    def padded(index: int, cell: str) -> str:
        return (str.ljust if left is None or index in left else str.rjust)(cell, widths[index])

    return [(indent + "  ".join(map(padded, range(len(row)), row))).rstrip() for row in table]
