# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a run's annotations among the earlier ones, losing nothing that a user wrote."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ..model.decisions import UNNAMED
from ..recordings.sigmf_meta import Metadata

LONGEST_LABEL = 20
CHANNEL_KEY, IDENTITIES_KEY = "ofdmsense:channel", "ofdmsense:identities"
_BOX_KEYS = [
    f"core:{key}" for key in ("sample_start", "sample_count", "freq_lower_edge", "freq_upper_edge")
]
_OUR_KEYS = {*_BOX_KEYS, "core:label", "core:comment", "core:generator"}
_OUR_KEYS |= {CHANNEL_KEY, IDENTITIES_KEY}
# A comment as any release wrote it, and then whatever a user has added.
_COMMENT = re.compile(
    r"OFDM, (?P<name>\S+)(?: in [^,[]+)?(?: \[[^]]*\])?(?:, SNR \S+ dB)?, "
    r"(?:best )?p [=<] [\d.]+(?:e[+-]\d+)?(?P<added>.*)",
    re.DOTALL,
)


def merged(
    earlier: list[Metadata], fresh: list[Metadata], generator: str, sought: Collection[str]
) -> list[Metadata]:
    """`fresh` replaces those of `earlier` that have its `generator` and a standard in `sought`.

    What a user wrote on one of those passes to the fresh one in its place. If there is none,
    the whole annotation stays.
    """
    replaced = {*sought, *(name[:LONGEST_LABEL] for name in sought)}
    heirs, kept = _Heirs(fresh), []
    for old in earlier:
        if old.get("core:generator") != generator:
            kept.append(old)
            continue
        name, written = _standard_and_writing(old)
        if name in replaced and not written:
            continue
        # Any search may find a signal that suits no preset, so only its place tells.
        heir = heirs.take(old, name) if name in replaced or name == UNNAMED else None
        if heir is None:
            kept.append(old)
        else:
            heir |= written
    return kept + fresh


def _standard_and_writing(annotation: Metadata) -> tuple[str, Metadata]:
    """The standard that one of ours was for, and the keys that a user has added or changed."""
    label, comment = annotation.get("core:label"), annotation.get("core:comment")
    match = _COMMENT.fullmatch(str(comment))
    name = match["name"] if match else str(label)
    written = {key: value for key, value in annotation.items() if key not in _OUR_KEYS}
    if label not in (None, name[:LONGEST_LABEL]):
        written["core:label"] = label
    if comment is not None and (not match or match["added"]):
        written["core:comment"] = comment
    return name, written


def _box(annotation: Metadata) -> tuple[float, ...]:
    """Its first sample, its end, and its lower and upper edges. NaN is unknown."""
    values = (annotation.get(key) for key in _BOX_KEYS)
    start, count, low, high = (
        v if isinstance(v, int | float) and abs(v) < 2**63 else np.nan for v in values
    )
    return start, start + count, low, high


class _Heirs:
    """The fresh annotations, each of which can stand in for one earlier one."""

    def __init__(self, fresh: list[Metadata]) -> None:
        self._fresh = fresh
        self._labels = np.array([each["core:label"] for each in fresh], str)
        self._boxes = np.reshape([_box(each) for each in fresh], (-1, 4))
        self._places = {(each["core:label"], _box(each)): i for i, each in enumerate(fresh)}
        self._free = np.ones(len(fresh), bool)

    def take(self, old: Metadata, name: str) -> Metadata | None:
        """The one of that standard that shares most of the old one's time and band."""
        label, box = name[:LONGEST_LABEL], _box(old)
        index = self._places.get((label, box))
        if index is None or not self._free[index]:
            shared = np.minimum(self._boxes[:, 1::2], box[1::2])
            shared = shared - np.maximum(self._boxes[:, ::2], box[::2])
            suits = (shared > 0).all(axis=1) & self._free & (self._labels == label)
            if not suits.any():
                return None
            index = int(np.argmax(np.where(suits, shared.prod(axis=1), 0)))
        self._free[index] = False
        return self._fresh[index]
