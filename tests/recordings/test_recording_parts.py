# SPDX-License-Identifier: GPL-3.0-or-later
"""--start and --duration sense a part, and count from the start of the whole."""

import gzip
import json

import numpy as np
import pytest
from gnuradio.ofdmsense.outputs.plot import Plot
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.parts import part_of
from recordings import recording_files as files
from recordings import test_recording_formats as formats
from recordings.recording_files import LENGTHS, RATE, WINDOW, encode, keyed, put
from recordings.test_recording_bad_input import assert_refused
from recordings.test_recording_containers import piped

SAMPLES = formats.SAMPLES
PART = ("--start", "1.6ms", "--duration", "4.8ms")


@pytest.mark.parametrize("name", ["a_1000k.cs16", "kiwi.wav", "ci24_le.wav", "a.sigmf.gz"])
def test_a_part_has_its_samples(tmp_path, name):
    whole = open_recording(put(tmp_path / name, formats.SAVED[name]))
    for first, count in [(0, 1), (511, 2), (512, 1024), (700, 5000), (9000, 9000)]:
        part = part_of(whole, first / RATE, count / RATE)
        assert np.array_equal(files.samples_of(part), SAMPLES[first : first + count])


@pytest.mark.parametrize("source", ["file", "pipe", "channel"])
def test_decisions_count_from_the_start_of_the_whole(sense, tmp_path, source):
    content, options = files.wav(SAMPLES), ("--bandwidth", "900k") * (source == "channel")
    path = put(tmp_path / "a.wav", content)
    path = piped(tmp_path, gzip.compress(content)) if source == "pipe" else path
    result = sense(path, *LENGTHS, *PART, *options, "--json")
    assert result.busy == "011"
    assert [row["sample_start"] for row in result.rows] == [WINDOW, 2 * WINDOW, 3 * WINDOW]


def test_a_part_keeps_its_captures_and_times(sense, tmp_path):
    captures = [
        {"datetime": "2001-09-09T01:46:40Z"},
        {"sample_start": 2 * WINDOW, "frequency": 1e8},
    ]
    path = files.sigmf_pair(tmp_path / "a", SAMPLES, captures=captures)
    keys = ("sample_start", "busy_start", "occupied", "frequency", "time")
    whole, part = (
        [[row[key] for key in keys] for row in sense(path, *LENGTHS, *options, "--json").rows]
        for options in ((), PART)
    )
    assert part == whole[1:4]


def test_annotations_outside_the_part_stay(sense, tmp_path):
    def spans(*options):
        assert sense(path, *LENGTHS, "--annotate", *options).code == 0
        found = json.loads(path.read_text())["annotations"]
        return [(a["core:sample_start"] / WINDOW, a["core:sample_count"] / WINDOW) for a in found]

    path = files.sigmf_pair(tmp_path / "a", keyed("1010010"))
    assert spans() == [(0, 1), (2, 1), (5, 1)]
    put(tmp_path / "a.sigmf-data", encode(keyed("0001000"), "cf32_le"))
    assert spans(*PART) == spans(*PART) == [(0, 1), (3, 1), (5, 1)]


def test_the_plot_spans_the_part(sense, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Plot, "write", lambda plot, *titles: figures.append(plot.draw(*titles)))
    sense(files.sigmf_pair(tmp_path / "a", SAMPLES), *LENGTHS, *PART, "--plot", tmp_path / "a.png")
    spectrum = figures[0].axes[1]
    assert spectrum.get_xlim() == pytest.approx((1.6, 6.4))
    assert spectrum.images[0].get_extent()[:2] == pytest.approx((1.6, 6.4), abs=0.1)


def test_a_part_that_is_not_there(sense, tmp_path):
    path = put(tmp_path / "a.cu8", encode(SAMPLES, "cu8"))
    assert_refused(sense(path, *LENGTHS, *PART), "give --rate")
    options = (*LENGTHS, "--rate", RATE, "--format", "cu8")
    assert_refused(sense(path, *options, "--start", 1), "only 0.0096 s long")
    assert_refused(sense(path, *options, "--duration", "10us"), "a longer --duration")
    assert_refused(sense(piped(tmp_path, path.read_bytes()), *options, "--start", 1), "ended")
