# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves and prints an experiment's tables."""

from __future__ import annotations

import csv
import io
import math
from pathlib import Path
from typing import Any

from ..base.atomic import write_atomically
from ..base.columns import aligned
from ..base.words import no_formula
from .charts import draw
from .runs import Row, Table


def save(table: Table, folder: Path) -> list[Path]:
    """Write the CSV, and the PNG if there is a chart. Returns their paths."""
    text = io.StringIO()
    columns = _columns(table.rows)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(row.get(column)) for column in columns] for row in table.rows)
    contents = {folder / f"{table.name}.csv": text.getvalue().encode()}
    if table.chart:
        picture = io.BytesIO()
        draw(table.chart, table.rows, table.title, picture)
        contents[folder / f"{table.name}.png"] = picture.getvalue()
    for path, content in contents.items():
        write_atomically(str(path), content)
    return list(contents)


def aligned_lines(rows: list[Row]) -> list[str]:
    """The rows under their column names, for a terminal."""
    columns = _columns(rows)
    lines = [columns, *([_cell(row.get(name), 4) or "-" for name in columns] for row in rows)]
    return aligned(lines, indent="")


def _columns(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.{digits}g}"
    return "" if value is None else str(value)


def _csv_cell(value: Any) -> str:
    return no_formula(value) if isinstance(value, str) else _cell(value, 6)
