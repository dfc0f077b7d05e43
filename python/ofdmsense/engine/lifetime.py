# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps Python blocks alive while a flowgraph may call them."""

from typing import Any

_connected: set[Any] = set()


class KeptAlive:
    """A flowgraph holds only a Python block's C++ half, and crashes once the rest is collected."""

    gateway: Any

    def to_basic_block(self) -> Any:
        _connected.add(self)
        return self.gateway.to_basic_block()
