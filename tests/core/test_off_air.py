# SPDX-License-Identifier: GPL-3.0-or-later
"""The app on public captures. Shares are counts of all their windows, not estimates of rates."""

import json

import pytest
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


@pytest.mark.parametrize(("name", "standard"), manifest(True))
def test_the_search_names_the_standard(sense, name, standard):
    verdict = sense(FOLDER / name).out.splitlines()[-1]
    assert verdict.rstrip(".").split()[:3] == ["OFDM", "found:", standard]


def test_the_search_stays_within_twice_its_pfa(sense):
    names = [name for name, _ in manifest(False) if name != "fsk_homematic.sigmf-meta"]  # no rate
    results = [sense(FOLDER / name, "--pfa", "0.01", "--json") for name in names]
    assert all(result.code == 0 for result in results)
    assert share("".join(result.busy for result in results)) <= 0.02
