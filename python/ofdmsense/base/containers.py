# SPDX-License-Identifier: GPL-3.0-or-later
"""Knows a container by its first bytes, whatever the file is called.

Raw samples can begin with any bytes, so each pattern pins down about four of them or more, and
none of them is a run of the small values that quiet samples have.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from .errors import SenseError
from .text import decode_text, has_control_codes

HEAD_BYTES = 4096
# The rest may be a title in any script.
LEAST_ASCII_SHARE = 0.7
# In the head of a text that is all one line.
FEWEST_NUMBERS = 16
_NUMBER = re.compile(
    r"(?:[+-]{0,2}(?:\d+(?:\.\d*)?|\.\d+|nan|inf)(?:e[+-]?\d+)?[ij]?(?![\d.])){1,2}|[+-]", re.I
)


class Container(NamedTuple):
    """`cure` is for where it cannot be read. A file with one of `extensions` must be one."""

    title: str
    pattern: bytes
    cure: str
    extensions: tuple[str, ...] = ()

    def begins(self, head: bytes) -> bool:
        return bool(re.match(self.pattern, head, re.DOTALL))

    def refusal(self) -> SenseError:
        return SenseError(f"it is {self.title}: {self.cure}")


UNPACK = "unpack it first"
PULL = "fetch the file with git lfs pull"
_ELSE = "name a recording instead"
_EXPORT = "export its samples as .npy or SigMF"
_FILE = "save it, and name the file"
VERSION_7 = "save it again with save(..., '-v7')"

GZIP = Container("a gzip stream", rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04]", UNPACK, ("gz", "tgz"))
XZ = Container("an xz stream", rb"\xfd7zXZ\0", UNPACK, ("xz",))
BZIP2 = Container("a bzip2 stream", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", UNPACK, ("bz2",))
# It may begin with a frame of any length that is to be skipped (RFC 8878, 3.1.2).
ZSTD = Container("a zstd stream", rb"\x28\xb5\x2f\xfd|[P-_]\*M\x18", UNPACK, ("zst", "zstd"))
TAR = Container("a tar archive", rb".{257}ustar(\0| {2}\0)", _FILE)
ZIP = Container("a zip archive", rb"PK(\x03\x04.[\0-\x14]|\x05\x06\0{4})", UNPACK, ("zip", "npz"))
WAV = Container("a WAV file", rb"(RIFF|RIFX|RF64|BW64)....WAVE", _FILE)
GR_META = Container("a GNU Radio metadata file", rb"[\x07\x09]\x07\x02.{0,139}rx_rate", _FILE)
NPY = Container("a NumPy array", rb"\x93NUMPY", _FILE, ("npy",))
# Version 4 has no mark: a type, two lengths, whether it is complex, and a name with its length.
_MAT_4 = rb"[\0\x0a\x14\x1e\x28\x32]\0{3}((?!\0{4})...[\0-\x7f]){2}[\0\x01]\0{3}(%b)" % b"|".join(
    rb"\x%02x\0{3}[A-Za-z]\w{%d}\0" % (length + 1, length - 1) for length in range(1, 32)
)
MAT = Container("a MATLAB file", rb"[ -~]{4}.{120}(\0\x01IM|\x01\0MI)|" + _MAT_4, _FILE, ("mat",))
TEXT = Container("text", b"", _FILE, ("csv", "tsv"))
MATLAB_BB = Container("a MATLAB baseband file", rb"BasebandVer\d", _FILE)
BLUE = Container("a MIDAS BLUE file", rb"BLUE(EEEI|IEEE)", _FILE)
WV = Container("a Rohde & Schwarz waveform", rb"\{TYPE: ?SMU-M?WV", _FILE)
ZIQ = Container("a SatDump ZIQ file", rb"ZIQ_[\0\x01][\x08\x10\x20]", _FILE)
FLAC = Container("FLAC audio", rb"fLaC[\0\x80]\0\0\x22", _FILE, ("flac",))
PLAIN_SOUND = Container(
    "AIFF, AU, CAF or Wave64 audio",
    rb"FORM....AIF[FC]|\.snd\0\0|(dns|\0ds)\...\0\0|caff\0\x01|riff\x2e\x91\xcf\x11",
    _FILE,
)
SOUNDS = (
    *(FLAC, PLAIN_SOUND),
    Container("Ogg audio", rb"OggS\0\x02", _FILE),
    Container(
        "MP3 audio",
        rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}[A-Z]{3}|\xff[\xe2\xe3\xf2\xf3\xfa\xfb].{11,34}(Xing|Info)",
        _FILE,
        ("mp3",),
    ),
)
_PROLOGUE = rb"\s*(<[?!][^>]*>\s*)*<"
UFF = Container("a Qt-DAB file", _PROLOGUE + rb"SDR[\s>]", _FILE)
SPIKE = Container("Signal Hound's XML", _PROLOGUE + rb"SignalHoundIQFile\b", _FILE)
IQ_TAR_XML = Container("an iq-tar's XML", _PROLOGUE + rb"RS_IQ_TAR_FileFormat\b", _FILE)

_KNOWN = (
    Container("a MATLAB 7.3 file, which is HDF5", rb"MATLAB 7\.3 MAT-file", VERSION_7),
    *(TAR, GZIP, XZ, BZIP2, ZSTD),
    Container(
        "a spreadsheet or an office document",
        rb"PK\x03\x04.{26}(\[Content_Types|_rels/|"
        rb"docProps/|xl/|mimetypeapplication/vnd\.oasis)|\xd0\xcf\x11\xe0\xa1\xb1",
        "save its samples as CSV",
    ),
    *(ZIP, WAV, GR_META, NPY, MAT, MATLAB_BB, BLUE, WV, ZIQ, *SOUNDS),
    Container("an Octave binary file", rb"Octave-1-[LB]", VERSION_7),
    Container("an HDF5 file", rb"(.{512}|.{1024})?\x89HDF\r\n\x1a\n", _EXPORT, ("h5", "hdf5")),
    Container("a netCDF file", rb"CDF[\x01\x02\x05]....\0\0\0[\0\x0a]", _EXPORT),
    Container("a TDMS file", rb"TDSm....[hi]\x12\0\0", _EXPORT),
    Container("a Parquet or Arrow table", rb"PAR1\x15|ARROW1", _EXPORT),
    Container(
        "a Python pickle", rb"\x80[\x04\x05]\x95.{4}\0{4}[\x8c}\](]|\x80[\x02\x03].*numpy", _EXPORT
    ),
    Container("an SQLite database", rb"SQLite format 3\0", _EXPORT),
    Container("a FITS file", rb"SIMPLE  = ", _EXPORT),
    Container(
        "a pcap capture of packets",
        rb"(\xd4\xc3|M<)\xb2\xa1\x02\0|\xa1\xb2(\xc3\xd4|<M)\0\x02|"
        rb"\n\r\r\n....(M<\+\x1a|\x1a\+<M)",
        "extract the samples from them first",
    ),
    Container("a 7z archive", rb"7z\xbc\xaf\x27\x1c", UNPACK, ("7z",)),
    Container("a RAR archive", rb"Rar!\x1a\x07", UNPACK, ("rar",)),
    Container("an LZ4 stream", rb"\x04\x22M\x18[\x40-\x7f]", UNPACK, ("lz4",)),
    Container("an lzip, lzop or LZMA stream", rb"LZIP\x01|\x89LZO\0|\x5d\0\0..\xff{8}", UNPACK),
    Container("a video or MP4 audio", rb"\0\0..ftyp|\x1aE\xdf\xa3.B|RIFF....AVI ", _ELSE),
    Container("a PNG image", rb"\x89PNG\r\n\x1a\n", _ELSE),
    Container("a JPEG image", rb"\xff\xd8\xff([\xe0\xe1]..(JFIF|Exif)|\xdb\0[C\x84]\0)", _ELSE),
    Container("an image", rb"GIF8[79]a|II\*\0\x08\0\0\0|MM\0\*\0\0\0\x08|RIFF....WEBP", _ELSE),
    Container("a PDF document", rb"%PDF-\d", _ELSE),
    Container("a program", rb"\x7fELF[\x01\x02][\x01\x02]\x01", _ELSE),
)
_KINDS_OF_TEXT = (
    Container("a Git LFS pointer", rb"version https://git-lfs", PULL),
    Container("a web page or XML", rb"\s*<[!?A-Za-z]", "fetch the recording itself"),
    Container("JSON", rb'\s*\{\s*"', "if it is SigMF metadata, end its name with .sigmf-meta"),
)


def identify(head: bytes) -> Container | None:
    """What a file that begins with `head` is, or None if it could be raw samples."""
    if found := _first_match(_KNOWN, head):
        return found
    text = decode_text(_whole_characters(head))
    if found := _first_match((UFF, SPIKE, IQ_TAR_XML), text.encode()):
        return found
    return (_first_match(_KINDS_OF_TEXT, text.encode()) or TEXT) if _is_text(text) else None


def promised_by(extension: str) -> Container | None:
    return next((each for each in (*_KNOWN, TEXT) if extension in each.extensions), None)


def _first_match(containers: tuple[Container, ...], head: bytes) -> Container | None:
    return next((each for each in containers if each.begins(head)), None)


def _whole_characters(head: bytes) -> bytes:
    """A pipe's head may end inside a character of UTF-16 or UTF-32."""
    return head[: len(head) // 4 * 4]


def _is_text(text: str) -> bool:
    if has_control_codes(text):
        return False
    if len(text.encode("ascii", "ignore")) < LEAST_ASCII_SHARE * len(text):
        return False
    # Quiet samples with an offset may all be printable, but make no lines, and no list of numbers.
    if "\n" in text and text[8:] != text[:-8]:  # A constant may have a line end among its bytes.
        return bool(re.search(r"\w", text))
    cells = re.findall(r'[^\s,;|()\[\]"]+', text)[:-1]
    numbers = len(cells) > FEWEST_NUMBERS and all(map(_NUMBER.fullmatch, cells))
    return numbers or bool(re.match(r'\s*(<!doctype|<\?xml|<html|\{\s*"\w+"\s*:)', text, re.I))
