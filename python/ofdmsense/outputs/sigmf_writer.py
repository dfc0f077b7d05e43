# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a new SigMF recording."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..base.atomic import write_atomically
from ..base.errors import SenseError
from ..base.words import timestamp, utc
from ..recordings.sigmf_meta import DATA, META, OUR_NAME
from .annotation_merge import LONGEST_LABEL
from .annotations import SIGMF_VERSION

# Not the name that --annotate signs with, which would take this metadata for its own.
GENERATOR = f"{OUR_NAME} recorder"
SAMPLE = np.dtype("<c8")


@contextlib.contextmanager
def explained(folder: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SenseError(
            f"cannot write in {folder} ({error.strerror}): check its free space and permissions"
        ) from None


class NewPair:
    """A pair of files in `folder`. A number is added to `stem` so that none is overwritten."""

    def __init__(self, folder: str, stem: str) -> None:
        self.count, self._folder = 0, folder
        stem = os.path.join(folder, stem)
        with explained(folder):
            os.makedirs(folder, exist_ok=True)
            for name in itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2))):
                if not os.path.lexists(name + META):
                    with contextlib.suppress(FileExistsError):
                        self._data = open(name + DATA, "xb", buffering=0)  # noqa: SIM115
                        break
        self.path = name + META

    def describe(self, document: Mapping[str, Any]) -> None:
        write_atomically(self.path, (json.dumps(document, indent=2) + "\n").encode())

    def write(self, samples: np.ndarray) -> None:
        left = samples.astype(SAMPLE, copy=False).view(np.uint8)
        with explained(self._folder):
            while len(left):
                left = left[self._data.write(left.data) :]
                self.count = self._data.tell() // SAMPLE.itemsize

    def close(self) -> None:
        with explained(self._folder), self._data:
            # A full disk may have taken part of a sample.
            self._data.truncate(self.count * SAMPLE.itemsize)


class SigmfWriter(NewPair):
    """A recording that is named for the Unix `time` and the `decision` that began it.

    The metadata comes first, so one that is cut short opens too.
    """

    def __init__(self, folder: str, rate: float, time: float, decision: Mapping[str, Any]) -> None:
        self.time, self._rate, self._decision = time, rate, decision
        self.standard = str(decision.get("standard", "ofdm"))
        stamp = utc(time).strftime("%Y%m%dT%H%M%S.%f")[:-3]
        super().__init__(folder, f"{stamp}Z_{re.sub(r'[^A-Za-z0-9]+', '-', self.standard)}")
        self.describe(self._metadata())

    def close(self) -> None:
        super().close()
        with contextlib.suppress(SenseError):  # On a full disk, the first metadata still holds.
            self.describe(self._metadata())

    def _metadata(self) -> dict[str, Any]:
        top = {
            "core:version": SIGMF_VERSION,
            "core:datatype": "cf32_le",
            "core:sample_rate": self._rate,
            "core:recorder": GENERATOR,
        }
        # A viewer draws no box without a centre, both edges and a count.
        centre, half = self._decision.get("frequency", 0), self._rate / 2
        capture = {
            "core:sample_start": 0,
            "core:frequency": centre,
            "core:datetime": timestamp(self.time),
        }
        label = {
            "core:sample_start": 0,
            **({"core:sample_count": self.count} if self.count else {}),
            "core:freq_lower_edge": centre + self._decision.get("offset_low", -half),
            "core:freq_upper_edge": centre + self._decision.get("offset_high", half),
            "core:label": self.standard[:LONGEST_LABEL],
            "core:comment": f"OFDM, {self.standard}, began this recording",
            "core:generator": GENERATOR,
        }
        return {"global": top, "captures": [capture], "annotations": [label]}
