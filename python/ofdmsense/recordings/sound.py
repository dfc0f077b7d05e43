# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound files, which libsndfile decodes: FLAC, AU, AIFF, CAF, Wave64, Ogg, MP3 and coded WAV."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from typing import IO, Any

from ..base.containers import Container
from ..base.errors import SenseError
from ..base.optional import require
from .recording import Layout
from .sample_types import SampleType
from .storage import READ_ERRORS, Stored

# What comes of a block in which the file ends early is lost, so they are short.
BLOCK_FRAMES = 2**12
# libsndfile's length for a stream whose header gives none is about 2**63.
UNKNOWN_FRAMES = 2**60
EXACT_CODINGS = ("PCM", "FLOAT", "DOUBLE", "ALAC", "ULAW", "ALAW")
# Where libsndfile cuts a length down to what the file holds, only its log says so.
_SHORTENED = re.compile(r": (\d+) \(should be (\d+)\)")


def read_sound(stored: Stored, container: Container) -> tuple[Stored, Layout]:
    with _opened(stored, container) as (sound, _):
        channels, rate, name, coding = sound.channels, sound.samplerate, sound.format, sound.subtype
    exact, paired = coding.startswith(EXACT_CODINGS), channels % 2 == 0
    sample_type = SampleType("f", 4, paired)
    layout = Layout.stated(f"{name} file", sample_type, rate, channels // 2 if paired else channels)
    layout.is_typed = layout.is_sound = True
    if not exact:
        layout.warnings.append(f"its coding, {coding}, is lossy, which may hide a weak signal")

    def floats() -> Iterator[bytes]:
        with _opened(stored, container) as (sound, file):
            count = 0
            try:
                while block := sound.read(BLOCK_FRAMES, "float32").tobytes():
                    count += len(block) // (4 * channels)
                    yield block
            except RuntimeError as error:
                if file.tell() < stored.size:
                    raise _unreadable(container, error) from None
                raise EOFError from None
            # A lossy stream's length is an estimate.
            short = exact and count < sound.frames < UNKNOWN_FRAMES
            if short or any(int(a) > int(b) for a, b in _SHORTENED.findall(sound.extra_info)):
                raise EOFError

    decoded = stored.remade(floats)
    layout.add_capture(decoded, 0)
    return decoded, layout


@contextlib.contextmanager
def _opened(stored: Stored, container: Container) -> Iterator[tuple[Any, _Callbacks]]:
    [soundfile] = require(container.title, "soundfile")
    with stored.open() as file:
        callbacks = _Callbacks(file, stored.size)
        try:
            sound = soundfile.SoundFile(callbacks)
        except RuntimeError as error:
            raise _unreadable(container, error) from None
        # Otherwise it seeks after each read, which fails in a FLAC stream of unknown length.
        sound.seekable = lambda: False
        with sound:
            yield sound, callbacks


def _unreadable(container: Container, error: RuntimeError) -> SenseError:
    why = str(error).rpartition(": ")[2].rstrip(".")
    return SenseError(
        f"it is {container.title} that libsndfile cannot read ({why}): fetch it again, or "
        "convert it to WAV"
    )


class _Callbacks:
    """A file as libsndfile needs it: with an end to seek, and raising nothing into C."""

    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._size, self._position = file, size, 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> None:
        origin = {os.SEEK_CUR: self._position, os.SEEK_END: self._size}.get(whence, 0)
        self._position = min(max(origin + offset, 0), self._size)

    def read(self, count: int) -> bytes:
        try:
            self._file.seek(self._position)
            content = self._file.read(max(0, min(count, self._size - self._position)))
        except READ_ERRORS:  # It then seems cut short.
            return b""
        self._position += len(content)
        return content
