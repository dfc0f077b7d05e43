# SPDX-License-Identifier: GPL-3.0-or-later
"""A Recording as the head of a flowgraph: stock blocks where it is plain, NumPy where not."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..base.errors import SenseError
from ..engine.blocks import SAMPLE_BYTES
from ..engine.running import Feed
from ..model.decisions import spans_in
from .channel import Channel
from .recording import Capture, Recording, read_failure
from .storage import READ_ERRORS, Extent, Stored

# Large enough that the scheduler's cost vanishes, small enough to stay in the cache.
BUFFER_BYTES = 2**22
# Polls without progress before the file is probed, and before it is given up.
PROBE_AFTER, GIVE_UP_AFTER = 20, 6000

Observer = Callable[[np.ndarray], None]


class Source(Feed):
    """A flowgraph that ends in `output`, of `sample_format` items.

    `channel` filters them, and `observer` is shown every sample before that.
    """

    def __init__(
        self, recording: Recording, channel: Channel | None = None, observer: Observer | None = None
    ) -> None:
        super().__init__(gr.top_block())
        self._recording = recording
        self.can_wait, self.can_wait_to_extract = isinstance(recording.storage, Stored), True
        self._locate = channel.locator(recording) if channel else None
        offset = None if channel or observer else _plain_offset(recording)
        self._plain = offset is not None
        self._last_position = self._stalls = 0
        self.sample_format = str(recording.sample_type) if self._plain else "cf32"
        size = SAMPLE_BYTES[self.sample_format]
        if offset is None:
            self._reader = ChunkSource(recording, channel, observer)
        else:
            path, count = recording.storage.path, recording.captures[0].count
            try:
                self._reader = blocks.file_source(size, path, False, offset // size, count)
            except RuntimeError as error:
                raise read_failure(error) from None
        self.output = channel.make_filter() if channel else self._reader
        for block in (self._reader, self.output):
            block.set_min_output_buffer(BUFFER_BYTES // size)
        if channel:
            self.top.connect(self._reader, self.output)

    @property
    def position(self) -> int:
        """The samples read so far."""
        return int(self._reader.nitems_written(0) if self._plain else self._reader.position)

    def place(self, records: np.recarray) -> np.recarray:
        if self._locate:
            self._locate(records)
        for part in spans_in(records) if self._recording.first else ():
            records[f"{part}_start"] += self._recording.first
        return records

    def tend(self, ended: bool) -> bool:
        if self._plain:
            self._watch_file()
        elif self._reader.error:
            raise self._reader.error
        return not ended

    def _watch_file(self) -> None:
        """When file_source cannot read, its thread ends and the flowgraph waits for ever."""
        position, storage = self.position, self._recording.storage
        left = (self._recording.sample_count or 0) - position
        self._stalls = self._stalls + 1 if left and position == self._last_position else 0
        self._last_position = position
        if self._stalls and self._stalls % PROBE_AFTER == 0:
            size = self._recording.frame_bytes
            ahead = Extent(
                self._recording.captures[0].extents[0].offset + position * size,
                min(left * size, 4 * BUFFER_BYTES),
            )
            try:
                with storage.reader() as pieces:
                    sum(map(len, pieces([ahead], BUFFER_BYTES)))
            except READ_ERRORS as error:
                raise read_failure(error) from None
        if self._stalls >= GIVE_UP_AFTER:
            raise SenseError(f"reading stopped at sample {position:,}: check the file and its disk")


def _plain_offset(recording: Recording) -> int | None:
    """The byte where the samples start, if file_source can read them as they lie."""
    storage, [capture, *later] = recording.storage, recording.captures
    if not isinstance(storage, Stored) or storage.unpack or later or recording.channels > 1:
        return None
    offset = storage.offset + capture.extents[0].offset
    plain = (
        str(recording.sample_type) in SAMPLE_BYTES
        and recording.scale == 1
        and capture.size == capture.extents[0].length
        and offset % recording.frame_bytes == 0
        # The bindings take only names that are valid UTF-8.
        and storage.path.isprintable()
    )
    return offset if plain else None


class ChunkSource(gr.sync_block):
    """Any recording as cf32, with a break tagged at the start of each capture."""

    def __init__(
        self, recording: Recording, channel: Channel | None, observer: Observer | None
    ) -> None:
        gr.sync_block.__init__(self, "recording", None, [np.complex64])
        self.position = 0
        self.error: Exception | None = None
        self._recording, self._channel, self._observer = recording, channel, observer
        self._pieces: Iterator[tuple[Capture | None, np.ndarray]] | None = None
        self._pending: np.ndarray = np.empty(0, np.complex64)
        self._capture: Capture | None = None
        self._played, self._tag_due = 0, False

    def start(self) -> bool:
        """A source that was stopped goes on after a break, and one that had ended starts again."""
        self._tag_due = self._pieces is not None
        return True

    def work(self, input_items: Any, output_items: list[np.ndarray]) -> int:
        self._pieces = self._pieces or self._read()
        try:
            if not len(self._pending):
                begun, self._pending = next(self._pieces)
                if begun:
                    self._capture, self._played, self._tag_due = begun, 0, True
        except StopIteration:
            self._pieces = None
            return -1
        except Exception as error:  # Raised here, it would leave the flowgraph waiting for ever.
            self.error = error
            return -1
        count = min(len(output_items[0]), len(self._pending))
        output_items[0][:count], self._pending = self._pending[:count], self._pending[count:]
        if self._tag_due and self._capture:
            self._tag(self._capture)
        self._played += count
        return count

    def _read(self) -> Iterator[tuple[Capture | None, np.ndarray]]:
        """Samples, each with the capture that they begin, if they do."""
        recording, channel, observer = self._recording, self._channel, self._observer
        current = None
        for capture, samples in recording.chunks():
            begins = capture is not current and len(samples) > 0
            if begins and current and channel:
                yield None, np.zeros(channel.padding(current.count), np.complex64)
            current = capture if begins else current
            self.position += len(samples)
            if observer:
                observer(samples)
            yield capture if begins else None, samples
        if current and channel:
            yield None, np.zeros(channel.padding(self.position - current.start), np.complex64)

    def _tag(self, capture: Capture) -> None:
        offset, self._tag_due = self.nitems_written(0), False
        frequency = math.nan if capture.frequency is None else capture.frequency
        self.add_item_tag(0, offset, pmt.intern("rx_freq"), pmt.from_double(frequency))
        if capture.time is not None:
            seconds, fraction = divmod(
                capture.time + self._played / (self._recording.rate or math.inf), 1
            )
            time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
            self.add_item_tag(0, offset, pmt.intern("rx_time"), time)
