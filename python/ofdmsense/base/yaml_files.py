# SPDX-License-Identifier: GPL-3.0-or-later
"""The YAML files in which users keep their own presets and channels."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import yaml

from .errors import SenseError
from .text import read_text

LARGEST_FILE_BYTES = 2**20


def user_file(name: str) -> Path:
    """Where the file that is always read would be."""
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "ofdmsense" / name


def read_yaml(path: Path, all_text: bool = False) -> Any:
    """With `all_text`, no value is taken for a number or a truth value."""
    text = read_text(str(path), LARGEST_FILE_BYTES)
    try:
        return yaml.load(text, yaml.BaseLoader if all_text else yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        reason = " ".join(str(error).split())
        raise SenseError(f"{path} is not valid YAML: correct it ({reason})") from None


def as_list(value: Any) -> list[Any]:
    """One value may stand for a list of one."""
    return value if isinstance(value, list) else [value]
