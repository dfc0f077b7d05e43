# SPDX-License-Identifier: GPL-3.0-or-later
"""The map on public captures, and on scenes and lookalikes from another generator."""

import runpy

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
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
@pytest.mark.parametrize("name", ["cellular", "television", "ism", "dab", "shortwave"])
def test_a_scene_gives_its_truth(sense, tmp_path, name, empty):
    scenes = runpy.run_path(str(SHARED / "scenes" / "scenes.py"))
    scene = scenes["SCENES"][name](0, empty)
    scenes["write"](scene, tmp_path / name)
    score = scenes["score"](scene.truth, signals(sense, tmp_path / f"{name}.sigmf-meta"))
    assert (score["named"], score["extra"]) == (score["signals"], 0)
    assert np.abs(score["snr_errors"]).max(initial=0) <= 2


def test_no_kind_of_lookalike_is_a_signal():
    lookalikes = runpy.run_path(str(SHARED / "scenes" / "lookalikes.py"))
    config = Config("auto", 2.4e6, sample_count=720_000)
    fooled = [
        kind
        for kind in lookalikes["KINDS"]
        if len(find_signals(lookalikes["gen"](kind, 2.4e6, 25, 0.3, 0), config))
    ]
    assert not fooled
