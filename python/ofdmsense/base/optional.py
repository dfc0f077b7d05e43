# SPDX-License-Identifier: GPL-3.0-or-later
"""The packages that only some of the work needs."""

import importlib
import sys
from typing import Any

from .errors import SenseError

# By their modules: their names on PyPI. Debian puts python3- before those.
PACKAGES = {
    "flask": "flask",
    "waitress": "waitress",
    "paho.mqtt.client": "paho-mqtt",
    "sigmf.convert.blue": "sigmf",
    "soundfile": "soundfile",
}
NOT_IN_DEBIAN = {"sigmf"}


def require(purpose: str, *modules: str) -> list[Any]:
    found, missing = [], []
    for module in modules:
        try:
            found.append(importlib.import_module(module))
        except (ImportError, OSError):  # The latter if it lacks a C library.
            missing.append(PACKAGES[module])
    if NOT_IN_DEBIAN.intersection(missing):
        raise SenseError(
            f"{purpose} needs Python's {' and '.join(missing)}: run `{sys.executable} -m pip "
            f"install -U {' '.join(missing)}`"
        )
    if missing:
        raise SenseError(
            f"{purpose} needs {' and '.join(missing)}: run `sudo apt-get install "
            f"{' '.join(f'python3-{name}' for name in missing)}`, or `pip install "
            f"{' '.join(missing)}`"
        )
    return found
