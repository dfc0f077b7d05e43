# SPDX-License-Identifier: GPL-3.0-or-later
"""What cannot be read gets one message that names the cure; what is cut short gets a warning."""

import json
import os
import tarfile

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, sensor
from gnuradio.ofdmsense.engine.running import run_sensor
from gnuradio.ofdmsense.recordings import archives, sigmf_meta
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.source import Source
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, encode, keyed, put

SAMPLES = keyed()
RAW = encode(SAMPLES, "cf32_le")


def meta(**fields):
    return json.dumps(files.metadata(**fields)).encode()


def assert_refused(result, words):
    assert result.code != 0 and not result.out
    assert result.err.count("error:") == 1
    assert words in result.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.bin", RAW, "--format"),
        ("a.cf32", RAW, "--rate"),
        ("a_1000k.cf32", b"", "empty"),
        ("a_1000k.cf32", b"abc", "empty"),
        ("a_20Msps.cf32", RAW[:800], "too short"),
        ("a_1000k.f32", RAW, "real-valued"),
        ("a.wav", files.wav(SAMPLES, channels=1), "--format cs16"),
        ("a.wav", files.wav(SAMPLES.real * (1 + 1j)), "--format cs16"),
        ("SDRSharp_20170830_073907Z_145825000Hz_AF.wav", files.wav(SAMPLES), "--format cs16"),
        ("a.wav", files.wav(SAMPLES)[:30], "cut short"),
        ("a.wav", files.wav(SAMPLES[:0]), "empty"),
        ("b.sigmf-meta", meta(), "b.sigmf-data, is missing"),
        ("c.sigmf-data", RAW, "c.sigmf-meta is missing"),
        ("pair.sigmf-meta", b"", "empty"),
        ("pair.sigmf-meta", b"{", "not valid JSON"),
        ("pair.sigmf-meta", b"[" * 100_000, "not valid JSON"),
        ("pair.sigmf-meta", b"[]", "global"),
        ("pair.sigmf-meta", meta(datatype="cf12"), "--format"),
        ("pair.sigmf-meta", meta(datatype="rf32_le"), "--format cf32"),
        ("pair.sigmf-meta", meta(sample_rate=None), "--rate"),
        ("pair.sigmf-meta", meta(sample_rate="fast"), "--rate"),
        ("pair.sigmf-meta", meta(sample_rate=-1), "--rate"),
        ("pair.sigmf-meta", meta(captures=[{"sample_start": -5}]), "core:sample_start"),
        ("a.sigmf", RAW, "not a whole tar"),
        ("a.sigmf", files.tar({"readme": b"x"}), "no .sigmf-meta"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(sense, tmp_path, name, content, words):
    put(tmp_path / "pair.sigmf-data", RAW)
    assert_refused(sense(put(tmp_path / name, content), "--standard", "wifi"), words)


def test_a_missing_file_is_named_safely(sense, tmp_path):
    assert_refused(sense(tmp_path / "a\x1b[2J.cu8"), r"a\x1b[2J.cu8: there is no such file")


def test_format_settles_real_values_that_are_pairs(sense, tmp_path):
    pair = files.sigmf_pair(tmp_path / "a", encode(SAMPLES, "ci16_le"), "ri16_le", num_channels=2)
    for path in (pair, put(tmp_path / "a.wav", files.wav(SAMPLES, channels=1))):
        assert sense(path, *LENGTHS, "--format", "cs16", "--json").busy == "001110"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.cf32", RAW),
        ("a.wav", files.wav(SAMPLES)),
        ("a.wav", files.wav(SAMPLES, style="kiwi")),
        ("a.wav", files.wav(SAMPLES, style="rf64")),
        ("a.sigmf", files.tar(files.sigmf_members("a", SAMPLES))),
        ("a.sigmf.gz", files.tar(files.sigmf_members("a", SAMPLES), "gz")),
        ("a.dat", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_truncated_file_is_read_as_far_as_it_goes(sense, tmp_path, name, content):
    content = content or files.gr_meta(tmp_path / "whole", SAMPLES).read_bytes()
    path = put(tmp_path / name, content[: len(content) * 6 // 10 | 1])
    samples = files.samples_of(open_recording(str(path)))
    assert len(samples) > len(SAMPLES) / 2
    assert np.array_equal(samples, SAMPLES[: len(samples)])
    result = sense(path, *LENGTHS, "--json")
    assert (result.code, result.busy[:3]) == (0, "001")
    assert result.err.count("warning") == 1 and "truncated" in result.err


def test_a_capture_past_the_end_is_a_warning(sense, tmp_path):
    captures = [{"sample_start": 0}, {"sample_start": 10**6}]
    result = sense(files.sigmf_pair(tmp_path / "a", SAMPLES, captures=captures), *LENGTHS, "--json")
    assert result.busy == "001110" and "truncated" in result.err


def test_a_capture_shorter_than_a_window_is_a_warning(sense, tmp_path):
    captures = [{"sample_start": 0}, {"sample_start": len(SAMPLES) - 100}]
    result = sense(files.sigmf_pair(tmp_path / "a", SAMPLES, captures=captures), *LENGTHS, "--json")
    assert result.busy == "00111" and "1 capture shorter than a window" in result.err


def test_member_names_are_never_paths(sense, tmp_path, monkeypatch):
    path = put(tmp_path / "in" / "a.sigmf", files.tar(files.sigmf_members("../out", SAMPLES)))
    monkeypatch.chdir(path.parent)
    assert sense(path, *LENGTHS, "--json").busy == "001110"
    assert sorted(tmp_path.rglob("*")) == [path.parent, path]


def test_links_in_an_archive_are_not_followed(sense, tmp_path):
    pair = files.sigmf_pair(tmp_path / "a", SAMPLES)
    link = tarfile.TarInfo("a.sigmf-data")
    link.type, link.linkname = tarfile.SYMTYPE, str(tmp_path / "a.sigmf-data")
    with tarfile.open(tmp_path / "b.sigmf", "w") as archive:
        archive.add(pair, pair.name)
        archive.addfile(link)
    assert_refused(sense(tmp_path / "b.sigmf", *LENGTHS), "no a.sigmf-data")


def test_a_dataset_lies_beside_its_metadata(sense, tmp_path):
    put(tmp_path / "x.bin", RAW)
    path = put(tmp_path / "in" / "a.sigmf-meta", meta(dataset="../x.bin"))
    assert_refused(sense(path, *LENGTHS), "x.bin, is missing")
    data = put(tmp_path / "in" / "x.bin", RAW)
    assert sense(path, *LENGTHS, "--json").busy == "001110"
    path.rename(data.with_suffix(".sigmf-meta"))
    assert sense(data, *LENGTHS, "--json").busy == "001110"


def test_limits_on_metadata(sense, tmp_path, monkeypatch):
    pair = files.sigmf_pair(tmp_path / "a", SAMPLES)
    os.truncate(pair, sigmf_meta.LARGEST_METADATA_BYTES + 1)
    assert_refused(sense(pair), "limit of 64 MB")

    path = put(tmp_path / "b.sigmf.gz", files.tar({"x" * 2**21: b""}, "gz"))
    assert_refused(sense(path), "limit of 1 MB")

    put(path, files.tar(files.sigmf_members("a", SAMPLES), "gz"))
    monkeypatch.setattr(archives, "LARGEST_METADATA_BYTES", 50)
    assert_refused(sense(path), "limit of 50 bytes")
    monkeypatch.setattr(archives, "MOST_MEMBERS", 1)
    assert_refused(sense(path), "members, which is the limit")


@pytest.mark.parametrize("datatype", ["cf32_le", "cf32_be"], ids=["file_source", "numpy"])
def test_a_read_error_ends_the_run(tmp_path, datatype):
    recording = open_recording(str(files.sigmf_pair(tmp_path / "a", SAMPLES, datatype)))
    source, block = Source(recording), sensor(Config(fft=64, cp=16), passthrough=False)
    source.top.connect(source.output, block)
    os.truncate(tmp_path / "a.sigmf-data", 20_000)
    with pytest.raises(SenseError, match="shrunk"):
        run_sensor(source, block, lambda *_: None)
