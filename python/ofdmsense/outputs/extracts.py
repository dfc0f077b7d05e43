# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves each signal's own samples as a SigMF recording, up to a limit on the folder's size."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterable
from typing import Any

from ..base.atomic import require_writable
from ..base.errors import SenseError
from ..base.words import count_of, timestamp, utc, with_unit
from ..design.config import Config
from ..identify.cutter import Cut
from ..recordings.sigmf_meta import DATA, META, OUR_NAME
from .annotation_merge import LONGEST_LABEL
from .annotations import EXTENSION, SIGMF_VERSION, identity_keys
from .sigmf_writer import SAMPLE, NewPair, explained
from .signal_table import name_of, titled

GENERATOR = f"{OUR_NAME} --extract"
USUAL_LIMIT = 10**9
# What a pair takes beyond its samples: its metadata, and the unused ends of two blocks.
PAIR_BYTES = 8192
# Other runs may write there too, so the folder is measured again after this share of the limit.
MEASURED_SHARE = 1 / 32
LONGEST_STEM = 80


class ExtractFolder:
    """`source` is what the input is called, and `rate` is that of its samples."""

    def __init__(
        self,
        folder: str,
        limit: float | None,
        config: Config,
        source: str,
        rate: float,
        warn: Callable[[str], Any],
    ) -> None:
        self._folder, self._limit, self._config = folder, limit or USUAL_LIMIT, config
        self._source, self._rate, self._warn = source, rate, warn
        if os.path.exists(folder) and not os.path.isdir(folder):
            raise SenseError(f"--extract took {folder}, which is a file: give it a folder")
        with explained(folder):
            os.makedirs(folder, exist_ok=True)
        require_writable(os.path.join(folder, META), "give --extract another folder")
        self._open: dict[int, tuple[NewPair, Cut]] = {}
        self._saved, self._is_full = 0, False
        self._used, self._measured = self._measure(), 0

    def _measure(self) -> int:
        used = 0
        with explained(self._folder), os.scandir(self._folder) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):
                    used += entry.stat().st_size + PAIR_BYTES if entry.name.endswith(DATA) else 0
        return used

    def add(self, cuts: Iterable[Cut]) -> None:
        begun = []
        for cut in cuts:
            id_ = cut.signal["id"]
            if (
                not cut.position
                and id_ not in self._open
                and self._take(PAIR_BYTES + 1) > PAIR_BYTES
            ):
                self._open[id_] = NewPair(self._folder, self._stem(cut)), cut
                self._saved += 1
                begun.append(id_)
            if id_ not in self._open:
                continue
            pair = self._open[id_][0]
            self._open[id_] = pair, cut
            room = self._take(len(cut.samples) * SAMPLE.itemsize) // SAMPLE.itemsize
            pair.write(cut.samples[:room])
            if cut.last or room < len(cut.samples):
                self._finish(id_)
        for id_ in self._open.keys() & begun:  # So that it opens even if this run is killed.
            self._open[id_][0].describe(self._metadata(self._open[id_][1], None))

    def _take(self, size: int) -> int:
        """As many of so many bytes as the limit leaves."""
        if self._measured > MEASURED_SHARE * self._limit:
            self._used, self._measured = self._measure(), 0
        room = 0 if self._is_full else int(min(size, max(self._limit - self._used, 0)))
        if room < size and not self._is_full:
            self._is_full = True
            self._warn(
                f"the recordings in {self._folder} have reached {with_unit(self._limit, 'B')}, so "
                "no more is extracted: raise --extract-limit, or give another folder"
            )
        self._used, self._measured = self._used + room, self._measured + room
        return room

    def _finish(self, id_: int) -> None:
        pair, cut = self._open.pop(id_)
        pair.close()
        pair.describe(self._metadata(cut, pair.count))

    def close(self) -> None:
        for id_ in list(self._open):
            self._finish(id_)

    @property
    def summary(self) -> str:
        return f"Extracted {count_of(self._saved, 'signal')} to {self._folder}"

    def _stem(self, cut: Cut) -> str:
        signal = cut.signal
        when = f"{signal['sample_start'] / self._rate:.6f}s"
        if cut.time is not None:
            when = f"{utc(cut.time):%Y%m%dT%H%M%S.%f}Z"
        # A reader takes a number with Hz in a name for the frequency, which an offset is not.
        where = (
            f"signal{signal['id']}" if cut.frequency is None else f"{cut.frequency / 1e6:.3f}MHz"
        )
        source = os.path.splitext(os.path.basename(self._source))[0]
        words = (re.sub(r"[^A-Za-z0-9.]+", "-", w).strip("-.") for w in (source, name_of(signal)))
        source, name = (word[:LONGEST_STEM] for word in words)
        return "_".join(filter(None, (source, when, where, name)))

    def _metadata(self, cut: Cut, count: int | None) -> dict[str, Any]:
        signal, centre = cut.signal, cut.frequency or 0
        half = min(signal["offset_high"] - signal["offset_low"], cut.rate) / 2
        offset, seconds = (
            (signal["offset_low"] + signal["offset_high"]) / 2,
            signal["sample_start"] / self._rate,
        )
        where = f", {offset:+.0f} Hz from its centre" * (cut.frequency is None)
        top = {
            "core:version": SIGMF_VERSION,
            "core:datatype": "cf32_le",
            "core:sample_rate": cut.rate,
            "core:recorder": GENERATOR,
            "core:description": f"Cut out of {self._source} from {seconds:.6f} s on{where}",
        }
        capture: dict[str, Any] = {"core:sample_start": 0, "core:frequency": centre}
        if signal["time"] is not None:
            capture["core:datetime"] = timestamp(signal["time"])
        annotation = {
            "core:sample_start": 0,
            "core:freq_lower_edge": centre - half,
            "core:freq_upper_edge": centre + half,
            "core:label": name_of(signal)[:LONGEST_LABEL],
            "core:comment": ", ".join(
                filter(None, [titled(signal), self._config.channel_of(signal)])
            ),
            "core:generator": GENERATOR,
        }
        annotation |= {"core:sample_count": count} if count else {}
        if keys := identity_keys(signal):
            top["core:extensions"] = [EXTENSION]
        return {"global": top, "captures": [capture], "annotations": [annotation | keys]}
