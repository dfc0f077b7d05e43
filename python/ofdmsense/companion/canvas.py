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
from ..base.native import native
from ..base.words import complain
from ..base.yaml_files import user_file
from ..design.config import Config
from ..design.custom import CUSTOM
from ..engine.blocks import SAMPLE_BYTES, covariance_accumulator
from ..model.band_plan import USER_FILE
from ..model.standards import all_standards
from ..model.user_function import names_a_function, read_function
from ..recordings.loading import read_noise
from .checks import as_rate, as_share
from .playback import recording_source

# Companion evaluates every block after every edit, and planning a search takes a second.
REMEMBERED = 8


def make_config(**block: Any) -> Config:
    """The Config for the parameters of grc/ofdmsense_config.block.yml."""
    return _with_noise(_settings(block))


def evaluate_config(block: Mapping[str, Any]) -> Config:
    """The same while the flowgraph is edited."""
    with _shown_on_block():
        settings = _settings(block)
        presets = tuple(all_standards(settings.get("standards_file")).values())
        if callable(settings["detector"]):  # A Python Module's is made afresh after each edit.
            return _with_noise(settings)
        files = [settings["matrix"]] * (block["matrix"] == "file") + [settings.get("noise_file")]
        files += [settings["channels_file"], user_file(USER_FILE)]
        files.append(str(settings.get("calibration", "")))
        edited = [os.path.getmtime(file) for file in files if file and os.path.exists(file)]
        return _config(pickle.dumps(settings), presets, *edited)


def _settings(block: Mapping[str, Any]) -> dict[str, Any]:
    keys = ["rate", "ratio", "frames", "seed", "sample_count", "level"]
    sync = str(block.get("sync", "perfect"))
    keys += ["taps"] if (block["detector"], sync) == ("glrt", "perfect") else []
    keys += ["standard", "standards_file"] if block["numerology"] == "standard" else ["fft", "cp"]
    kind = str(block["matrix"])
    matrices = {"usual": None, "file": block["matrix_file"], "array": block["matrix_array"]}
    matrix = matrices.get(kind, kind)
    if kind in ("file", "array") and (matrix is None or str(matrix) == ""):
        raise SenseError(f"the matrix {kind} is blank: fill it in, or choose another matrix")
    settings = {key: block[key] for key in keys}
    if kind == "coset" and block["cosets"]:
        settings |= {"cosets": block["cosets"], "ratio": None}
    # Programs that earlier releases generated give no frequency.
    settings |= {"detector": str(block["detector"]), "frequency": block.get("frequency")}
    settings |= {key: block.get(key) for key in ("channels_file", "region")}
    settings["identify"] = block.get("identify", True)
    if block["level"]:
        keys = ["noise_level", "calibration", "gain"]
        settings |= {key: block[key] for key in keys if block.get(key) not in (None, "")}
    return (
        settings
        | {"matrix": matrix, "sync": sync, "others": block.get("others", False)}
        | (_own(block) if block["detector"] == CUSTOM else {})
    )


def _own(block: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the user's own detector."""
    function, source = block["function"], str(block["noise"])
    if not names_a_function(function):
        raise SenseError(
            "the Function is not one: give module.function from a Python Module block, or "
            '"FILE.py:FUNCTION" in quotes'
        )
    settings = {"detector": read_function(function) if isinstance(function, str) else function}
    settings |= {"pfa": block["lowest_pfa"]}
    if source == "file" and not block["noise_file"]:
        raise SenseError("the noise capture is blank: choose one, or simulate the noise")
    if source == "file":
        return settings | {"noise_file": block["noise_file"]}
    return settings | {"noise": block["noise_power"], "noise_windows": block["noise_windows"]}


def _with_noise(settings: dict[str, Any]) -> Config:
    if file := settings.pop("noise_file", None):
        rate = None if settings["rate"] is None else as_rate(settings["rate"])
        settings["noise"], cautions = read_noise(file, rate)
        for caution in cautions:
            complain(caution, "warning")
    return Config(**settings)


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
    return _with_noise(pickle.loads(settings))


def summed_item_bytes(config: object) -> int:
    """The size of the accumulator's items, or 1 while the configuration is at fault."""
    try:
        return _item_bytes(config) if isinstance(config, Config) else 1
    except SenseError:  # It has no single matrix.
        return 1


@functools.lru_cache(REMEMBERED)
def _item_bytes(config: Config) -> int:
    if config.detector == CUSTOM:  # Its accumulator would have it calibrated.
        design = config.stages.test.native_design(config.stages.framing())
        block = native.covariance_accumulator(design, False)
    else:
        block = covariance_accumulator(config)
    return int(block.output_signature().sizeof_stream_item(0))


def reaches(config: object, pfa: float | str) -> bool:
    """Whether there is a threshold for that Pfa. A user's function has a lowest one."""
    if getattr(config, "detector", None) != CUSTOM or not isinstance(config, Config):
        return True
    return bool(as_share(pfa) >= config.stages.test.lowest_pfa)


def can_hold_window(config: Config, sample_format: str) -> bool:
    """Whether a sensor may keep a window's samples until they are judged."""
    try:
        require_memory(SAMPLE_BYTES[sample_format] * config.window, "a window", "")
    except SenseError:
        return False
    return True
