# SPDX-License-Identifier: GPL-3.0-or-later
"""What every source of samples offers, whichever library it comes from."""

from __future__ import annotations

import abc
import importlib
import os
from types import ModuleType
from typing import Any

from ..base.errors import SenseError
from .quirks import Quirks
from .ranges import Ranges


class Driver(abc.ABC):
    """One receive channel, made from a Device and the Quirks that its name shows.

    Frequencies are in Hz, rates in S/s and gains in dB.
    """

    block: Any
    #: A device may say what it is only once it is open.
    quirks: Quirks
    #: The Python module that holds the block, if that is not ours.
    module = ""
    shifts_lo_offset = False
    #: What it has learnt of the hardware, and what the user must be told. Tuning may add that.
    hardware = caution = ""
    #: Whether the stream has ended for good.
    gone = False

    @classmethod
    def load(cls) -> ModuleType:
        """From a slow disk, this takes seconds the first time."""
        os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "WARNING")
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        try:
            return importlib.import_module(cls.module or "gnuradio.gr")
        except ImportError as error:
            raise SenseError(
                f"this device needs the Python module {cls.module} ({one_line(error)}): install "
                "it (on Debian, apt install gnuradio)"
            ) from None

    @abc.abstractmethod
    def rates(self) -> Ranges: ...

    @abc.abstractmethod
    def frequencies(self) -> Ranges: ...

    @abc.abstractmethod
    def gains(self) -> tuple[float, float]: ...

    @abc.abstractmethod
    def stages(self) -> dict[str, tuple[float, float]]:
        """The range of each stage of gain, by name."""

    @abc.abstractmethod
    def antennas(self) -> list[str]: ...

    @abc.abstractmethod
    def set_rate(self, rate: float) -> float:
        """Returns the rate obtained, which may be far from the one asked for."""

    @abc.abstractmethod
    def tune(self, frequency: float, lo_offset: float) -> float:
        """Returns the frequency obtained. `lo_offset` is 0 unless `shifts_lo_offset`."""

    @abc.abstractmethod
    def set_gain(self, gain: float, stage: str = "") -> None: ...

    @abc.abstractmethod
    def set_antenna(self, name: str) -> None: ...

    def set_automatic_gain(self, on: bool) -> bool:
        """Returns whether it has one."""
        return False

    def correct(self, ppm: float) -> bool:
        """Has the device correct its own clock, if it can."""
        return False

    def filters(self) -> Ranges:
        """The widths that `set_filter` can give the analogue filter."""
        return Ranges([])

    def set_filter(self, width: float) -> None:  # noqa: B027
        """Comes after `set_rate`, which may change the filter."""

    def filter_width(self) -> float:
        """The analogue filter's, or 0 if that is not known."""
        return 0.0

    def close(self) -> None:  # noqa: B027
        """Frees what does not go with the block."""


def one_line(error: Exception) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(error)).split())
