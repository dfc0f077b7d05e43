# SPDX-License-Identifier: GPL-3.0-or-later
"""What the formats that describe their samples in XML have in common."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from ..base.errors import SenseError
from ..base.quantities import RATE, parse_quantity
from ..base.text import decode_text, read_stream_text
from .compression import SUFFIXES, without_suffix
from .sample_types import SampleType
from .storage import Stored

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

# An instrument's preview of the spectrum takes some tens of kB.
LARGEST_BYTES = 2**23
_NUMBER_TYPE = re.compile(r"(u?int|float)(8|16|24|32|64)(?:_t)?")


def parse(raw: bytes | Stored) -> Element:
    from xml.etree import ElementTree

    if isinstance(raw, Stored):
        with raw.open() as file:
            file.seek(raw.offset)
            text = read_stream_text(file, "its XML", LARGEST_BYTES, raw.size)
    else:
        text = decode_text(raw)
    if "<!ENTITY" in text:  # No recorder writes one, and they can expand without bound.
        raise SenseError("its XML defines entities: check that a recorder wrote it")
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise SenseError(f"its XML is not valid: correct it ({error})") from None


def text_of(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()


def number(name: str, text: str | None, unit: str = "") -> float | None:
    """The value of the field `name`, or None if it is empty. A `unit` is Hz, kHz and so on."""
    if not (text or "").strip():
        return None
    try:
        return parse_quantity(f"{text} {unit}", RATE)
    except SenseError:
        raise SenseError(
            f"{name} in its XML is {text!r:.40}: write it as a plain number, such as 2400000"
        ) from None


def number_of(parent: Element, path: str) -> float | None:
    element = parent.find(path)
    return None if element is None else number(element.tag, element.text, element.get("unit", ""))


def number_type(name: str, is_complex: bool, big_endian: bool = False) -> SampleType:
    """For a C name such as int16 or float32."""
    match = _NUMBER_TYPE.fullmatch(name.lower())
    order = "_be" if big_endian else ""
    if match and (found := SampleType.named(f"{'rc'[is_complex]}{match[1][0]}{match[2]}{order}")):
        return found
    raise unknown_type(name)


def unknown_type(name: str) -> SenseError:
    said = f"the samples' type as {name!r:.40}, which is unknown" if name else "no type of sample"
    return SenseError(f"its XML gives {said}: correct it")


def base_name(path: str) -> str:
    """Of a path on the machine that recorded it."""
    return re.split(r"[/\\]", path)[-1]


def data_beside(xml_path: str, names: list[str]) -> str:
    """The first of those files that lies beside the XML, compressed or not."""
    folder = os.path.dirname(xml_path)
    for name in filter(None, names):
        for suffix in ("", *SUFFIXES):
            if os.path.isfile(path := os.path.join(folder, name + suffix)):
                return path
    raise SenseError(f"its data file, {names[0] or 'unnamed'}, is missing: put it beside it")


def stem_of(path: str) -> str:
    return os.path.splitext(without_suffix(path))[0]
