# SPDX-License-Identifier: GPL-3.0-or-later
"""The SigMF recorder, behind a sensor."""

import os
import resource
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.simulation.crowded import Band
from grc_programs import stored, tag

RATE, WINDOW, START = 1.92e6, 19200, 1_700_000_000
LTE = ofdmsense.Config("lte", RATE, pfa=1e-6)


@pytest.fixture(scope="module")
def samples():
    """LTE in windows 5 to 9, 12 to 14 and 30 to 34."""
    band = Band(np.random.default_rng(0), RATE, 0.4)
    for first, windows in ((5, 5), (12, 3), (30, 5)):
        band.add_ofdm("lte", 72, 0.2e6, 10, first / 100, 140 * windows)
    return band.samples


def record(samples, folder, hang, tags=()):
    top, store = gr.top_block(), blocks.message_debug()
    sensor = ofdmsense.sensor(LTE, frequency=806e6, time=START)
    recorder = companion.sigmf_recorder(LTE, folder, hang)
    top.connect(blocks.vector_source_c(samples, tags=tags), sensor, recorder)
    top.msg_connect(recorder, "saved", store, "store")
    top.run()
    return stored(store)


def data_of(folder):
    return [np.fromfile(path, np.complex64) for path in sorted(folder.glob("*.sigmf-data"))]


@pytest.mark.parametrize(
    ("hang", "runs"), [(0, [(5, 10), (12, 15), (30, 35)]), (0.03, [(5, 18), (30, 38)])]
)
def test_each_run_is_saved_exactly(samples, tmp_path, hang, runs):
    notes = record(samples, tmp_path, hang)
    for saved, (first, end) in zip(data_of(tmp_path), runs, strict=True):
        assert np.array_equal(saved, samples[first * WINDOW : end * WINDOW])
    lengths = [note["seconds"] for note in notes if not note["ongoing"]]
    assert lengths == pytest.approx([(end - first) / 100 for first, end in runs])


def test_the_app_and_the_sigmf_library_open_it_unaided(samples, tmp_path, sense):
    path = record(samples, tmp_path / "<b>my</b> bursts", 0)[0]["path"]
    sigmf.fromfile(path).validate()
    [capture] = open_recording(path).captures
    assert (capture.frequency, capture.time) == (806e6, pytest.approx(START + 0.05, abs=1e-5))
    [signal] = sense(path, "--standard", "lte", "--json", "--signals").rows
    assert signal["frequency"] == pytest.approx(806.2e6, abs=3e4)


@pytest.mark.parametrize("sensed", [True, False])
def test_a_viewer_has_what_it_needs_for_a_box(samples, tmp_path, sensed):
    if sensed:
        record(samples[: 11 * WINDOW], tmp_path, 0)
    else:  # With no decision, neither the centre nor the band is known.
        top = gr.top_block()
        source = blocks.vector_source_c(samples[: 5 * WINDOW], tags=[tag(0, "burst", True)])
        top.connect(source, companion.sigmf_recorder(LTE, tmp_path, 0))
        top.run()
    [path] = tmp_path.glob("*.sigmf-meta")
    saved = sigmf.fromfile(path)
    [box], centre = saved.get_annotations(), saved.get_captures()[0]["core:frequency"]
    assert box["core:sample_count"] == 5 * WINDOW and centre == 806e6 * sensed
    assert -RATE / 2 <= box["core:freq_lower_edge"] - centre < 0.2e6
    assert 0.2e6 < box["core:freq_upper_edge"] - centre <= RATE / 2
    assert open_recording(path).captures[0].frequency == (centre or None)


def test_a_retune_starts_another_file_and_none_is_overwritten(samples, tmp_path):
    tags = [tag(7 * WINDOW, "rx_freq", 900e6), tag(7 * WINDOW, "rx_time", (START, 0.05))]
    notes = record(samples[: 11 * WINDOW], tmp_path, 0.5, tags)
    paths = [note["path"] for note in notes if note["ongoing"]]
    assert [open_recording(path).captures[0].frequency for path in paths] == [806e6, 900e6]
    assert Path(paths[1]).stem == Path(paths[0]).stem + "_2"
    assert np.array_equal(np.concatenate(data_of(tmp_path)), samples[5 * WINDOW : 11 * WINDOW])


def test_a_full_disk_stops_it_with_one_message_and_keeps_what_was_written(samples, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    top, store = gr.top_block(), blocks.message_debug()
    recorder = companion.sigmf_recorder(LTE, tmp_path, 0)
    source = blocks.vector_source_c(samples, tags=[tag(10**5, "burst", True)])
    top.connect(source, recorder)
    top.msg_connect(recorder, "saved", store, "store")
    # GNU Radio's buffers and pytest's capture are files too, but smaller ones.
    resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_003, limits[1]))
    try:
        top.run()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    _, ended, failure = stored(store)
    assert "free space" in failure["error"]
    assert os.path.getsize(ended["path"].replace("-meta", "-data")) == ended["bytes"] == 4_000_000
    assert open_recording(ended["path"]).sample_count == 500_000


def test_a_folder_that_cannot_be_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    for folder in ("", tmp_path / "file" / "below"):
        with pytest.raises(ofdmsense.SenseError, match="choose"):
            companion.sigmf_recorder(LTE, folder)
