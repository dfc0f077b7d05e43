# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals in the app's report, JSON and annotations."""

import json

import numpy as np
import pytest
from gnuradio.ofdmsense.simulation import crowded


@pytest.fixture(scope="module")
def band():
    return crowded.packets(np.random.default_rng(0))


@pytest.fixture
def capture(band, tmp_path):
    path = tmp_path / "band_2437MHz_40Msps.cf32"
    band.samples.tofile(path)
    return path


def test_a_train_of_bursts_is_one_line_of_the_report(sense, capture):
    report = sense(capture).out
    lower, upper = (line for line in report.splitlines() if line.startswith("  busy"))
    centres = [float(line.split(" MHz")[0].split()[-1]) for line in (lower, upper)]
    assert centres == pytest.approx([2427, 2447], abs=0.35) and "19 bursts" in lower
    assert "100% of the samples are read" in report and "OFDM found: wifi" in report


def test_json_and_annotations_give_each_burst_its_own_box(sense, band, capture):
    signals = sense(capture, "--signals", "--json", "--annotate").rows
    found, extra = crowded.match(band.truth, signals)
    assert all(found) and not extra
    notes = json.loads(capture.with_suffix(".sigmf-meta").read_text())["annotations"]
    keys = ("sample_start", "sample_count", "freq_lower_edge", "freq_upper_edge", "label")
    assert sorted(tuple(note[f"core:{key}"] for key in keys) for note in notes) == sorted(
        (
            s["sample_start"],
            s["sample_count"],
            2437e6 + s["offset_low"],
            2437e6 + s["offset_high"],
            "wifi",
        )
        for s in signals
    )


def test_a_channel_keeps_the_captures_offsets_and_samples(sense, band, capture):
    rows = sense(capture, "--signals", "--json", "--offset", "-10M", "--bandwidth", "19M").rows
    found, extra = crowded.match([s for s in band.truth if s["offset_high"] < 0], rows)
    assert all(found) and not extra


def test_noise_gives_no_line(sense, tmp_path):
    crowded.Band(np.random.default_rng(1), 2e6, 0.2).samples.tofile(tmp_path / "quiet.cf32")
    result = sense(tmp_path / "quiet.cf32", "--rate", "2M", "--signals", "--json")
    assert (result.code, result.out) == (0, "")


@pytest.mark.parametrize("option", [("--ratio", "0.4"), ("--no-level",)])
def test_the_report_says_when_few_samples_are_read(sense, capture, option):
    assert "40% of the samples" in sense(capture, "--standard", "wifi", *option).out
