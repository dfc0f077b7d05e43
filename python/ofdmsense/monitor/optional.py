# SPDX-License-Identifier: GPL-3.0-or-later
"""The packages that only some of the monitor's work needs."""

import importlib
from typing import Any

from ..base.errors import SenseError

# By their modules: their names on PyPI. Debian puts python3- before those.
PACKAGES = {"flask": "flask", "waitress": "waitress", "paho.mqtt.client": "paho-mqtt"}


def require(purpose: str, *modules: str) -> list[Any]:
    found, missing = [], []
    for module in modules:
        try:
            found.append(importlib.import_module(module))
        except ImportError:
            missing.append(PACKAGES[module])
    if missing:
        raise SenseError(
            f"{purpose} needs {' and '.join(missing)}: run `sudo apt-get install "
            f"{' '.join(f'python3-{name}' for name in missing)}`, or `pip install "
            f"{' '.join(missing)}`"
        )
    return found
