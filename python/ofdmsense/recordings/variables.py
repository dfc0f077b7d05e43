# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of named arrays, .npz and .mat: which of them is the samples, the rate or the frequency."""

from __future__ import annotations

import functools
import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..base.array_files import Damaged, list_mat, load_mat
from ..base.errors import SenseError
from ..base.limits import require_memory
from ..base.quantities import LEAST_HERTZ
from .arrays import Array, interleaved, layout_of, read_npy
from .names import part_of_pair
from .recording import Layout, NotSamples, choose_member
from .storage import Stored

# A complex double, as SciPy loads it, as it is handed over, and as it is kept.
LOADED_BYTES_PER_VALUE = 48
# Shorter arrays are settings, such as a list of pilots, if a longer one is there.
FEWEST_SAMPLES = 256
_RATE = re.compile(r"(fs|sr|f?samp(le|ling)?(rate|freq(uency)?)|fsamp(le)?|rate)(hz)?")
# Spectrum analysers save the period as XDelta, and the frequency as InputCenter.
_PERIOD = re.compile(r"xdelta")
_FREQUENCY = re.compile(r"(fc|(cent(er|re)|carrier)freq(uency)?|inputcenter)(hz)?")


def read_npz(members: Mapping[str, Stored], member: str | None) -> tuple[Stored, Layout]:
    arrays = {name.removesuffix(".npy"): read_npy(stored) for name, stored in members.items()}
    return _choose("NumPy archive", arrays, member)


def read_mat(stored: Stored, member: str | None) -> tuple[Stored, Layout]:
    try:
        with stored.open() as file:
            values = sum(math.prod(shape) for _, shape, _ in list_mat(file))
        # A struct's size is not listed.
        needed = max(values * LOADED_BYTES_PER_VALUE, 4 * stored.size)
        require_memory(needed, "loading it", "write the samples out with fwrite")
        loaded = load_mat(stored.head(stored.size))
    except Damaged:
        raise SenseError(
            "it is a MATLAB file that is cut short or damaged: save it again"
        ) from None
    arrays = {name: _held(stored.path, value) for name, value in _flattened("", loaded)}
    return _choose("MATLAB file", arrays, member)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The numbers in structs and cells too, named as in MATLAB."""
    if isinstance(value, dict):
        for key in value:
            if not key.startswith("__"):
                yield from _flattened(f"{name}.{key}" if name else key, value[key])
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        for number, item in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _flattened(f"{name}{{{number}}}", item)
    elif (
        isinstance(value, np.ndarray | np.number | int | float)
        and not np.asarray(value).dtype.names
    ):
        yield name, np.asarray(value)


def _held(path: str, values: np.ndarray) -> Array:
    content = values.tobytes()
    stored = Stored(path, len(content), 0, functools.partial(io.BytesIO, content))
    return Array.of(stored, values.dtype, values.shape, fortran=False)


def _choose(kind: str, arrays: dict[str, Array], member: str | None) -> tuple[Stored, Layout]:
    usable = {name: array for name, array in arrays.items() if array.could_be_samples}
    usable |= _pairs(usable)
    if not usable:
        held = ", ".join(f"{name} is {array}" for name, array in list(arrays.items())[:5])
        raise NotSamples(
            f"it holds no samples ({held or 'no numbers at all'}): save them as one row of "
            "complex numbers, or as two columns of I and Q"
        )
    long = [name for name in usable if max(usable[name].shape) >= FEWEST_SAMPLES] or list(usable)
    likely = [name for name in long if usable[name].is_iq] or long
    name = choose_member(list(usable) if member in usable else likely, member, "arrays")
    stored, layout = layout_of(f"{kind}, array {name}", usable[name])
    layout.origin = "its variables"
    if likely != [name]:
        layout.member_number = list(usable).index(name) + 1
    period = _setting(arrays, _PERIOD, name, 0)
    layout.rate = _setting(arrays, _RATE, name, LEAST_HERTZ) or (period and 1 / period)
    layout.captures[0].frequency = _setting(arrays, _FREQUENCY, name, LEAST_HERTZ)
    return stored, layout


def _pairs(arrays: dict[str, Array]) -> dict[str, Array]:
    """Real rows whose names make them I and Q, as arrays of two columns."""
    rows = {part_of_pair(name): name for name, array in arrays.items() if not array.is_iq}
    pairs = {}
    for (part, rest), name in rows.items():
        if part == "i" and (other := rows.get(("q", rest))):
            i, q = arrays[name], arrays[other]
            if (i.dtype, i.shape) == (q.dtype, q.shape):
                stored = interleaved([i.stored, q.stored], i.dtype.itemsize)
                pairs[f"{name},{other}"] = Array(stored, i.dtype, (*i.shape, 2))
    return pairs


def _setting(
    arrays: dict[str, Array], pattern: re.Pattern[str], samples: str, least: float
) -> float | None:
    """The one value with such a name. Those in the samples' own struct come first."""
    found: dict[str, set[float]] = {}
    for name, array in arrays.items():
        owner, _, key = name.rpartition(".")
        named = pattern.fullmatch(key.lower().replace("_", ""))
        if named and not array.shape and array.dtype.kind in "fiu" and not array.stored.truncated:
            value = float(np.frombuffer(array.stored.head(array.stored.size), array.dtype)[0])
            if least < value < math.inf:
                found.setdefault(owner, set()).add(value)
    values = found.get(samples.rpartition(".")[0]) or set().union(*found.values())
    return values.pop() if len(values) == 1 else None
