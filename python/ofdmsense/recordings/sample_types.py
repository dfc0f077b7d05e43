# SPDX-License-Identifier: GPL-3.0-or-later
"""How one sample is stored, and its conversion to complex floats."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import SenseError
from ..base.names import Names

# URH counts the bits of the pair, and the other tools those of one component.
_ALIASES = {
    "cfile": "cf32",
    "complex": "cf32",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "complex32s": "cs16",
    "complex32u": "cu16",
    "fc32": "cf32",
    "fc64": "cf64",
    "uc8": "cu8",
    **{f"{prefix}{bits}": f"cs{bits}" for prefix in ("sc", "c") for bits in (8, 16, 32)},
    **{real: f"r{real}" for real in ("f32", "f64", "s16", "s8", "u8")},
}
# What NumPy, C and GNU Radio call them. Given for IQ, the type of a number means pairs of those.
_FORMATS = Names(
    "format",
    ["cf32", "cf64", "cs32", "cs16", "cs8", "cu16", "cu8"],
    {
        "cf32": ["complex64", "float32", "float", "single", "gr_complex", "complex float32"],
        "cf64": ["complex128", "float64", "double"],
        "cs32": ["int32"],
        "cs16": ["int16", "i16", "short", "ishort", "complex int16"],
        "cs8": ["int8", "i8", "ichar", "complex int8"],
        "cu16": ["uint16"],
        "cu8": ["uint8", "uchar", "complex uint8"],
    },
)
_NAME = re.compile(r"([cr])(f(?:32|64)|[isu](?:8|16|24|32|64))(?:[_-]?([lb]e))?")


@dataclass(frozen=True)
class SampleType:
    """`kind` is f, i or u, as in NumPy, and `width` is the bytes of one component."""

    kind: str
    width: int
    is_complex: bool = True
    big_endian: bool = False

    @classmethod
    def named(cls, name: str) -> SampleType | None:
        """The type for a SigMF datatype, a --format or a file's extension."""
        name = name.strip().lower()
        match = _NAME.fullmatch(_ALIASES.get(name, name))
        if not match:
            return None
        kind, width = match[2][0].replace("s", "i"), int(match[2][1:]) // 8
        return cls(kind, width, match[1] == "c", match[3] == "be" and width > 1)

    @property
    def size(self) -> int:
        """Bytes in one sample."""
        return self.width * (2 if self.is_complex else 1)

    @property
    def sigmf_name(self) -> str | None:
        """The SigMF datatype. There is none for 24-bit or 64-bit integers, or 16-bit floats."""
        if self.width == 3 or self.width == (2 if self.kind == "f" else 8):
            return None
        order = "" if self.width == 1 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{8 * self.width}{order}"

    def __str__(self) -> str:
        """The name that --format takes."""
        name = f"{'c' if self.is_complex else 'r'}{self.kind.replace('i', 's')}{8 * self.width}"
        return name + ("_be" if self.big_endian else "")

    def scale_for(self, bits: float | None) -> float:
        """What brings signed integers that use only their lowest `bits` to full scale."""
        short = self.kind == "i" and bits and 1 <= bits < 8 * self.width
        return 2.0 ** (8 * self.width - int(bits or 0)) if short else 1.0

    def as_complex(self) -> SampleType:
        return replace(self, is_complex=True)

    def decode(self, raw: bytes | memoryview, channels: int = 1, channel: int = 0) -> np.ndarray:
        """One of several interleaved channels as complex64, with integers scaled to [-1, 1)."""
        octets = np.frombuffer(raw, np.uint8)
        if channels > 1:
            octets = octets.reshape(-1, channels, self.size)[:, channel].ravel()
        width = self.width
        if width == 3:
            width = 4
            triples, octets = octets.reshape(-1, 3), np.zeros(len(octets) // 3 * 4, np.uint8)
            octets.reshape(-1, 4)[:, slice(0, 3) if self.big_endian else slice(1, 4)] = triples
        values = octets.view(f"{'>' if self.big_endian else '<'}{self.kind}{width}")
        if self.kind == "u":
            # Flipping the top bit centres the range exactly, which single precision could not.
            values = (values ^ values.dtype.type(1 << (8 * width - 1))).view(f"i{width}")
        with np.errstate(over="ignore", invalid="ignore"):  # The detector reports NaN and Inf.
            floats = values.astype(np.float32, copy=False)
        if self.kind != "f":
            floats *= 2.0 ** (1 - 8 * width)
        return floats.view(np.complex64) if self.is_complex else floats.astype(np.complex64)


def require_format(name: str) -> SampleType:
    cure = "give --format cf32, cs16, cs8, cu8, or a SigMF datatype such as ci32_be"
    typed = SampleType.named(str(name).lstrip("."))
    return typed or require_format(_FORMATS.require(name, cure))


def overridden(
    declared: SampleType | None, channels: int, chosen: SampleType | None
) -> tuple[SampleType, int]:
    """The type and the number of channels once --format has had its say."""
    if chosen is None:
        if declared is None:
            raise SenseError(
                "nothing says how its samples are stored: give --format cf32, cs16, cs8 or cu8"
            )
        return declared, channels
    if declared and declared.is_complex and not chosen.is_complex:
        return chosen, 2 * channels
    if declared and chosen.is_complex and not declared.is_complex and channels % 2 == 0:
        return chosen, channels // 2
    return chosen, channels
