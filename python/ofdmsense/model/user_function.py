# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own test statistic: a Python function, or one named as FILE.py:FUNCTION."""

from __future__ import annotations

import functools
import inspect
import math
import os
import sys
import traceback
import types
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..base.words import one_of

#: What a function can ask for, by its parameters' names. It needs one of the window's.
OF_WINDOW, OF_SET_UP = ("covariance", "frames"), ("matrix", "whitener", "numerology")
LARGEST_FILE_BYTES = 2**24


@dataclass(frozen=True)
class FunctionInFile:
    """Carries the file's text, since a cluster's workers may not see the file."""

    path: str
    name: str
    source: bytes = field(repr=False)

    def __str__(self) -> str:
        return f"{os.path.basename(self.path)}:{self.name}"

    def load(self) -> Any:
        names = vars(run_file(self.path, self.source))
        if self.name not in names:
            own = [k for k, v in names.items() if inspect.isfunction(v) and v.__globals__ is names]
            if not own:
                raise SenseError(f"{self.path} has no function {self.name!r}: define one in it")
            if not self.name:
                raise SenseError(f"no function is named: add a colon and {one_of(own)}")
            raise SenseError(
                f"{self.path} has no function {self.name!r}: give {one_of(own)} after the colon"
            )
        return names[self.name]


def names_a_function(detector: object) -> bool:
    """Whether a detector is meant as the user's own, rightly written or not."""
    if isinstance(detector, str):
        return ":" in detector or detector.endswith(".py")
    return callable(detector) or isinstance(detector, FunctionInFile)


def read_function(text: str) -> FunctionInFile:
    path, _, name = (text, "", "") if text.endswith(".py") else text.rpartition(":")
    path = os.path.expanduser(path)
    source = read_source(path, "give the detector as FILE.py:FUNCTION")
    return FunctionInFile(os.path.abspath(path), name.strip(), source)


def read_source(path: str, cure: str) -> bytes:
    if not os.path.isfile(path):
        raise SenseError(f"there is no file {path!r}: {cure}")
    try:
        with open(path, "rb") as file:
            source = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as error:
        raise SenseError(f"cannot read {path} ({error.strerror}): check its permissions") from None
    if len(source) > LARGEST_FILE_BYTES:
        raise SenseError(f"{path} is too large to be Python: give the file with your function")
    return source


class UserFunction:
    """Calls the function with what it asks for. Whatever goes wrong in it is a SenseError."""

    def __init__(self, detector: str | FunctionInFile | Callable[..., Any]) -> None:
        given = read_function(detector) if isinstance(detector, str) else detector
        in_file = isinstance(given, FunctionInFile)
        self.name = str(given) if in_file else getattr(given, "__name__", type(given).__name__)
        self._function = given.load() if isinstance(given, FunctionInFile) else given
        #: The names in OF_WINDOW and OF_SET_UP that it takes.
        self.wants = self._read_parameters()

    def __call__(self, offered: Mapping[str, Any]) -> float:
        try:
            returned = self._function(**{name: offered[name] for name in self.wants})
            value = np.asarray(returned)
        except (Exception, SystemExit) as error:
            raise SenseError(f"{self.name} {raised_in(error)}: correct it") from None
        if value.size != 1 or value.dtype.kind not in "biuf":
            shown = f"{value.size} values" if value.size != 1 else f"a {type(returned).__name__}"
            raise SenseError(f"{self.name} returned {shown}: return one real number")
        if not math.isfinite(statistic := float(value.item())):
            raise SenseError(f"{self.name} returned {statistic}: return a finite number")
        return statistic

    def _read_parameters(self) -> list[str]:
        try:
            parameters = inspect.signature(self._function).parameters.values()
        except (TypeError, ValueError):
            raise SenseError(f"{self.name} is not a Python function: wrap it in one") from None
        named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        wants = [p.name for p in named if p.name in OF_WINDOW + OF_SET_UP]
        if not set(wants) & set(OF_WINDOW):
            raise SenseError(
                f"{self.name} does not say what it reads: call its parameter {one_of(OF_WINDOW)}"
            )
        for p in named:
            if p.name not in wants and p.default is p.empty:
                raise SenseError(
                    f"{self.name} has a parameter {p.name}, which nothing supplies: give it a "
                    f"default, or call it {one_of(OF_WINDOW + OF_SET_UP)}"
                )
        return wants


@functools.lru_cache(maxsize=8)
def run_file(path: str, source: bytes) -> types.ModuleType:
    """As an import would, with the file's neighbours in reach."""
    module = types.ModuleType(f"ofdmsense_detector_{zlib.crc32(os.fsencode(path) + source):08x}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    if (folder := os.path.dirname(path)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise SenseError(f"loading {path} {raised_in(error)}: correct it") from None
    return module


def raised_in(error: BaseException) -> str:
    """With the last line of the user's own file that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" at line {own[-1].lineno} of {os.path.basename(own[-1].filename)}" if own else ""
    return f"raised {type(error).__name__}" + f" ({error})" * bool(str(error)) + place
