# SPDX-License-Identifier: GPL-3.0-or-later
"""The same samples give the same decisions, however they were saved."""

import io
import json
import struct
import zipfile

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import ofdmsense
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, RATE, SHARED, WINDOW, chunk, encode, keyed, put

SAMPLES = keyed()
DATATYPES = ["cu8", "ci8", "cu8_le"] + [
    f"c{name}_{order}"
    for name in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


MEMBERS = files.sigmf_members("a/a", SAMPLES)
SAVED = {
    "a_1000k.cf32": encode(SAMPLES, "cf32_le"),
    "a_1000k.cs16": encode(SAMPLES, "ci16_le"),
    "A_1000K.CS8": encode(SAMPLES, "ci8"),
    "g001_868M_1000k.cu8": encode(SAMPLES, "cu8"),
    "gqrx_20240101_120000_100000000_1000000_fc.raw": encode(SAMPLES, "cf32_le"),
    "HackRF-20240101_120000-433_92MHz-1MSps-2MHz.complex16s": encode(SAMPLES, "ci8"),
    "x-f2.411200e+09-s1.000000e+06-t20240101120000.cfile": encode(SAMPLES, "cf32_le"),
    "RTL-20240101_120000-1GHz-1MSps.coco": files.tar({"x": encode(SAMPLES, "cf32_le")}, "bz2"),
    "a_1Msps.npy": npy(SAMPLES.astype(complex)),
    "a.sdriq": struct.pack("<IQQIII", RATE, 0, 0, 24, 0, 0) + encode(SAMPLES / 256, "ci32_le"),
    "caf\udce9_1000k.cf32": encode(SAMPLES, "cf32_le"),
    **{
        f"{datatype}.wav": files.wav(SAMPLES, datatype)
        for datatype in ("cu8", "ci16_le", "ci24_le", "ci24_be", "ci32_le", "cf32_le", "cf64_le")
    },
    **{f"{s}.wav": files.wav(SAMPLES, style=s) for s in ("rf64", "extensible", "kiwi")},
    "chunks.WAV": files.wav(
        SAMPLES, before=chunk(b"JUNK", b"odd"), after=chunk(b"LIST", bytes(9000))
    ),
    "unpadded.wav": files.wav(SAMPLES, before=chunk(b"JUNK", b"odd")[:-1]),
    "stray.wav": files.wav(SAMPLES) + bytes(range(100)),
    "wav_by_content.bin": files.wav(SAMPLES),
    **{f"size_{size}.wav": files.wav(SAMPLES, size=size) for size in (0, 4000, 2**31, 2**32 - 1)},
    "a.sigmf": files.tar(MEMBERS),
    "a.sigmf.zip": zipped(MEMBERS),
    **{f"a.sigmf.{kind}": files.tar(MEMBERS, kind) for kind in ("gz", "xz", "bz2")},
}


def assert_as_the_array(result, samples=SAMPLES, config=None):
    expected = ofdmsense.detect(samples, config or ofdmsense.Config(fft=64, cp=16, frames=20))
    assert result.code == 0, result.err
    for key in ("sample_start", "sample_count", "occupied", "standard"):
        assert [row[key] for row in result.rows] == expected[key].tolist()
    assert [row["statistic"] for row in result.rows] == pytest.approx(expected.statistic, rel=1e-4)


@pytest.mark.parametrize("name", SAVED, ids=ascii)
def test_each_format_gives_the_same_samples_and_decisions(sense, tmp_path, name):
    path = put(tmp_path / name, SAVED[name])
    recording = open_recording(str(path))
    assert recording.rate == RATE
    assert np.array_equal(files.samples_of(recording), SAMPLES)
    result = sense(path, *LENGTHS, "--json")
    assert_as_the_array(result)
    assert result.busy == "001110"
    assert ("warning" in result.err) == name.startswith("size_")


@pytest.mark.parametrize("datatype", DATATYPES)
def test_each_sigmf_datatype(sense, tmp_path, datatype):
    meta = files.sigmf_pair(tmp_path / "a", SAMPLES, datatype)
    assert np.array_equal(files.samples_of(open_recording(str(meta))), SAMPLES)
    assert_as_the_array(sense(meta, *LENGTHS, "--json"))


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "ci8", "cu8", "ci32_be"])
def test_a_search_is_given_floats(sense, tmp_path, datatype):
    # The header makes file_source skip items, whose size differs from type to type.
    meta = files.sigmf_pair(
        tmp_path / "a",
        bytes(16) + encode(SAMPLES, datatype),
        datatype,
        captures=[{"sample_start": 0, "header_bytes": 16}],
        sample_rate=20e6,
    )
    config = ofdmsense.Config("wifi,wifi-short", 20e6, sample_count=len(SAMPLES))
    assert_as_the_array(sense(meta, "--standard", "wifi,wifi-short", "--json"), config=config)


@pytest.mark.parametrize("name", ["a", "a.sigmf-meta", "a.sigmf-data"])
def test_a_pair_goes_by_any_of_its_names(sense, tmp_path, name):
    files.sigmf_pair(tmp_path / "a", SAMPLES, "cu8")
    assert_as_the_array(sense(tmp_path / name, *LENGTHS, "--json"))


def test_an_archive_from_the_sigmf_package(sense, tmp_path):
    sigmf.fromfile(str(files.sigmf_pair(tmp_path / "a", SAMPLES))).archive(
        str(tmp_path / "b.sigmf")
    )
    assert_as_the_array(sense(tmp_path / "b.sigmf", *LENGTHS, "--json"))


@pytest.mark.parametrize("detached", [False, True])
def test_gnu_radio_segments_are_one_stream(sense, tmp_path, detached):
    tags = [(2500, "burst", pmt.PMT_T)]
    path = files.gr_meta(tmp_path / "a.dat", SAMPLES, detached=detached, tags=tags)
    result = sense(path, *LENGTHS, "--json")
    assert_as_the_array(result)
    assert not result.err


def test_gnu_radio_retunes_and_gaps_are_breaks(tmp_path):
    def at(seconds):
        return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0.25))

    tags = [(1500, "rx_freq", pmt.from_double(2e8)), (4200, "rx_time", at(1_700_000_000))]
    recording = open_recording(str(files.gr_meta(tmp_path / "a.dat", SAMPLES, tags=tags)))
    assert [(c.start, c.frequency, c.time) for c in recording.captures] == [
        (0, None, None),
        (1500, 2e8, None),
        (4200, 2e8, 1_700_000_000.25),
    ]
    assert np.array_equal(files.samples_of(recording), SAMPLES)


def test_a_gnu_radio_file_that_was_never_closed_is_read_to_its_end(tmp_path):
    content = files.gr_meta(tmp_path / "a.dat", SAMPLES, segment=10**6).read_bytes()
    length = b"bytes\x0b" + struct.pack(">Q", SAMPLES.nbytes)
    assert length in content
    path = put(tmp_path / "b.dat", content.replace(length, b"bytes\x0b" + bytes(8)))
    recording = open_recording(str(path))
    assert np.array_equal(files.samples_of(recording), SAMPLES)
    assert "never finished" in recording.warnings[0]


@pytest.mark.parametrize(("offset", "first"), [(None, 0), (10**6, 0), (10**6, 10**6)])
def test_captures_are_breaks_with_their_own_headers(sense, tmp_path, offset, first):
    one, two = keyed("011")[:4000], keyed("10", seed=2)
    meta = files.sigmf_pair(
        tmp_path / "a",
        b"abc" + encode(one, "ci16_le") + b"defgh" + encode(two, "ci16_le") + bytes(7000),
        "ci16_le",
        captures=[
            {"sample_start": first, "header_bytes": 3, "frequency": 1e8},
            {"sample_start": first + 4000, "header_bytes": 5, "datetime": "2001-09-09T01:46:40.5Z"},
        ],
        trailing_bytes=7000,
        offset=offset,
    )
    assert np.array_equal(files.samples_of(open_recording(str(meta))), np.append(one, two))
    result = sense(meta, *LENGTHS, "--json")
    assert result.busy == "0110"
    assert [(r["sample_start"], r["frequency"], r["time"], r["breaks"]) for r in result.rows] == [
        (0, 1e8, None, 0),
        (WINDOW, 1e8, None, 0),
        (4000, None, 1e9 + 0.5, 1),
        (4000 + WINDOW, None, pytest.approx(1e9 + 0.5 + WINDOW / RATE, abs=1e-6), 1),
    ]


@pytest.mark.parametrize("container", ["sigmf", "wav"])
def test_one_of_several_channels(sense, tmp_path, container):
    both = np.column_stack([keyed("110"), keyed("001")])
    path = put(tmp_path / "a.wav", files.wav(both, channels=4))
    if container == "sigmf":
        path = files.sigmf_pair(tmp_path / "a", both, num_channels=2)
    first = sense(path, *LENGTHS, "--json")
    assert first.busy == "110" and "--channel" in first.err
    assert sense(path, *LENGTHS, "--json", "--channel", 1).busy == "001"
    assert "from 0 to 1" in sense(path, *LENGTHS, "--channel", 2).err


@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<I", 7_100_000) + bytes(128),
        b'<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="7100000"/>',
        '<SDR-XML-Root><Definition RadioCenterFreq="7100000"/>'.encode("utf-16-le"),
    ],
)
@pytest.mark.parametrize("place", ["before", "after"])
def test_auxi_outranks_the_name(tmp_path, auxi, place):
    path = put(tmp_path / "a_5000Hz.wav", files.wav(SAMPLES, **{place: chunk(b"auxi", auxi)}))
    assert open_recording(str(path)).captures[0].frequency == 7_100_000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_metadata_as_editors_save_it(tmp_path, encoding):
    meta = files.sigmf_pair(tmp_path / "a", SAMPLES)
    document = files.metadata(" CF32_LE", sample_rate="1e6", author="René", captures=[{}])
    text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    recording = open_recording(str(put(meta, text.encode(encoding))))
    assert (recording.rate, recording.sample_count) == (RATE, len(SAMPLES))
    assert recording.layout.metadata["global"]["core:author"] == "René"


def test_the_report_says_what_came_from_where_and_options_override(sense, tmp_path):
    path = put(tmp_path / "g001_868M_250k.cs16", encode(SAMPLES, "cu8"))
    said = "format cs16, rate 250 kS/s, frequency 868 MHz: from the file's name (rtl_433 style)"
    assert said in sense(path, *LENGTHS).out
    out = sense(path, *LENGTHS, "--format", "cu8", "--rate", "1M", "--freq", "1G").out
    assert "format cu8: from --format" in out
    assert "rate 1 MS/s: from --rate" in out
    assert "frequency 1 GHz: from --freq" in out
    assert "3 of 6 windows occupied" in out


def shared_formats():
    manifest = SHARED / "formats" / "manifest.json"
    entries = json.loads(manifest.read_text()) if manifest.exists() else []
    usable = [e for e in entries if e["n_samples"] and "not IQ" not in e["content"]]
    return [pytest.param(entry, id=entry["file"]) for entry in usable]


@pytest.mark.shared
@pytest.mark.parametrize("entry", shared_formats())
def test_files_from_other_tools(entry):
    recording = open_recording(str(SHARED / "formats" / entry["file"]))
    assert recording.rate == entry["sample_rate"]
    assert recording.captures[0].frequency == entry["frequency"]
    assert recording.sample_type.sigmf_name == (entry["datatype"] or "").replace("8_le", "8") or (
        entry["datatype"] is None and str(recording.sample_type) == "cs24"
    )
    samples = files.samples_of(recording)
    assert len(samples) == recording.sample_count == entry["n_samples"]
    assert bool(recording.warnings) == entry["file"].endswith("_cut.wav")
    if entry["content"].startswith("tone"):
        assert samples == pytest.approx(0.5 * np.exp(0.2j * np.pi * np.arange(4096)), abs=0.02)


def test_the_name_of_a_sigmf_file_says_nothing(tmp_path):
    path = files.sigmf_pair(tmp_path / "drm_6M_15110k", SAMPLES, sample_rate=None)
    recording = open_recording(str(path))
    assert (recording.rate, recording.captures[0].frequency) == (None, None)
