# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks the map for its candidates."""

from __future__ import annotations

from collections.abc import Iterable

from ..design.config import Config, require_config


def with_candidates(config: Config, without_checks: Iterable[str] = ()) -> Config:
    """A copy whose map, if it has one, gives every candidate and may leave some checks out."""
    require_config(config)
    return config.with_map(explain=True, disabled_checks=tuple(without_checks))
