# SPDX-License-Identifier: GPL-3.0-or-later
"""The identifiers: those that are built in, and a user's own files."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib
import json
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import SenseError
from ..model.decisions import UNNAMED
from ..model.user_function import raised_in, read_source, run_file
from .carrier import Carrier
from .extract import Extract

#: Where two name one signal, the earlier's name stands.
BUILT_IN = ("lte", "nr", "dvbt", "dvbt2", "dab", "wifi")
#: These run thousands of times a second, and give only plain values.
PER_PACKET = ("wifi",)
MOST_SECONDS = 3600


class Identifier:
    """A module with `STANDARDS`, `SECONDS` and `identify`. docs/identities.md says what they are.

    It may also have `LEAST_SECONDS`, `is_in_view`, and `search` with `SEARCHED_STANDARDS`.
    What a `trusted` one returns is taken as it is.
    """

    def __init__(self, name: str, module: Any, trusted: bool = False) -> None:
        self.name, self._module, self._trusted = name, module, trusted
        self._standards = self._names("STANDARDS", None)
        self._searched = self._names("SEARCHED_STANDARDS", ())
        self.seconds = self._time("SECONDS", None)
        self.least_seconds = self._time("LEAST_SECONDS", self.seconds * 1e-9)
        for function in ("identify", *["search"] * bool(self._searched)):
            if not callable(getattr(module, function, None)):
                raise SenseError(f"{name} has no function {function}: define {function}(extract)")

    def reads(self, standard: str | None) -> bool:
        return f"{standard or UNNAMED}-".lower().startswith(self._standards)

    def may_read(self, extract: Extract) -> bool:
        """Whether more of the signal that begins so could give an identity."""
        if not self.reads(extract.signal["standard"]):
            return False
        # One that has no such function may. One that fails is reported if it fails to identify.
        with contextlib.suppress(Exception, SystemExit):
            return bool(self._module.is_in_view(extract))
        return True

    def searches(self, standards: Iterable[str]) -> bool:
        return any(f"{name}-".lower().startswith(self._searched) for name in standards)

    def run(self, function: str, extract: Extract) -> list[Carrier]:
        """Whatever goes wrong in it is a SenseError."""
        try:
            found = getattr(self._module, function)(extract) or []
            found = [found] if isinstance(found, Carrier | dict) else list(found)
        except (Exception, SystemExit) as error:
            raise SenseError(f"the identifier {self.name} {raised_in(error)}") from error
        if self._trusted:
            return found
        try:
            bare = [each for each in found if not isinstance(each, Carrier)]
            carriers = [each for each in found if isinstance(each, Carrier)] + [Carrier(bare)]
            return [_checked(each) for each in carriers if each.identities]
        except (TypeError, ValueError) as error:
            raise SenseError(f"the identifier {self.name} returned {error}") from None

    def _names(self, key: str, usual: Any) -> tuple[str, ...]:
        """Each with a hyphen, which ends a family's name."""
        names = getattr(self._module, key, usual)
        names = [names] if isinstance(names, str) else names
        if not isinstance(names, list | tuple | set) or not all(isinstance(n, str) for n in names):
            raise SenseError(f'{self.name} needs {key}: give presets or families, such as ["drm"]')
        return tuple(f"{name.lower()}-" for name in names)

    def _time(self, key: str, usual: float | None) -> float:
        seconds = getattr(self._module, key, usual)
        if not (isinstance(seconds, int | float) and 0 < seconds <= MOST_SECONDS):
            raise SenseError(f"{self.name} needs {key}: give how much it reads, such as 0.5")
        return seconds


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__}, where only what JSON can hold will do")


def _checked(carrier: Carrier) -> Carrier:
    """With values that every output can take."""
    identities = json.loads(
        json.dumps(carrier.identities, default=_plain), parse_constant=lambda _: None
    )
    for each in identities:
        if not (isinstance(each, dict) and isinstance(each.get("system"), str)):
            raise ValueError("an identity that is no dictionary with a `system`")
        if any(isinstance(each.get(k), list | dict) for k in ("id", "cell_id", "ensemble_id")):
            raise ValueError("an id that is neither a number nor text")
        if not all(isinstance(each.get(k), int | float | None) for k in ("rsrp_dbfs", "log_p")):
            raise ValueError("an rsrp_dbfs or a log_p that is no number")
    keys = ("offset", "width", "snr_db", "start")
    numbers: dict[str, Any] = {k: float(v) for k in keys if (v := getattr(carrier, k)) is not None}
    if not all(map(math.isfinite, numbers.values())) or numbers.get("width", 1) <= 0:
        raise ValueError("an offset or a width that cannot be")
    if not isinstance(carrier.standard, str | None):
        raise ValueError("a standard that is no name")
    return dataclasses.replace(carrier, identities=identities, **numbers)


def user_folder() -> Path:
    home = os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config"
    return Path(home) / "ofdmsense" / "identifiers"


def load(own: Iterable[Any] = ()) -> list[Identifier]:
    """The user's come last. Each of `own` is a file's path, or a module or the like."""
    found: dict[Any, Identifier] = {}
    for each in (*own, *sorted(user_folder().glob("[!._]*.py"))):
        if isinstance(each, str | os.PathLike):
            path = os.path.realpath(os.path.expanduser(each))
            source = read_source(path, "give the identifier's Python file")
            found[path] = Identifier(os.path.basename(path), run_file(path, source))
        else:
            found[id(each)] = Identifier(getattr(each, "__name__", type(each).__name__), each)
    built_in = [
        Identifier(name, importlib.import_module(f".{name}", __package__), name in PER_PACKET)
        for name in BUILT_IN
    ]
    return [*built_in, *found.values()]
