# SPDX-License-Identifier: GPL-3.0-or-later
"""Which type some bytes look like.

Samples crowd round zero, so read rightly they take fewer bits to describe than they are stored in.
Read wrongly, their low bits land in high places, and that saving shrinks.
"""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from .sample_types import SampleType

ROW_BYTES = 16  # A whole number of samples of every type that is tried.
#: More rows than this add nothing, and fewer than the second are too few to judge.
MOST_ROWS, FEWEST_ROWS = 2**11, 2**7
#: By how many bits in each byte another type must be cheaper.
MARGIN = 0.1
# A wider type also gains where I and Q depend on each other, as on a constant envelope.
WIDER_MARGIN = 0.35
# Fewer values than this may lie evenly by chance, which must not tell against the given type.
FEWEST_LEVELS = 32
# A value is described by its octave and this many further bits; the rest are taken as random.
LEADING_BITS = 4
# No signal is stored this far from 1, in powers of two. Each such float costs another byte.
ABSURD_OCTAVES = 64
# With the wrong sign, values near the rails are this many times commoner than those near zero.
WRAPPED_RATIO = 6

_CANDIDATES = [
    SampleType(kind, width, True, big_endian)
    for kind, width in (("i", 1), ("i", 2), ("f", 4), ("i", 4), ("f", 8))
    for big_endian in (False, True)[: 1 + (width > 1)]
]


def varied_rows(raw: bytes) -> np.ndarray:
    """The bytes that say something: silence and padding look like any type."""
    rows = np.frombuffer(raw, np.uint8, len(raw) // ROW_BYTES * ROW_BYTES).reshape(-1, ROW_BYTES)
    return np.asarray(rows[1:][(rows[1:] != rows[:-1]).any(axis=1)])


def likeliest(rows: np.ndarray, given: SampleType | None = None) -> SampleType | None:
    """The type of `rows`, which is `given` unless another is plainly better. None if unsure."""
    distinct = len(np.unique(rows.view(f"V{ROW_BYTES}"))) if len(rows) >= FEWEST_ROWS else 0
    # A short pattern that repeats, such as a pure tone, is cheap in every type.
    if distinct < max(FEWEST_ROWS, len(rows) // 8) or (given and ROW_BYTES % given.width):
        return None
    # Floats made from a few integer levels repeat their bytes, as small integers do.
    floats = given and given.kind == "f" and _is_plausible(rows, given)
    cost = functools.cache(functools.partial(_cost, rows))
    costs = {each: cost(each) for each in _CANDIDATES if each.kind == "f" or not floats}
    # Drivers widen a converter's few bits to floats or to 16 bits.
    costs |= {
        t: min(costs[t], _cost_on_a_grid(rows, t, FEWEST_LEVELS))
        for t in costs
        if t.width == 2 or (t.kind == "f" and _is_plausible(rows, t))
    }
    best, second = sorted(costs, key=costs.__getitem__)[:2]
    if given:
        same = SampleType(given.kind.replace("u", "i"), given.width, True, given.big_endian)
        own = min(cost(same), _cost_on_a_grid(rows, given))
        if own < costs[best] + MARGIN or (
            best.width > given.width and _cost_by_lane(rows, same) < costs[best] + WIDER_MARGIN
        ):
            return _with_sign(rows, given)
    elif costs[second] < costs[best] + MARGIN:
        return None
    found = _with_sign(rows, best)
    return replace(found, is_complex=given.is_complex) if given else found


def look_random(rows: np.ndarray) -> bool:
    """Whether every byte is as common as any other, as in what is compressed or encrypted."""
    return len(rows) >= MOST_ROWS // 2 and _entropy(rows.ravel()) > 7.98


def _values(rows: np.ndarray, stored: SampleType, kind: str = "") -> np.ndarray:
    return rows.ravel().view(
        f"{'>' if stored.big_endian else '<'}{kind or stored.kind}{stored.width}"
    )


def _cost(rows: np.ndarray, stored: SampleType) -> float:
    """Bits for each byte. Integers are tried both signed and unsigned."""
    if stored.kind == "f":
        bits = _values(rows, stored, "u").astype(np.uint64)
        places = np.finfo(f"f{stored.width}").nmant
        exponents = (bits >> np.uint64(places)) % np.uint64(2 ** (8 * stored.width - 1 - places))
        fractions = (bits % np.uint64(2**places)).astype(np.int64) + 2**places
        cost = _magnitude_bits(fractions, exponents.astype(np.int64))
        return float(cost + 8 * _absurd(_values(rows, stored)).mean()) / stored.width
    signed = _values(rows, stored).astype(np.int64)
    unsigned = signed ^ -(2 ** (8 * stored.width - 1))
    return min(_magnitude_bits(abs(each), 0) for each in (signed, unsigned)) / stored.width


def _magnitude_bits(magnitudes: np.ndarray, exponents: np.ndarray | int) -> float:
    """The mean bits of a value and its sign. Trailing zeros, as from fewer bits, are free."""
    length = np.frexp(magnitudes)[1]
    zeros = np.maximum(np.frexp(magnitudes & -magnitudes)[1] - 1, 0)
    dropped = np.maximum(length - 1 - LEADING_BITS, 0)
    leading = magnitudes >> dropped
    zeros = np.minimum(zeros, dropped)
    free = np.maximum(dropped - zeros - 1, 0) + (magnitudes > 0)
    sizes = (exponents * 128 + length) * 2 ** (LEADING_BITS + 1) + leading
    # Given the size, what is left to say of the trailing zeros, by the octave alone.
    octaves = exponents * 128 + length
    return _entropy(sizes) + _entropy(octaves * 64 + zeros) - _entropy(octaves) + float(free.mean())


def _cost_by_lane(rows: np.ndarray, stored: SampleType) -> float:
    """With I and Q apart, which a lopsided signal needs. Infinite if one is another's low bits."""
    lanes = rows.reshape(-1, 4, stored.width).swapaxes(0, 1).copy()
    tops = lanes[:, :, 0 if stored.big_endian else -1]
    if any(_entropy(top >> 4) > 3.95 for top in tops) or not (lanes[0].any() and lanes[2].any()):
        return np.inf
    return float(np.mean([_cost(lane, stored) for lane in lanes]))


def _cost_on_a_grid(rows: np.ndarray, given: SampleType, fewest: int = 0) -> float:
    """What a driver has scaled up from fewer bits takes a few evenly spaced values."""
    values = _values(rows, given)
    with np.errstate(all="ignore"):
        steps = np.diff(np.unique(values).astype(float))
        least = 0 if given.kind == "f" else 1
        even = fewest < len(steps) < len(values) / 2 and steps.min() > max(
            least, np.median(steps) / 3
        )
    return _entropy(values) / given.width if even else np.inf


def _with_sign(rows: np.ndarray, stored: SampleType) -> SampleType:
    """With the wrong sign, what should crowd round zero crowds at both rails instead."""
    if stored.kind == "f":
        return stored
    top = rows.reshape(-1, stored.width)[:, 0 if stored.big_endian else -1]
    shares = np.bincount(top ^ (128 if stored.kind == "i" else 0), minlength=256) / len(top)
    # By the distance from a rail, in 256ths of the range.
    near = shares[:128] + shares[:127:-1]
    crowded = near[:32].sum() > WRAPPED_RATIO * near[96:].sum()
    # A constant envelope peaks before the rails; clipping piles values on them, past a long tail.
    rising = min(shares[:8].sum(), shares[-8:].sum()) > max(near[8:32].sum() / 10, 0.01)
    level = near[2:6].mean()
    clipped = near[0] > 3 * level and near[1] < 2 * level + 0.005 and near[8:].sum() > 0.002
    wrapped = crowded and rising and not clipped
    return replace(stored, kind="u" if stored.kind == "i" else "i") if wrapped else stored


def _is_plausible(rows: np.ndarray, floats: SampleType) -> bool:
    return bool(_absurd(_values(rows, floats)).mean() < 0.01)


def _absurd(floats: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        octaves = np.frexp(floats)[1]
        # The NaN that programs write has no other bit set.
        plain = floats.view(floats.dtype.str.replace("f", "u")) % 2**16 == 0
        return np.asarray((abs(octaves) > ABSURD_OCTAVES) | (np.isnan(floats) & ~plain))


def _entropy(symbols: np.ndarray) -> float:
    shares = np.unique(symbols, return_counts=True)[1] / len(symbols)
    return float(-shares @ np.log2(shares))
