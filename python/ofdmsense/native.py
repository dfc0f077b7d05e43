# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the C++ extension."""

import importlib
from typing import Any

native: Any = importlib.import_module(".ofdmsense_python", __package__)
