# SPDX-License-Identifier: GPL-3.0-or-later
"""The pair that Signal Hound's Spike records: samples in NAME.iq, described by NAME.xml.

The sigmf package's converter hashes all of the samples first, and refuses floats.
"""

from __future__ import annotations

import os

from ..base import containers
from . import xml_headers
from .compression import first_bytes, unpacked
from .recording import Layout
from .sample_types import SampleType
from .storage import Stored
from .xml_headers import number_of, stem_of, text_of

_TYPES = {"complex short": SampleType("i", 2), "complex float": SampleType("f", 4)}


def find_description(data_path: str) -> str | None:
    for path in (stem_of(data_path) + suffix for suffix in (".xml", ".XML")):
        if os.path.isfile(path) and containers.identify(first_bytes(path)) == containers.SPIKE:
            return path
    return None


def read_spike(xml: Stored, data: Stored | None = None) -> tuple[Stored, Layout]:
    root = xml_headers.parse(xml)
    declared = text_of(root, "DataType")
    if not (sample_type := _TYPES.get(" ".join(declared.lower().split()))):
        raise xml_headers.unknown_type(declared)
    layout = Layout.stated("Signal Hound file", sample_type, number_of(root, "SampleRate"))
    layout.origin = "its XML"
    if data is None:
        # A pair that was renamed still carries its old name inside.
        stem, named = os.path.basename(stem_of(xml.path)), text_of(root, "IQFileName")
        names = [f"{stem}.iq", f"{stem}.IQ", xml_headers.base_name(named)]
        data, layout.compression = unpacked(xml_headers.data_beside(xml.path, names))
    length = max(int(number_of(root, "SampleCount") or 0) * sample_type.size, data.size)
    time = (number_of(root, "EpochNanos") or 0) / 1e9
    layout.add_capture(data, 0, length, number_of(root, "CenterFrequency"), time)
    return data, layout
