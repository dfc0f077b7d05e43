# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that have a window. They are apart, so that the others need no Qt."""

from .lamp import light
from .saved import saved_list
from .sink import signal_sink

__all__ = ["light", "saved_list", "signal_sink"]
