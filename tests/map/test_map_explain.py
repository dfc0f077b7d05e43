# SPDX-License-Identifier: GPL-3.0-or-later
"""--explain, from the command line and from Python."""

import json
import re

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, __version__, detect, explain, find_signals
from gnuradio.ofdmsense.evidence.census import MOST_GROUPS, Census
from gnuradio.ofdmsense.model.candidates import CHECKS
from gnuradio.ofdmsense.outputs.candidate_table import candidate_table
from gnuradio.ofdmsense.outputs.input_facts import InputFacts
from gnuradio.ofdmsense.outputs.plot import REFUSED
from gnuradio.ofdmsense.simulation.crowded import Band
from gnuradio.ofdmsense.simulation.faults import clip
from gnuradio.ofdmsense.simulation.modulation import Wave
from gnuradio.ofdmsense.simulation.signals import noise
from map.map_support import RATE, impostor
from matplotlib.colors import to_rgb
from matplotlib.image import imread

COUNT = 192_000
SEARCH = ("--rate", "1.92M", "--standard", "lte,lte-extended")
CONFIG = Config("lte,lte-extended", RATE, sample_count=COUNT)


@pytest.fixture
def path(tmp_path):
    impostor(COUNT).astype(np.complex64).tofile(tmp_path / "impostor.cf32")
    return tmp_path / "impostor.cf32"


def test_the_text_names_the_check_with_its_value_and_has_what_a_bug_report_needs(sense, path):
    result = sense(path, *SEARCH, "--explain")
    text = " ".join(result.out.split())
    check, value, bound, limit = re.search(
        r"refused by (\w+): .*? is (\S+), and must be at (most|least) (\S+)\.", text
    ).groups()
    assert CHECKS[check].reason in text
    assert (float(value) > float(limit)) == (bound == "most")
    assert f"gr-ofdmsense {__version__}" in text and "192,000 samples inspected, RMS 12.7" in text
    assert "settings: --rate 1.92M --standard lte,lte-extended --explain input" in text
    assert "--standard lte --no-level" in text
    assert result.code == 0 and result.out.splitlines()[-1].startswith("No OFDM found")


def test_json_has_every_candidate_as_python_gives_it(sense, path):
    rows = sense(path, *SEARCH, "--explain", "--json").rows
    assert [row["index"] for row in rows] == list(range(len(rows)))
    assert rows == explain(impostor(COUNT), CONFIG).as_dicts()
    refused = [row for row in rows if row["outcome"] == "refused"]
    assert refused and not any(row["checks"][row["check"]]["passed"] for row in refused)


def test_a_pipe_is_explained_too(start_app):
    app = start_app("-", "--format", "cf32", *SEARCH, "--explain", "--json")
    out, _ = app.communicate(impostor(COUNT).astype(np.complex64).tobytes(), timeout=60)
    assert "refused" in {json.loads(line)["outcome"] for line in out.splitlines()}


def test_a_channels_candidates_are_placed_in_the_recording(sense, tmp_path):
    wide = Wave(impostor(COUNT), RATE).received(4 * RATE, 2e6)
    (4 * wide + noise(np.random.default_rng(0), len(wide))).tofile(tmp_path / "wide.cf32")
    options = "--rate 7.68M --standard lte --offset 2M --bandwidth 1.6M --start 20ms --json"
    arguments = tmp_path / "wide.cf32", *options.split()
    refused = [row for row in sense(*arguments, "--explain").rows if row["outcome"] == "refused"]
    assert min(row["sample_start"] for row in refused) == pytest.approx(0.02 * 4 * RATE, rel=0.05)
    assert all(1e6 < row["offset_low"] < row["offset_high"] < 3e6 for row in refused)
    windows = sense(*arguments).rows
    assert all(1e6 < row["unexplained_low"] < row["unexplained_high"] < 3e6 for row in windows)


@pytest.mark.parametrize("options", [(), ("--explain",)])
def test_the_plot_draws_refused_candidates_only_when_asked(sense, path, tmp_path, options):
    sense(path, *SEARCH, *options, "--plot", tmp_path / "plot.png")
    pixels = imread(tmp_path / "plot.png")[..., :3]
    assert (np.all(np.abs(pixels - to_rgb(REFUSED)) < 0.01, axis=-1).sum() > 200) == bool(options)


def test_explaining_changes_no_result_and_not_the_config():
    band = Band(np.random.default_rng(0), RATE, 0.1)
    band.add_ofdm("lte", 72, 0, 10, 0.05)
    explanation = explain(band.samples, CONFIG)
    assert explanation.signals.tobytes() == find_signals(band.samples, CONFIG).tobytes()
    assert np.array_equal(explanation.decisions.free, detect(band.samples, CONFIG).free)
    assert "listed" in explanation.candidates.outcome and not CONFIG.plan.map.explain
    assert "refused" not in str(explanation)
    assert str(explanation).splitlines()[-1].startswith("OFDM found: lte")


@pytest.mark.parametrize(
    ("options", "advice"),
    [((), "leave out --standard"), (("--no-level",), "To run the map, leave out")],
)
def test_with_nothing_found_it_says_what_to_try(sense, tmp_path, options, advice):
    clip(noise(np.random.default_rng(0), COUNT), 1).tofile(tmp_path / "noise.cf32")
    text = " ".join(sense(tmp_path / "noise.cf32", *SEARCH, *options, "--explain").out.split())
    assert advice in text and "lower the gain" in text and "refused" not in text


def test_json_without_a_map_says_why_it_is_empty(sense, path):
    result = sense(path, *SEARCH, "--no-level", "--explain", "--json")
    assert result.out == "" and result.err.count("no candidates") == 1


def test_it_needs_a_file_or_a_radio(sense):
    result = sense("--explain")
    assert result.code == 1 and "--explain is for a file or a radio" in result.err


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (lambda x: x, None),
        (lambda x: 0 * x, "nothing but zeros"),
        (lambda x: x * np.nan, "nothing but zeros, NaN"),
        (lambda x: np.round(0.7 * x), "raise the gain"),
        (lambda x: x.real + 1e-3j * x.imag, "check the sample format"),
    ],
)
def test_faults_of_the_input_are_named(change, advice):
    facts = InputFacts()
    for piece in np.split(change(noise(np.random.default_rng(0), 20_000)), [0, 5000]):
        facts.add(piece)
    assert facts.describe().startswith("20,000 samples")
    assert [advice in line for line in facts.advice()] == [True] * bool(advice)


def test_thousands_of_candidates_take_a_page_and_all_are_counted():
    candidates = explain(impostor(COUNT), CONFIG).candidates
    many = np.repeat(candidates[candidates.outcome == "refused"][:1], 3000).view(np.recarray)
    many.offset_low = 1e3 * (np.arange(3000) % 500)
    many.offset_high, many.log_p = many.offset_low + 900, -np.arange(3000) / 100
    many["index"] = 2 * np.arange(3000) + 1
    census = Census()
    census.add(many)
    lines = candidate_table(census, RATE)
    assert len(census.groups("refused")) == MOST_GROUPS and len(lines) < 150
    assert census.groups("refused")[0].log_p == many.log_p.min()
    assert any(line.startswith("  3,000 more were not kept") for line in lines)
    shown = sum(int(line.split()[1]) for line in lines if line.startswith("  refused"))
    assert f"  and {3000 - shown:,} more refused: --explain --json lists them all" in lines
