# SPDX-License-Identifier: GPL-3.0-or-later
"""The app on public captures. Shares are counts of all their windows, not estimates of rates."""

import json

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings.recording_files import SHARED

pytestmark = pytest.mark.shared
FOLDER = SHARED / "recordings"
SETTINGS = ("--frames", "20", "--pfa", "0.01", "--json")
LENGTHS = [("64", "16"), ("128", "10,9,9,9,9,9,9"), ("256", "64")]


def manifest(has_ofdm, hard=False):
    if not FOLDER.is_dir():
        return []
    entries = json.loads((FOLDER / "manifest.json").read_text())
    return [
        (entry["file"], entry["standard"])
        for entry in entries
        if (entry["standard"] is not None) == has_ofdm and entry["hard"] == hard
    ]


def share(marks):
    return marks.count("1") / len(marks)


@pytest.mark.parametrize("ratio", [0.2, 0.4])
@pytest.mark.parametrize(("name", "standard"), manifest(True))
def test_ofdm_fills_85_percent_of_windows(sense, name, standard, ratio):
    # The 802.11n capture's headers and legacy frames, a third of it, have long prefixes. They
    # can fill a window of 20 frames, but one of 100 always holds a packet's worth of short ones.
    longer = ("--frames", "100") if standard == "wifi-short" else ()
    result = sense(FOLDER / name, "--standard", standard, "--ratio", ratio, *SETTINGS, *longer)
    assert share(result.busy) >= 0.85


@pytest.mark.parametrize(("ratio", "least"), [(0.2, 0.5), (0.4, 0.65)])
def test_mixed_prefixes_fill_over_half_of_short_windows(sense, ratio, least):
    path = FOLDER / "wifi_11n_sgi_cabled_n210.sigmf-meta"
    assert share(sense(path, "--standard", "wifi-short", "--ratio", ratio, *SETTINGS).busy) >= least


@pytest.mark.parametrize(("fft", "cp"), LENGTHS)
def test_other_signals_fill_2_percent(sense, fft, cp):
    results = [sense(FOLDER / n, "--fft", fft, "--cp", cp, *SETTINGS) for n, _ in manifest(False)]
    assert all(result.code == 0 for result in results)
    assert share("".join(result.busy for result in results)) <= 0.02


@pytest.mark.parametrize(("fft", "cp"), [("32", "8"), *LENGTHS])
@pytest.mark.parametrize(("name", "standard"), manifest(False, hard=True))
def test_periodic_signals_fill_5_percent(sense, name, standard, fft, cp):
    assert share(sense(FOLDER / name, "--fft", fft, "--cp", cp, *SETTINGS).busy) <= 0.05


@pytest.mark.parametrize(("fft", "cp"), [("32", "8"), ("64", "16")])
@pytest.mark.parametrize("options", [("--no-level",), ("--start", "0.007")], ids=" ".join)
def test_a_radiosonde_does_not_pass_for_echoes(sense, options, fft, cp):
    path = FOLDER / "radiosonde_fsk.sigmf-meta"
    assert share(sense(path, "--fft", fft, "--cp", cp, *options, *SETTINGS).busy) <= 0.05


@pytest.mark.parametrize(("name", "standard"), manifest(True))
def test_the_search_names_the_standard(sense, name, standard):
    verdict = sense(FOLDER / name).out.splitlines()[-1]
    assert verdict.rstrip(".").split()[:3] == ["OFDM", "found:", standard]


def test_the_search_stays_within_twice_its_pfa(sense):
    names = [name for name, _ in manifest(False) if name != "fsk_homematic.sigmf-meta"]  # no rate
    results = [sense(FOLDER / name, "--pfa", "0.01", "--json") for name in names]
    assert all(result.code == 0 for result in results)
    assert share("".join(result.busy for result in results)) <= 0.02


UNSYNCED = ("--detector", "glrt", "--sync", "unknown", "--ratio", "0.2")
CHAINS = [(*each, "demodulator") for each in manifest(True)]
# The 20 MHz cell's Gaussian matrix, 1,920 x 9,600, takes too long to set up.
CHAINS += [(*each, "gaussian") for each in manifest(True) if "tdd20" not in each[0]]


@pytest.mark.parametrize(("name", "standard", "matrix"), CHAINS)
def test_the_glrt_without_sync_gives_the_verdict_wherever_it_starts(name, standard, matrix):
    recording = open_recording(str(FOLDER / name))
    samples = np.concatenate([chunk for _, chunk in recording.chunks()])
    chain = {"detector": "glrt", "sync": "unknown", "matrix": matrix, "ratio": 0.2}
    config = Config(standard, recording.rate, **chain)
    for start in config.stages.numerology.fft * np.arange(4) // 4:
        assert set(find_signals(samples[start:], config).standard) == {standard}, start


def test_the_glrt_without_sync_gives_the_verdict_in_the_app(sense):
    result = sense(FOLDER / "lte_fdd_739M_rtlsdr.sigmf-meta", "--standard", "lte", *UNSYNCED)
    assert result.out.splitlines()[-1].startswith("OFDM found: lte")


@pytest.mark.parametrize("matrix", ["gaussian", "demodulator"])
@pytest.mark.parametrize(("fft", "cp"), LENGTHS)
def test_the_glrt_without_sync_gives_none_on_other_signals(sense, fft, cp, matrix):
    for name, _ in manifest(False) + manifest(False, hard=True):
        result = sense(FOLDER / name, "--fft", fft, "--cp", cp, "--matrix", matrix, *UNSYNCED)
        assert result.out.splitlines()[-1].startswith("No OFDM found"), name
