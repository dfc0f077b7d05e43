# SPDX-License-Identifier: GPL-3.0-or-later
"""--annotate writes metadata that the sigmf package accepts, and loses nothing."""

import fcntl
import json
import os

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings import recording_files as files
from recordings import test_recording_formats as formats
from recordings.recording_files import LENGTHS, RATE, WINDOW, encode, keyed, put
from sigmf.validate import validate

pytestmark = pytest.mark.filterwarnings("error:Found undeclared extensions")
SAMPLES = keyed("0110010")
SPANS = [(WINDOW, 2 * WINDOW), (5 * WINDOW, WINDOW)]


def annotate(sense, path, *options, meta=None):
    result = sense(path, *LENGTHS, "--annotate", *options)
    assert result.code == 0, result.err
    document = json.loads((meta or path).read_text())
    validate(document)
    return document


def ours(document, *keys):
    return [
        tuple(annotation[f"core:{key}"] for key in keys or ("sample_start", "sample_count"))
        for annotation in document["annotations"]
        if annotation.get("core:generator", "").startswith("gr-ofdmsense")
    ]


def test_it_adds_spans_and_keeps_the_rest(sense, tmp_path):
    fields = {
        "captures": [{"sample_start": 0, "frequency": 1e8}],
        "annotations": [{"sample_start": 4000, "label": "mine"}],
        "author": "René",
    }
    path = files.sigmf_pair(tmp_path / "a", SAMPLES, **fields)
    path.chmod(0o640)
    data = tmp_path / "a.sigmf-data"
    before = data.stat()
    document = annotate(sense, path)
    assert ours(document) == SPANS
    assert set(ours(document, "freq_lower_edge", "freq_upper_edge")) == {(99.5e6, 100.5e6)}
    assert document | {"annotations": document["annotations"][1:2]} == files.metadata(**fields)
    assert annotate(sense, path) == document
    assert (data.stat().st_mtime_ns, data.stat().st_ino) == (before.st_mtime_ns, before.st_ino)
    assert path.stat().st_mode & 0o777 == 0o640
    assert sorted(tmp_path.iterdir()) == [data, path]


def test_indices_include_the_offset_and_edges_follow_the_captures(sense, tmp_path):
    captures = [{"sample_start": 500}, {"sample_start": 500 + 2 * WINDOW, "frequency": 1e8}]
    path = files.sigmf_pair(tmp_path / "a", keyed("0110"), offset=500, captures=captures)
    assert ours(annotate(sense, path, "--freq", "1G"), "sample_start", "freq_lower_edge") == [
        (500 + WINDOW, -RATE / 2),
        (500 + 2 * WINDOW, 1e8 - RATE / 2),
    ]


def test_each_channel_keeps_its_own_annotations(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", keyed("1111"))
    for offset in ("250k", "-250k", "250k"):
        document = annotate(sense, path, "--offset", offset, "--bandwidth", "500k")
    edges = sorted(ours(document, "freq_lower_edge", "freq_upper_edge"))
    np.testing.assert_allclose(edges, [(-5e5, 0), (0, 5e5)], atol=5e4)  # the filter's slopes


@pytest.mark.parametrize(
    "written",
    [
        {"lab:checked": True},
        {"core:label": "our cell"},
        {"core:comment": "From the roof"},
        {"core:label": "our cell", "core:comment": "From the roof"},
    ],
)
def test_what_a_user_wrote_on_our_annotations_stays(sense, tmp_path, written):
    path = files.sigmf_pair(tmp_path / "a", SAMPLES)
    assert sense(path, *LENGTHS, "--no-level", "--annotate").code == 0
    document = json.loads(path.read_text())
    edited = [annotation | written for annotation in document["annotations"]]
    # The first signal grows, and the second goes.
    files.sigmf_pair(tmp_path / "a", keyed("0111000"))
    path.write_text(json.dumps(document | {"annotations": edited}))
    for _ in range(2):
        assert sense(path, *LENGTHS, "--no-level", "--annotate").code == 0
        document = json.loads(path.read_text())
        # With both its label and its comment changed, nothing says which standard it was for.
        unknown = SPANS[:1] * (len(written) == 2)
        assert ours(document) == [*unknown, (WINDOW, 3 * WINDOW), SPANS[1]]
        assert document["annotations"][0].items() >= written.items()
        assert document["annotations"][-1] == edited[1]


def test_a_run_replaces_only_what_it_looked_for(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", SAMPLES)
    first = annotate(sense, path)
    assert sense(path, "--standard", "wisun", "--pfa", "1e-6", "--annotate").code == 0
    assert json.loads(path.read_text()) == first


@pytest.mark.parametrize(
    "name", ["a\\b", '"a"', "12:30 [a]*", "a\nb", "波 é", "caf\udce9"], ids=ascii
)
def test_any_name_can_be_annotated_again(sense, tmp_path, name):
    path = put(tmp_path / f"{name}_1000k.cf32", SAMPLES.tobytes())
    meta = path.with_suffix(".sigmf-meta")
    assert annotate(sense, path, meta=meta) == annotate(sense, path, meta=meta)
    assert set(tmp_path.iterdir()) == {path, meta}
    assert sense(tmp_path, *LENGTHS, "--json").busy == "0110010"


def test_a_killed_runs_draft_goes_and_a_running_ones_stays(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", SAMPLES)
    names = ("0" * 12, "1" * 12, "notes")
    dead, live, other = (put(tmp_path / f".ofdmsense-{name}", b"{") for name in names)
    with live.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        annotate(sense, path)
    assert [each.exists() for each in (dead, live, other)] == [False, True, True]


def test_departures_from_the_spec_are_mended(sense, tmp_path):
    captures = [{"frequency": "1e8"}]
    fields = {"version": None, "sample_rate": "1000000", "captures": captures}
    path = files.sigmf_pair(tmp_path / "a", SAMPLES, "cu8_le", **fields)
    put(path, path.read_text().encode("utf-16"))
    assert ours(annotate(sense, path)) == SPANS


@pytest.mark.parametrize(
    ("name", "readable"),
    [
        ("g001_868M_1000k.cu8", True),
        ("chunks.WAV", True),
        ("a.sdriq", True),
        ("a_1Msps.npy", True),
        ("ci24_le.wav", False),
        ("kiwi.wav", False),
        ("a.sigmf", False),
        ("a.sigmf.gz", False),
    ],
)
def test_other_formats_get_metadata_beside_them(sense, tmp_path, name, readable):
    path = put(tmp_path / name, formats.SAVED[name])
    meta = path.with_suffix(".sigmf-meta")
    report = sense(tmp_path, *LENGTHS, "--json").out
    document = annotate(sense, path, meta=meta)
    assert ours(document) == [(2 * WINDOW, 3 * WINDOW)]
    written = meta.read_bytes()
    annotate(sense, path, meta=meta)
    assert meta.read_bytes() == written
    assert set(tmp_path.iterdir()) == {path, meta}
    assert path.read_bytes() == formats.SAVED[name]
    assert sense(tmp_path, *LENGTHS, "--json").out == report
    assert document["global"].get("core:metadata_only", False) != readable
    if readable:
        assert np.array_equal(files.samples_of(open_recording(str(meta))), formats.SAMPLES)


def test_the_sigmf_package_reads_a_raw_file_through_its_new_metadata(sense, tmp_path):
    path = put(tmp_path / "a.bin", encode(SAMPLES, "ci16_le"))
    meta = tmp_path / "a.sigmf-meta"
    annotate(sense, path, "--format", "cu16", "--rate", "2M", meta=meta)
    annotate(sense, path, "--format", "cs16", "--rate", "1M", meta=meta)
    opened = sigmf.fromfile(str(meta))
    assert opened.get_global_field("core:sample_rate") == RATE
    assert np.array_equal(opened.read_samples(), SAMPLES)


def test_files_with_one_stem_do_not_share_metadata(sense, tmp_path):
    pair = files.sigmf_pair(tmp_path / "a", SAMPLES)
    before = pair.read_bytes()
    path = put(tmp_path / "a.wav", files.wav(SAMPLES))
    assert ours(annotate(sense, path, meta=tmp_path / "a.wav.sigmf-meta")) == SPANS
    assert pair.read_bytes() == before


def test_a_failed_write_leaves_the_metadata_whole(sense, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = files.sigmf_pair(tmp_path / "a", SAMPLES)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    result = sense(path, *LENGTHS, "--annotate")
    assert result.code == 1 and "No space left" in result.err
    assert path.read_bytes() == before and len(list(tmp_path.iterdir())) == 2


def test_a_read_only_folder_is_left_alone_even_by_root(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", SAMPLES)
    before = path.read_bytes()
    tmp_path.chmod(0o555)
    result = sense(path, *LENGTHS, "--annotate")
    tmp_path.chmod(0o755)
    assert (result.code, result.out) == (1, "") and "read-only" in result.err
    assert path.read_bytes() == before


def test_a_time_beyond_the_calendar_is_left_out(sense, tmp_path):
    milliseconds = pmt.make_tuple(pmt.from_uint64(1_700_000_000_000), pmt.from_double(0))
    path = files.gr_meta(tmp_path / "a.dat", keyed(), tags=[(0, "rx_time", milliseconds)])
    result = sense(path, *LENGTHS, "--annotate")
    assert (result.code, result.err) == (0, "")
    document = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert "core:datetime" not in document["captures"][0] and document["annotations"]
