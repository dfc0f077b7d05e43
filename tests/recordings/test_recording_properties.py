# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded properties of the parsers: what was written is read back, and damage is only refused."""

import contextlib
import json
import math

import numpy as np
import pytest
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.base.text import decode_text
from gnuradio.ofdmsense.outputs import overview
from gnuradio.ofdmsense.recordings.names import read_name
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.storage import append_extent
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recordings import recording_files as files
from recordings import test_recording_formats as formats
from recordings.recording_files import chunk, encode, put

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
SAMPLES = files.keyed("1")
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=3,
)


def read_or_refuse(path):
    with contextlib.suppress(SenseError):
        recording = open_recording(str(path))
        assert recording.describe()
        assert recording.rate is None or 0 < recording.rate < math.inf
        assert len(files.samples_of(recording)) == recording.sample_count > 0


@seeded
@given(
    datatype=st.sampled_from(["cu8", "ci16_le", "ci24_le", "ci32_le", "cf32_le"]),
    style=st.sampled_from(["", "rf64", "extensible", "kiwi"]),
    count=st.integers(3, len(SAMPLES)),
    extras=st.lists(st.builds(chunk, st.sampled_from([b"LIST", b"PEAK"]), st.binary()), max_size=4),
)
def test_wav_round_trip(tmp_path, datatype, style, count, extras):
    around = {"before": b"".join(extras[::2]), "after": b"".join(extras[1::2])}
    path = put(tmp_path / "a.wav", files.wav(SAMPLES[:count], datatype, style=style, **around))
    recording = open_recording(str(path))
    assert np.array_equal(files.samples_of(recording), SAMPLES[:count])
    assert not recording.warnings


@seeded
@given(
    datatype=st.sampled_from(formats.DATATYPES),
    channels=st.integers(1, 3),
    parts=st.lists(st.tuples(st.integers(0, 9), st.integers(1, 100)), min_size=1, max_size=4),
    trailing=st.integers(0, 9),
    offset=st.integers(0, 500),
)
def test_sigmf_round_trip(tmp_path, datatype, channels, parts, trailing, offset):
    table = SAMPLES[: 400 * channels].reshape(-1, channels)
    data, captures, start = b"", [], 0
    for header, count in parts:
        captures.append({"sample_start": offset + start, "header_bytes": header})
        data += b"h" * header + encode(table[start : start + count], datatype)
        start += count
    fields = {"num_channels": channels, "trailing_bytes": trailing, "offset": offset}
    meta = files.sigmf_pair(
        tmp_path / "a", data + b"t" * trailing, datatype, captures=captures, **fields
    )
    recording = open_recording(str(meta), channel=channels - 1)
    assert np.array_equal(files.samples_of(recording), table[:start, -1])
    assert [capture.count for capture in recording.captures] == [count for _, count in parts]


@seeded
@given(
    top=st.dictionaries(
        st.sampled_from(
            ["sample_rate", "num_channels", "offset", "trailing_bytes", "dataset", "extensions"]
        ),
        JSON,
        max_size=2,
    ),
    captures=st.lists(
        st.dictionaries(
            st.sampled_from(["sample_start", "header_bytes", "frequency", "datetime", "length"]),
            JSON,
            max_size=2,
        ),
        max_size=3,
    ),
)
def test_any_values_in_metadata_are_read_or_refused(tmp_path, top, captures):
    put(tmp_path / "a.sigmf-data", encode(SAMPLES, "cf32_le"))
    document = files.metadata(captures=captures, **top)
    read_or_refuse(put(tmp_path / "a.sigmf-meta", json.dumps(document).encode()))


@pytest.fixture(scope="module")
def gr_meta_content(tmp_path_factory):
    return files.gr_meta(tmp_path_factory.mktemp("gr") / "a", SAMPLES[:60], segment=10).read_bytes()


@pytest.mark.parametrize(
    "name",
    [
        *("rf64.wav", "kiwi.wav", "extensible.wav", "a.sdriq", "a_1Msps.npy", "gr.dat"),
        *("a.sigmf", "a.sigmf.gz", "a.sigmf.xz", "a.sigmf.zip"),
    ],
)
@seeded
@given(
    edits=st.lists(
        st.tuples(st.integers(-200, 700), st.binary(min_size=1, max_size=4)), max_size=4
    ),
    length=st.none() | st.integers(0, 3000),
)
def test_damaged_files_are_read_or_refused(tmp_path, gr_meta_content, name, edits, length):
    content = bytearray(formats.SAVED.get(name, gr_meta_content))
    for position, replacement in edits:
        position %= len(content)
        content[position : position + len(replacement)] = replacement
    read_or_refuse(put(tmp_path / name, content[:length]))


@seeded
@given(kilohertz=st.integers(1, 6_000_000), kilorate=st.integers(33, 61_440))
def test_names_round_trip(kilohertz, kilorate):
    frequency, rate = kilohertz * 1000, kilorate * 1000
    for name in (
        f"gqrx_20240101_120000_{frequency}_{rate}_fc.raw",
        f"g001_{kilohertz / 1000}M_{kilorate}k.cu8",
        f"x-f{frequency:e}-s{rate:e}-t20240101120000.cfile",
        f"RTL-20240101_120000-{kilohertz / 1000}MHz-{kilorate / 1000}MSps".replace(".", "_"),
    ):
        assert (read_name(name).frequency, read_name(name).rate) == (frequency, rate)


@seeded
@given(st.lists(st.sampled_from([*"0129._-,ekMfs²٣", "Hz", "sps", "cu8", "9" * 400]), max_size=12))
def test_any_name_gives_usable_numbers_or_none(parts):
    hints = read_name("".join(parts))
    assert hints.rate is None or 0 < hints.rate < math.inf
    assert hints.frequency is None or math.isfinite(hints.frequency)


@seeded
@given(
    lines=st.lists(st.text(st.characters(exclude_categories=["Cc", "Cs"]))),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_text_round_trip(lines, encoding, ending):
    assert decode_text(ending.join(["{", *lines]).encode(encoding)) == "\n".join(["{", *lines])


@seeded
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), max_size=20))
def test_folded_extents_cover_the_same_bytes(runs):
    extents, expected, position = [], [], 0
    for gap, length in runs:
        position += gap
        append_extent(extents, position, length)
        expected += range(position, position + length)
        position += length
    assert expected == [
        offset + repeat * stride + byte
        for offset, length, repeats, stride in extents
        for repeat in range(repeats)
        for byte in range(length)
    ]


@seeded
@given(st.lists(st.integers(0, 5000), min_size=1, max_size=8).filter(any))
def test_a_series_does_not_depend_on_how_it_was_fed(counts):
    series, values = overview.Series(total=np.add), np.arange(sum(counts))
    for part in np.split(values, np.cumsum(counts)):
        series.add(total=part)
    expected = np.add.reduceat(values, np.arange(0, len(values), series.stride))
    assert np.array_equal(series.columns["total"], expected)
    assert min(len(values), overview.MOST_ROWS // 2) <= len(expected) <= overview.MOST_ROWS
