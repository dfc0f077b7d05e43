# SPDX-License-Identifier: GPL-3.0-or-later
"""The app's decisions, through the real drivers."""

import datetime
import itertools
import json
import time

import numpy as np
import pytest
from radios.standins import app
from radios.standins.devices import PATHS
from radios.standins.transmitters import DVBT_HZ, EMPTY_HZ, LTE_HZ

LTE = ("--standard", "lte", "--freq", LTE_HZ)


def at_least(count):
    return lambda decisions: len(decisions) >= count


@pytest.mark.parametrize(
    ("standard", "centre", "rate"), [("dvbt-8k-1/4", DVBT_HZ, 16e6 / 7), ("lte", LTE_HZ, 1.92e6)]
)
def test_an_rtl_sdr_senses_a_wide_signal_from_a_slice_of_it(standins, standard, centre, rate):
    channels = [centre, centre + 2.5e6, centre + 12e6]
    options = ["--standard", standard, "--pfa", 1e-6, "--scan", ",".join(map(str, channels))]
    with standins.plug("rtlsdr", snr_db=0) as plugged:
        decisions, _ = app.decisions_until(
            lambda seen: sum(d["frequency"] == channels[-1] for d in seen) == 5, plugged, *options
        )
    assert plugged.events("rate")[-1] == pytest.approx(rate, abs=1)
    states = {(d["frequency"], d["occupied"]) for d in decisions}
    assert states == set(zip(channels, [True, True, False], strict=True))


def test_your_own_detector_scans_through_a_radio(standins, tmp_path):
    (tmp_path / "mine.py").write_text(
        "def prefix(frames, numerology):\n"
        "    x, lag = frames.ravel(), numerology.fft\n"
        "    x = x - x.mean()\n"
        "    return abs(x[lag:] @ x[:-lag].conj()) / abs(x @ x.conj())\n"
    )
    options = [
        "--standard",
        "lte",
        "--detector",
        f"{tmp_path}/mine.py:prefix",
        "--matrix",
        "paired",
    ]
    options += ["--ratio", 1, "--pfa", 0.02, "--noise-windows", 500, "--dwell", 0.1]
    with standins.plug("rtlsdr", snr_db=10) as plugged:
        scan = ("--scan", f"{EMPTY_HZ},{LTE_HZ}")
        decisions, _ = app.decisions_until(at_least(40), plugged, *scan, *options)
    busy = {
        f: [d["occupied"] for d in decisions if d["frequency"] == f] for f in (EMPTY_HZ, LTE_HZ)
    }
    assert np.mean(busy[LTE_HZ]) == 1 and np.mean(busy[EMPTY_HZ]) < 0.3


@pytest.mark.parametrize("path", PATHS)
def test_a_scan_names_each_channels_standard_to_the_last_window(standins, path):
    truth = {EMPTY_HZ: None, DVBT_HZ: "dvbt-8k-1/4", LTE_HZ: "lte"}
    options = ["--standard", "lte,dvbt-8k-1/4", "--rate", "1.92M", "--pfa", 1e-6, "--dwell", 0.05]
    began = time.time()
    with standins.plug(path) as plugged:
        decisions, summary = app.decisions_until(
            at_least(20), plugged, "--scan", "474M:490M:16M,806M", *options
        )
    visits = [list(group) for _, group in itertools.groupby(decisions, lambda d: d["frequency"])]
    assert [visit[0]["frequency"] for visit in visits[:4]] == [*truth, EMPTY_HZ]
    assert all(d["standard"] in (truth[d["frequency"]], None) for d in decisions)
    # A busy machine may break a visit, which leaves the slower preset without a window.
    for visit, following in itertools.pairwise(visits):
        if following[0]["breaks"] == visit[0]["breaks"] + 1:
            assert [d["standard"] for d in visit] == [truth[visit[0]["frequency"]]] * 5
    times = [d["time"] for d in decisions]
    assert began < times[0] and times == sorted(times) and times[-1] < time.time()
    stamp = datetime.datetime.strptime(decisions[0]["utc"], "%Y-%m-%dT%H:%M:%S.%f%z")
    assert stamp.timestamp() == pytest.approx(times[0], abs=1e-5)
    assert "OFDM found on 2 of 3 channels: 490, 806 MHz." in summary


@pytest.mark.parametrize("path", ["soapy", "uhd"])
def test_no_window_spans_an_overflow_and_the_summary_counts_it(standins, path):
    rate, overflow = 1.92e6, 0.8
    with standins.plug(path, overflows_at=[overflow], gap_seconds=0.0123) as plugged:
        decisions, summary = app.decisions_until(
            lambda seen: seen[-1]["sample_start"] > rate, plugged, *LTE, "--rate", rate
        )
    # The stand-in overflows at the end of a packet; then come 50 ms of settling.
    broken, settled = overflow * rate + 4096, (overflow + 0.05) * rate
    assert all(
        d["sample_start"] + d["sample_count"] <= broken or d["sample_start"] >= settled
        for d in decisions
    )
    assert all(d["occupied"] for d in decisions)
    first, last = decisions[0], decisions[-1]
    elapsed = (last["sample_start"] - first["sample_start"]) / rate
    if first["sample_start"] < broken:
        assert last["time"] - first["time"] == pytest.approx(elapsed + 0.0123, abs=0.006)
    assert "1 overflow, 23,616 samples lost" in summary


@pytest.mark.parametrize("path", PATHS)
def test_settings_reach_the_device_and_the_lo_offset_is_undone(standins, path):
    is_dongle, offset = path.startswith("rtl"), 203_750
    antenna = "RX" if is_dongle else "TX/RX"
    options = ["--gain", 20, "--antenna", antenna, "--lo-offset", offset, "--rate", "1.92M"]
    with standins.plug(path) as plugged:
        decisions, _ = app.decisions_until(at_least(5), plugged, *LTE, *options)
    assert plugged.events("gain")[-1] == pytest.approx(20, abs=0.5)
    assert plugged.events("frequency")[-1] == LTE_HZ + offset
    if not is_dongle:
        assert plugged.events("antenna")[-1] == antenna
    assert {d["frequency"] for d in decisions} == {LTE_HZ}
    # Left in, the offset would read -0.42 subcarriers; undone the wrong way, 0.17.
    assert np.median([d["carrier_offset"] for d in decisions]) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("path", ["uhd", "rtlsdr", "rtl_tcp"])
def test_ppm_is_corrected_by_the_device_or_allowed_for(standins, path):
    with standins.plug(path) as plugged:
        app.decisions_until(at_least(1), plugged, *LTE, "--ppm", -25, "--rate", "1.92M")
    if path == "uhd":
        assert plugged.events("frequency")[-1] == pytest.approx(LTE_HZ / (1 - 25e-6), abs=1)
    else:
        assert (plugged.events("ppm")[-1], plugged.events("frequency")[-1]) == (-25, LTE_HZ)


def test_the_rate_obtained_is_the_one_sensed(standins):
    with standins.plug("uhd", master_clock=10e6) as plugged:
        decisions, _ = app.decisions_until(at_least(5), plugged, *LTE)
    assert plugged.events("rate")[-1] == 10e6
    assert all(d["occupied"] and abs(d["sample_count"] - 100_000) <= 1 for d in decisions)


def test_a_duration_ends_the_run(standins):
    with standins.plug("rtlsdr") as plugged:
        result = app.run(plugged, *LTE, "--duration", 0.1, "--json")
    decisions = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.returncode == 0
    assert 0 < len(decisions) <= 10
    assert "OFDM found: lte" in result.stderr


def test_direct_sampling_reaches_below_the_tuner(standins):
    with standins.plug("rtlsdr") as plugged:
        options = ["--device", "rtlsdr,direct_samp=2,biastee=true", "--freq", "6M"]
        app.decisions_until(at_least(1), plugged, *options, "--standard", "dab")
    assert (plugged.events("direct_sampling"), plugged.events("bias_tee")) == ([2], [1])
