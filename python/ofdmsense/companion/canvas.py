# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio Companion evaluates while a flowgraph is edited. Programs never call it."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
from collections.abc import Iterator, Mapping
from typing import Any

from ..blocks import SAMPLE_BYTES, covariance_accumulator
from ..config import Config
from ..errors import SenseError
from ..limits import require_memory
from ..standards import all_standards
from .playback import recording_source

# Companion evaluates every block after every edit, and planning a search takes a second.
REMEMBERED = 8


def evaluate_config(block: Mapping[str, Any]) -> Config:
    """The Config that grc/ofdmsense_config.block.yml will make from these parameters."""
    settings = {key: block[key] for key in ("rate", "ratio", "frames", "seed", "sample_count")}
    settings["detector"] = str(block["detector"])
    if block["detector"] == "glrt":
        settings["taps"] = block["taps"]
    if block["numerology"] == "standard":
        settings.update(standard=block["standard"], standards_file=block["standards_file"])
    else:
        settings.update(fft=block["fft"], cp=block["cp"])
    kind = str(block["matrix"])
    matrices = {"usual": None, "file": block["matrix_file"], "array": block["matrix_array"]}
    settings["matrix"] = matrix = matrices.get(kind, kind)
    with _shown_on_block():
        if kind in ("file", "array") and (matrix is None or str(matrix) == ""):
            raise SenseError(f"the matrix {kind} is blank: fill it in, or choose another matrix")
        presets = tuple(all_standards(settings.get("standards_file")).values())
        edited = kind == "file" and os.path.exists(matrix) and os.path.getmtime(matrix)
        return _config(pickle.dumps(settings), presets, edited)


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
    return _item_bytes(config) if isinstance(config, Config) and not config.search else 1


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
