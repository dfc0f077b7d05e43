# SPDX-License-Identifier: GPL-3.0-or-later
"""The map on public captures, and on scenes and lookalikes from another generator."""

import runpy

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.simulation.signals import noise
from recordings.recording_files import SHARED

pytestmark = pytest.mark.shared
MISJUDGED = SHARED / "misjudged"


def signals(sense, path):
    return sorted(sense(path, "--signals", "--json").rows, key=lambda row: row["offset_low"])


@pytest.mark.parametrize(("name", "half_width"), [("1852M5", 2.25e6), ("806M", 4.5e6)])
def test_a_wide_capture_gives_its_centre_cell_and_two_cut_ones(sense, name, half_width):
    rows = signals(sense, MISJUDGED / f"lte_wide_{name}_hackrf.sigmf-meta")
    assert [(r["standard"], r["cut"]) for r in rows] == [("lte", c) for c in (True, False, True)]
    edges = rows[1]["offset_low"], rows[1]["offset_high"]
    assert edges == pytest.approx((-half_width, half_width), abs=0.2 * half_width)


def test_a_cell_under_a_hump_of_noise_is_one_signal(sense):
    [row] = signals(sense, MISJUDGED / "lte_dc_hump_1860M_rtlsdr.sigmf-meta")
    assert (row["standard"], row["sample_count"]) == ("lte", 1_920_000)


def test_droneid_bursts_each_have_their_own_frequency(sense):
    rows = signals(sense, SHARED / "recordings" / "droneid_mavic_air2_b205.sigmf-meta")
    centres = [(r["offset_low"] + r["offset_high"]) / 2 for r in rows if r["standard"] == "droneid"]
    assert centres == pytest.approx([-12.5e6, -12.5e6, 2e6, 2e6], abs=2e5)


@pytest.mark.parametrize("name", ["gsm_953M6", "zigbee_packet"])
def test_real_lookalikes_are_not_ofdm(sense, name):
    assert "No OFDM found" in sense(MISJUDGED / f"{name}.sigmf-meta").out


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("name", ["cellular", "television", "ism", "dab", "shortwave", "unlisted"])
def test_a_scene_gives_its_truth(sense, tmp_path, name, empty):
    scenes = runpy.run_path(str(SHARED / "scenes" / "scenes.py"))
    scene = scenes["SCENES"][name](0, empty)
    scenes["write"](scene, tmp_path / name)
    score = scenes["score"](scene.truth, signals(sense, tmp_path / f"{name}.sigmf-meta"))
    assert (score["named"], score["extra"]) == (score["signals"], 0)
    assert np.abs(score["snr_errors"]).max(initial=0) <= 2


@pytest.mark.parametrize(
    ("path", "standard", "name"),
    [
        ("recordings/nr_n78_3502M8_x300.sigmf-meta", "nr-30k", "nr-30k"),
        ("misjudged/nr_15k_1ms_generated.sigmf-meta", "nr-15k", "lte"),
        ("misjudged/wifi_10MHz_one_frame.sigmf-meta", "wifi-p", "wifi-p"),
        ("misjudged/nbiot_uplink_832M.sigmf-meta", "lte", "lte"),
        ("misjudged/freedv_700d_audio.wav", "freedv-700d", "freedv-700d"),
    ],
)
def test_a_short_or_narrow_capture_is_named_with_or_without_options(sense, path, standard, name):
    assert {row["standard"] for row in signals(sense, SHARED / path)} == {name}
    assert f"OFDM found: {standard}." in sense(SHARED / path, "--standard", standard).out


@pytest.mark.parametrize(
    ("name", "rate", "useful", "hint"),
    [
        ("lte_fdd_739M_rtlsdr", 2.63e6, 128, "LTE's lengths if the rate is 1.92 MS/s"),
        ("lte_tdd20_2360M_hackrf", 20e6, 1280, "LTE's lengths if the rate is 19.2 MS/s"),
        ("dab_mode1_agh", 2.4e6, 2048, "DAB mode I's lengths if the rate is 2.048 MS/s"),
        ("drm_modeB_kuwait_15110k_kiwisdr", 20.25e3, 256, "B's lengths if the rate is 12 kS/s"),
        ("wifi_11a_6M_cabled_n210", 25e6, 64, "a/g/n/ac's lengths if the rate is 20 MS/s"),
    ],
)
def test_a_capture_with_a_false_rate_gives_its_lengths(sense, name, rate, useful, hint):
    path = SHARED / "recordings" / f"{name}.sigmf-meta"
    rows = sense(path, "--rate", rate, "--signals", "--json").rows
    assert {(r["standard"], round(rate / r["subcarrier_spacing"])) for r in rows} == {
        (None, useful)
    }
    assert hint in sense(path, "--rate", rate).out


def test_drm_is_found_13_db_under_added_noise():
    data = SHARED / "recordings" / "drm_modeB_kuwait_15110k_kiwisdr.sigmf-data"
    clean = np.fromfile(data, "<i2").astype(np.float32).view(np.complex64)
    samples = clean * (10 ** (-13 / 20) / clean.std()) + noise(np.random.default_rng(0), len(clean))
    assert set(find_signals(samples, Config("auto", 12001)).standard) == {"drm-b"}


def test_no_kind_of_lookalike_is_a_signal():
    lookalikes = runpy.run_path(str(SHARED / "scenes" / "lookalikes.py"))
    config = Config("auto", 2.4e6, sample_count=720_000)
    fooled = [
        kind
        for kind in lookalikes["KINDS"]
        if len(find_signals(lookalikes["gen"](kind, 2.4e6, 25, 0.3, 0), config))
    ]
    assert not fooled


@pytest.mark.parametrize(
    ("kind", "rate", "seconds", "seed", "cosets"),
    [
        pytest.param("gsm_bcch", 10e6, 0.12, 313, None, id="dummy bursts"),
        pytest.param("barker", 2.4e6, 0.5, 515, None, id="products on one line"),
        pytest.param("gsm", 10e6, 0.12, 717, "16:0,1,3,7", id="one training word in seven"),
        pytest.param("pal", 2.4e6, 0.5, 515, None, id="ripple on two lines of video"),
        pytest.param("ntsc", 10e6, 0.12, 616, None, id="ripple over six symbols"),
        pytest.param("lora7", 10e6, 0.12, 515, None, id="two preambles"),
        pytest.param("lora7", 2.4e6, 0.5, 717, None, id="three chirps in a row"),
        pytest.param("radar_dfs", 2.048e6, 0.5, 616, "16:0,1,3,7", id="scattered pulses"),
    ],
)
def test_a_lookalike_that_happens_to_fit_some_lengths(kind, rate, seconds, seed, cosets):
    generate = runpy.run_path(str(SHARED / "scenes" / "lookalikes.py"))["gen"]
    samples = generate(kind, rate, 25, seconds, seed)
    config = Config("auto", rate, sample_count=len(samples), cosets=cosets)
    assert not len(find_signals(samples, config))


@pytest.mark.parametrize(("name", "half_width"), [("1852M5", 2.25e6), ("806M", 4.5e6)])
def test_a_quarter_of_a_wide_capture_gives_its_centre_cell(sense, name, half_width):
    path = MISJUDGED / f"lte_wide_{name}_hackrf.sigmf-meta"
    rows = sense(path, "--cosets", "16:0,1,3,7", "--signals", "--json").rows
    assert {row["standard"] for row in rows} == {"lte"}
    [edges] = [
        (r["offset_low"], r["offset_high"]) for r in rows if r["offset_low"] < 0 < r["offset_high"]
    ]
    assert edges == pytest.approx((-half_width, half_width), abs=0.2 * half_width)


def test_votes_on_speech_behind_a_gaussian_matrix_give_no_verdict(sense):
    options = ("--standard", "lte", "--matrix", "gaussian", "--ratio", 0.2, "--pfa", 0.01)
    assert "No OFDM found" in sense(SHARED / "recordings/nfm_voice.sigmf-meta", *options).out


def test_a_tdd_cell_has_one_snr_whether_or_not_it_is_named(sense):
    """Its pauses are 19.7 dB under its power while it is on."""
    path = SHARED / "recordings" / "lte_tdd20_2360M_hackrf.sigmf-meta"
    for options in ([], ["--standard", "lte"]):
        [row] = sense(path, "--signals", "--json", *options).rows
        assert row["snr_db"] == pytest.approx(19.7, abs=1.5)


def test_four_fsk_is_not_ofdm(sense):
    assert "No OFDM found" in sense(SHARED / "corpus" / "four_fsk_audio.wav").out


@pytest.mark.parametrize("width", ["5M", "10M"])
def test_a_channel_filters_stopband_is_not_taken_for_the_noise(sense, width):
    path = SHARED / "recordings" / "lte_tdd20_2360M_hackrf.sigmf-meta"
    options = "--freq", "2363M", "--bandwidth", width, "--standard", "lte"
    [row] = sense(path, *options, "--signals", "--json").rows
    assert 14 < row["snr_db"] < 23
