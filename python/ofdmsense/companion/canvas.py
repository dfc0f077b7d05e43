# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the parameters of Companion's blocks into objects, on the canvas and in programs."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
from collections.abc import Iterator, Mapping
from typing import Any

from ..base.errors import SenseError
from ..base.limits import require_memory
from ..design.config import Config
from ..engine.blocks import SAMPLE_BYTES, covariance_accumulator
from ..model.standards import all_standards
from .playback import recording_source

# Companion evaluates every block after every edit, and planning a search takes a second.
REMEMBERED = 8


def make_config(**block: Any) -> Config:
    """The Config for the parameters of grc/ofdmsense_config.block.yml."""
    return Config(**_settings(block))


def evaluate_config(block: Mapping[str, Any]) -> Config:
    """The same while the flowgraph is edited."""
    with _shown_on_block():
        settings = _settings(block)
        presets = tuple(all_standards(settings.get("standards_file")).values())
        file = settings["matrix"]
        edited = block["matrix"] == "file" and os.path.exists(file) and os.path.getmtime(file)
        return _config(pickle.dumps(settings), presets, edited)


def _settings(block: Mapping[str, Any]) -> dict[str, Any]:
    keys = ["rate", "ratio", "frames", "seed", "sample_count", "level"]
    keys += ["taps"] if block["detector"] == "glrt" else []
    keys += ["standard", "standards_file"] if block["numerology"] == "standard" else ["fft", "cp"]
    kind = str(block["matrix"])
    matrices = {"usual": None, "file": block["matrix_file"], "array": block["matrix_array"]}
    matrix = matrices.get(kind, kind)
    if kind in ("file", "array") and (matrix is None or str(matrix) == ""):
        raise SenseError(f"the matrix {kind} is blank: fill it in, or choose another matrix")
    settings = {key: block[key] for key in keys}
    if kind == "coset" and block["cosets"]:
        settings |= {"cosets": block["cosets"], "ratio": None}
    return settings | {"detector": str(block["detector"]), "matrix": matrix}


def evaluate_recording(block: Mapping[str, Any]) -> recording_source:
    """The source that grc/ofdmsense_recording_source.block.yml will make."""
    with _shown_on_block():
        return recording_source(block["file"], format=block["format"] or None, rate=block["rate"])


@contextlib.contextmanager
def _shown_on_block() -> Iterator[None]:
    try:
        yield
    except SenseError as error:
        # Companion shows any error on the block, and adds a traceback for all but this kind.
        raise TypeError(str(error)) from None


@functools.lru_cache(REMEMBERED)
def _config(settings: bytes, *file_versions: object) -> Config:
    return Config(**pickle.loads(settings))


def summed_item_bytes(config: object) -> int:
    """The size of the accumulator's items, or 1 while the configuration is at fault."""
    try:
        return _item_bytes(config) if isinstance(config, Config) else 1
    except SenseError:  # It has no single matrix.
        return 1


@functools.lru_cache(REMEMBERED)
def _item_bytes(config: Config) -> int:
    return int(covariance_accumulator(config).output_signature().sizeof_stream_item(0))


def can_hold_window(config: Config, sample_format: str) -> bool:
    """Whether a sensor may keep a window's samples until they are judged."""
    try:
        require_memory(SAMPLE_BYTES[sample_format] * config.window, "a window", "")
    except SenseError:
        return False
    return True
