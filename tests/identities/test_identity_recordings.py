# SPDX-License-Identifier: GPL-3.0-or-later
"""Public recordings, and the DAB receiver welle-cli as a second opinion."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from gnuradio.ofdmsense import read_capture
from gnuradio.ofdmsense.simulation import announcers
from gnuradio.ofdmsense.simulation.signals import carrier_offset
from identity_support import ids_of, in_noise, signals_in
from recordings.recording_files import SHARED

KNOWN = SHARED / "corpus" / "identities.json"
TRUTHS = json.loads(KNOWN.read_text()) if KNOWN.exists() else [{"file": "absent"}]


def signals_of(name, standard, shift=0):
    capture = read_capture(SHARED / f"{name}.sigmf-meta")
    samples = carrier_offset(capture.samples[: round(0.25 * capture.rate)], shift / capture.rate)
    return signals_in(samples, standard, capture.rate, capture.frequency)


@pytest.mark.shared
@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth["file"])
def test_each_known_identity_is_read(truth):
    standard = {"nr": "nr-30k"}.get(truth["system"], truth["system"])
    signals = signals_of(truth["file"], standard, 0 if truth["system"] == "lte" else -150e3)
    signal = min(
        signals, key=lambda s: (not s["identities"], abs(s["offset_low"] + s["offset_high"]))
    )
    keys = truth.keys() & {"system", "duplex", "resource_blocks", "block_frequency", "ensemble_id"}
    found = {each.get("cell_id"): each for each in signal["identities"]}
    for cell_id in truth.get("cell_ids", [None]):
        assert {key: found[cell_id][key] for key in keys} == {key: truth[key] for key in keys}


@pytest.mark.shared
def test_neighbours_whose_centres_fold_get_their_own_frequencies():
    signals = signals_of("misjudged/lte_wide_806M_hackrf", "lte")
    centres = {ids_of(each)[0]: each["frequency"] for each in signals}
    assert centres == pytest.approx({360: 796e6, 300: 806e6, 57: 816e6}, abs=10e3)


@pytest.mark.shared
def test_a_cell_that_fills_the_band_is_one_signal():
    [signal] = signals_of("corpus/lte_fills_the_band", "lte")
    assert signal["offset_high"] - signal["offset_low"] == pytest.approx(18e6)


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("recordings/wifi_11a_6M_cabled_n210", {("legacy", 6e6, 138), ("legacy", 6e6, 14)}),
        ("corpus/wifi_with_acks", {("legacy", 48e6, 138), ("legacy", 24e6, 14)}),
        ("recordings/wifi_11n_sgi_cabled_n210", {("HT", 6e6, 129)}),
    ],
)
def test_recorded_packets_give_their_headers(name, expected):
    """An acknowledgement has 14 bytes, and these data frames have 138."""
    headers = [
        each for signal in signals_of(name, "wifi,wifi-short") for each in signal["identities"]
    ]
    assert {(each["format"], each["rate"], each["length"]) for each in headers} >= expected


@pytest.mark.skipif(not shutil.which("welle-cli"), reason="it needs Debian's welle.io")
def test_welle_cli_reads_the_same_ensemble(tmp_path):
    wave = announcers.dab_ensemble(np.random.default_rng(0), 0xD21F, "Sjælland 2", 4, every=2)
    samples = in_noise(wave.samples, 20)
    (2.5 * samples.view(np.float32) + 128).clip(0, 255).astype(np.uint8).tofile(tmp_path / "a.iq")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    said, command = {}, ["timeout", "60", "stdbuf", "-oL", "welle-cli", "-f", "a.iq", "-D"]
    with subprocess.Popen(command, cwd=tmp_path, encoding="utf-8", **pipes) as welle:
        for line in welle.stdout:
            said |= dict(re.findall(r"Ensemble (name id|label): (.*\S)", line))
            if len(said) == 2:
                break
        welle.terminate()
    [[found]] = [signal["identities"] for signal in signals_in(samples, "dab", wave.rate)]
    assert said == {"name id": found["ensemble_id"][2:].lower(), "label": found["label"]}
