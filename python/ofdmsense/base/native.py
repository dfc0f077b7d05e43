# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads GNU Radio and then the C++ extension, with advice if either fails."""

import importlib
import sys
from typing import Any

from .compatibility import import_gnuradio


def _load() -> Any:
    import_gnuradio()
    try:
        return importlib.import_module("..ofdmsense_python", __package__)
    except ModuleNotFoundError:
        version = f"{sys.version_info.major}.{sys.version_info.minor}"
        raise ModuleNotFoundError(f"the C++ extension is not built for Python {version}") from None
    except ImportError as error:
        if "unknown base type" in str(error):
            raise ImportError(
                "gr-ofdmsense and GNU Radio were built with different versions of pybind11 or "
                "of the compiler: rebuild gr-ofdmsense in an empty build folder, with the ones "
                "that `gnuradio-config-info --pybind --cxx` names"
            ) from None
        raise ImportError(
            f"gr-ofdmsense does not fit the installed libraries ({error}): rebuild it in an "
            "empty build folder and install it again, as is needed after GNU Radio is upgraded"
        ) from None


# native.pyi gives it the types of ofdmsense_python.pyi.
native = _load()
