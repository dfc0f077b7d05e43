# SPDX-License-Identifier: GPL-3.0-or-later
"""A Recording as the head of a flowgraph: stock blocks where it is plain, NumPy where not."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..blocks import SAMPLE_BYTES
from ..errors import SenseError
from .channel import Channel
from .recording import Capture, Recording, read_failure
from .storage import READ_ERRORS, Extent, Stored

# Large enough that the scheduler's cost vanishes, small enough to stay in the cache.
BUFFER_BYTES = 2**22
# Calls to check() without progress before the file is probed, and before it is given up.
PROBE_AFTER, GIVE_UP_AFTER = 20, 6000

Observer = Callable[[np.ndarray], None]


class Source:
    """Connects a recording's blocks in `top`, and ends in `output`, of `sample_format` items.

    With `floats` they are cf32. `channel` filters them, and `observer` is shown every sample
    before that. Keep this object while the flowgraph runs, and call check() between polls.
    """

    def __init__(
        self,
        top: Any,
        recording: Recording,
        *,
        floats: bool = False,
        channel: Channel | None = None,
        observer: Observer | None = None,
    ) -> None:
        self._recording = recording
        self._offset = None if channel or observer else _plain_offset(recording)
        self._last_position = self._stalls = 0
        self.sample_format = "cf32"
        if self._offset is None:
            self._reader, self._items_per_sample = ChunkSource(recording, channel, observer), 1
            chain = [self._reader, *([channel.make_filter()] if channel else [])]
        else:
            chain = self._stock_blocks(self._offset, floats)
        for block in chain:
            item = block.output_signature().sizeof_stream_item(0)
            block.set_min_output_buffer(BUFFER_BYTES // item)
        if len(chain) > 1:
            top.connect(*chain)
        self.output = chain[-1]

    @property
    def position(self) -> int:
        """The samples read so far."""
        if self._offset is None:
            return int(self._reader.position)
        return int(self._reader.nitems_written(0)) // self._items_per_sample

    def check(self) -> None:
        """Raise if reading has failed."""
        if self._offset is None:
            if self._reader.error:
                raise self._reader.error
            return
        # When file_source cannot read, its thread ends and the flowgraph waits for ever.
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

    def _stock_blocks(self, offset: int, floats: bool) -> list[Any]:
        stored = str(self._recording.sample_type)
        size, converters = SAMPLE_BYTES[stored], []
        if not floats:
            self.sample_format = stored
        elif stored == "cs16":
            converters = [blocks.interleaved_short_to_complex(True, False, 2.0**15)]
        elif stored == "cs8":
            converters = [blocks.interleaved_char_to_complex(True, 2.0**7)]
        elif stored == "cu8":
            # Adding 128 to a byte wraps round, which turns cu8 into cs8.
            converters = [
                blocks.add_const_bb(128),
                blocks.interleaved_char_to_complex(False, 2.0**7),
            ]
        item = 1 if len(converters) == 2 else size
        self._items_per_sample = size // item
        items = self._recording.captures[0].count * self._items_per_sample
        try:
            path = self._recording.storage.path
            self._reader = blocks.file_source(item, path, False, offset // item, items)
        except RuntimeError as error:
            raise read_failure(error) from None
        return [self._reader, *converters]


def _plain_offset(recording: Recording) -> int | None:
    """The byte where the samples start, if file_source can read them as they lie."""
    storage, [capture, *later] = recording.storage, recording.captures
    if not isinstance(storage, Stored) or storage.unpack or later or recording.channels > 1:
        return None
    offset = storage.offset + capture.extents[0].offset
    plain = (
        str(recording.sample_type) in SAMPLE_BYTES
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
        self._pieces = self._read(recording, channel, observer)
        self._pending = np.empty(0, np.complex64)

    def work(self, input_items: Any, output_items: list[np.ndarray]) -> int:
        try:
            if not len(self._pending):
                begun, self._pending = next(self._pieces)
                if begun:
                    self._tag(begun)
        except StopIteration:
            return -1
        except Exception as error:  # Raised here, it would leave the flowgraph waiting for ever.
            self.error = error
            return -1
        count = min(len(output_items[0]), len(self._pending))
        output_items[0][:count], self._pending = self._pending[:count], self._pending[count:]
        return count

    def stop(self) -> bool:
        self._pieces.close()
        return True

    def _read(
        self, recording: Recording, channel: Channel | None, observer: Observer | None
    ) -> Generator[tuple[Capture | None, np.ndarray], None, None]:
        """Samples, each with the capture that they begin, if they do."""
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
        offset = self.nitems_written(0)
        frequency = math.nan if capture.frequency is None else capture.frequency
        self.add_item_tag(0, offset, pmt.intern("rx_freq"), pmt.from_double(frequency))
        if capture.time is not None:
            seconds, fraction = divmod(capture.time, 1)
            time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
            self.add_item_tag(0, offset, pmt.intern("rx_time"), time)
