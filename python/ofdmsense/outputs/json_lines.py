# SPDX-License-Identifier: GPL-3.0-or-later
"""JSON Lines, for standard output and for logs."""

import json
from collections.abc import Iterable, Mapping
from typing import Any


def json_lines(rows: Iterable[Mapping[str, Any]], **extra: Any) -> str:
    """One line for each row, with any `extra` keys."""
    return "".join(json.dumps({**row, **extra}, allow_nan=False) + "\n" for row in rows)
