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


class SigmfWriter:
    """A pair of files in `folder`, named for the Unix `time` and the `decision` that began them.

    No file is overwritten. The metadata comes first, so a recording that is cut short opens too.
    """

    def __init__(self, folder: str, rate: float, time: float, decision: Mapping[str, Any]) -> None:
        self.time, self.count = time, 0
        self.standard = str(decision.get("standard", "ofdm"))
        self._folder, self._rate, self._decision = folder, rate, decision
        stamp = utc(time).strftime("%Y%m%dT%H%M%S.%f")[:-3]
        stem = os.path.join(folder, f"{stamp}Z_{re.sub(r'[^A-Za-z0-9]+', '-', self.standard)}")
        with self._explained():
            os.makedirs(folder, exist_ok=True)
            for name in itertools.chain([stem], (f"{stem}_{n}" for n in itertools.count(2))):
                if not os.path.lexists(name + META):
                    with contextlib.suppress(FileExistsError):
                        self._data = open(name + DATA, "xb", buffering=0)  # noqa: SIM115
                        break
        self.path = name + META
        write_atomically(self.path, self._metadata())

    def write(self, samples: np.ndarray) -> None:
        left = samples.astype(SAMPLE, copy=False).view(np.uint8)
        with self._explained():
            while len(left):
                left = left[self._data.write(left.data) :]
                self.count = self._data.tell() // SAMPLE.itemsize

    def close(self) -> None:
        with self._explained(), self._data:
            # A full disk may have taken part of a sample.
            self._data.truncate(self.count * SAMPLE.itemsize)

    def _metadata(self) -> bytes:
        top = {
            "core:version": SIGMF_VERSION,
            "core:datatype": "cf32_le",
            "core:sample_rate": self._rate,
            "core:recorder": GENERATOR,
        }
        capture: dict[str, Any] = {
            "core:sample_start": 0,
            "core:datetime": timestamp(self.time),
        }
        # With no count, an annotation reaches the end of the capture.
        label = {
            "core:sample_start": 0,
            "core:label": self.standard[:LONGEST_LABEL],
            "core:comment": f"OFDM, {self.standard}, began this recording",
            "core:generator": GENERATOR,
        }
        if "frequency" in self._decision:
            capture["core:frequency"] = self._decision["frequency"]
        if "offset_low" in self._decision:
            centre = self._decision.get("frequency", 0)
            label["core:freq_lower_edge"] = centre + self._decision["offset_low"]
            label["core:freq_upper_edge"] = centre + self._decision["offset_high"]
        document = {"global": top, "captures": [capture], "annotations": [label]}
        return (json.dumps(document, indent=2) + "\n").encode()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SenseError(
                f"cannot write in {self._folder} ({error.strerror}): "
                "check its free space and permissions"
            ) from None
