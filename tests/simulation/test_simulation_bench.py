# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps of a user's own detector and capture, and the experiment on cooperation."""

import numpy as np
import pytest
from core.core_support import assert_rate_is
from gnuradio import ofdmsense
from gnuradio.ofdmsense.recordings.channel import Channel
from gnuradio.ofdmsense.recordings.loading import load
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.simulation.recorded import Excerpt, RecordedScene
from gnuradio.ofdmsense.simulation.scenes import PAPER
from gnuradio.ofdmsense.simulation.signals import noise, ofdm
from recordings.recording_files import CHECKOUT, SHARED
from test_simulation_command import call, csv_files, read  # noqa: F401

EIGENVALUE = f"{CHECKOUT}/examples/detectors/eigenvalue.py:largest_share"
LENGTHS = ("--fft", 32, "--cp", 8)


@pytest.fixture
def sweep(call, tmp_path):  # noqa: F811
    def run(*words, table="sweep"):
        code, _, errors = call("sweep", "--quiet", "--jobs", 1, *words)
        assert code == 0, errors
        rows = read(tmp_path / "results" / f"{table}.csv")
        return [row for row in rows if row.get("curve") != "theory"]

    return run


@pytest.fixture
def capture(tmp_path):
    """The paper's signal with no noise, far from full scale and with a DC offset."""
    signal = 300 * ofdm(np.random.default_rng(0), PAPER, 20_000) + 1000
    np.rint(signal.view(np.float32)).astype("<i2").tofile(tmp_path / "$mine$.cs16")
    return ("--capture", "$mine$.cs16", *LENGTHS)


def test_your_own_detector_holds_its_pfa_over_many_matrices(sweep, tmp_path):
    options = ("--detector", EIGENVALUE, "--pfa", 0.2, "--frames", 10, "--ratio", 0.2)
    [row] = sweep(*options, "--snr", 0, "--trials", 1600, table="sweep_summary")
    assert_rate_is(round(1600 * float(row["measured_pfa"])), 1600, 0.2)


def test_a_worker_runs_your_own_detector_as_this_process_does(call, tmp_path):  # noqa: F811
    (tmp_path / "helper.py").write_text("def total(z):\n    return (abs(z) ** 2).sum()\n")
    (tmp_path / "mine.py").write_text("import helper\ndef f(frames): return helper.total(frames)\n")
    for jobs in (1, 2):
        words = ("--detector", "mine.py:f", "--snr", "-30,0", "--trials", 80, "--quiet")
        assert call("sweep", *words, "--jobs", jobs, "--out", jobs)[0] == 0
    assert csv_files(tmp_path / "1") == csv_files(tmp_path / "2")
    assert [float(row["pd"]) > 0.5 for row in read(tmp_path / "1/sweep.csv")] == [False, True]


def test_a_clean_capture_needs_the_snr_that_the_simulated_signal_does(sweep, capture):
    options = ("--detector", "blind,energy", "--snr", "-16:-2:2", "--trials", 400)
    simulated, recorded = (sweep(*options, *x, table="sweep_summary") for x in ((), capture))
    for one, other in zip(simulated, recorded, strict=True):
        assert float(other["snr_db"]) == pytest.approx(float(one["snr_db"]), abs=0.6)


def test_a_capture_is_in_sync_only_if_you_say_so(sweep, capture):
    options = (*capture, "--detector", "glrt", "--snr", 0, "--trials", 80)
    rows = sweep(*options, "--sync", "perfect,random")
    assert [row["label"] for row in rows] == ["glrt, perfect sync", "glrt, assuming sync"]
    assert float(rows[0]["pd"]) == 1 and float(rows[1]["pd"]) < 0.7


def test_unknown_sync_is_a_scene_without_it_and_the_glrt_that_allows_for_that(sweep, capture):
    options = ("--detector", "glrt,blind", "--snr", 0, "--trials", 80)
    for scene in (("--sync", "random,unknown"), capture):
        rows = sweep(*options, *scene)
        labels = ["glrt, assuming sync", "glrt, sync unknown", "blind"]
        assert [(row["label"], row["synchronised"]) for row in rows] == [
            (x, "False") for x in labels
        ]
        assert [float(row["pd"]) > 0.9 for row in rows] == [False, True, True]


def test_rocs_rise_with_the_pfa_and_the_snr(sweep, capture, tmp_path):
    options = ("--detector", f"blind,{EIGENVALUE}", "--snr", 0, "--roc", "-30,10", "--trials", 80)
    rows = sweep(*capture, *options, table="sweep_roc")
    pds = np.array([float(row["pd"]) for row in rows]).reshape(2, 2, -1)
    assert (np.diff(pds) >= 0).all() and (pds[1, :, 3] > pds[0, :, 3]).all()
    assert rows[0]["pfa"] == "0.01" and pds[:, :, -1].min() > 0.9
    assert (tmp_path / "results" / "sweep_roc.png").read_bytes().startswith(b"\x89PNG")


def test_no_window_spans_a_break():
    excerpt = Excerpt("runs", np.arange(1000).astype(np.complex64), (0, 130, 200))
    rows = RecordedScene(frames=3, excerpt=excerpt).signal(np.random.default_rng(0), 5000).real
    firsts = rows.reshape(-1, 120)[:, 0]
    assert set(firsts) - {*range(11), *range(200, 881)} == set() and {0, 10, 880} <= set(firsts)


def test_a_channel_of_a_capture_is_centred_and_not_delayed(tmp_path):
    time = np.arange(8000)
    (np.exp(2j * np.pi * 0.26 * time) + 9).astype(np.complex64).tofile(tmp_path / "x.cf32")
    recording = open_recording(tmp_path / "x.cf32", rate=1e6, frequency=1e8)
    loaded = load(recording, Channel(1e6, 250e3, 200e3, 4))
    assert (loaded.rate, loaded.frequency, len(loaded.samples)) == (250e3, 100.25e6, 2000)
    wanted = np.exp(2j * np.pi * 0.01 * time[::4])
    assert loaded.samples[100:-100] == pytest.approx(wanted[100:-100], abs=0.01)


@pytest.mark.shared
def test_real_lte_is_read_and_swept(sweep):
    path = SHARED / "recordings" / "lte_fdd_739M_rtlsdr.sigmf-meta"
    loaded = ofdmsense.read_capture(path, start="10ms", duration="20ms")
    assert (len(loaded.samples), loaded.rate, loaded.frequency) == (38400, 1.92e6, 739e6)
    rows = sweep("--capture", path, "--standard", "lte", "--snr", "-25,10", "--trials", 40)
    assert float(rows[0]["pd"]) < 0.25 and float(rows[1]["pd"]) == 1


def test_sensors_gain_together_under_shadowing(call, tmp_path):  # noqa: F811
    code, output, _ = call("cooperation", "--trials", 120, "--jobs", 1, "--quiet")
    needs = {
        r["rule"]: float(r["snr_db"]) for r in read(tmp_path / "results/cooperation_summary.csv")
    }
    assert code == 0 and "MISSED" not in output
    assert needs["evidence of 5 added"] < needs["3 of 5"] - 2 < needs["one sensor"] - 6


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--start 1", "add --capture"),
        ("--capture noise.cf32", "nothing says what the capture holds"),
        ("--capture noise.cf32 --standard lte", "noise.cf32: nothing gives its sample rate"),
        ("--capture noise.cf32 --standard lte --rate 1.92M", "too short, with 5,000 samples"),
        ("--capture noise.cf32 --fft 32 --cp 8 --clock-ppm 5", "leave it out with --capture"),
        ("--capture absent.cf32 --fft 32 --cp 8", "absent.cf32: there is no such file"),
        ("--capture nan.cf32 --fft 32 --cp 8", "NaN"),
        ("--roc 1,2,3,4,5", "at most 4"),
        ("--detector mine.py", "add a colon and f"),
        ("--detector mine.py:f --pfa 1e-6", "empirical"),
        ("--detector mine.py:f --snr 40 --trials 1", "returned nan"),
    ],
)
def test_a_mistake_gets_one_message(call, tmp_path, words, message):  # noqa: F811
    samples = noise(np.random.default_rng(0), 5000)
    samples.tofile(tmp_path / "noise.cf32")
    np.append(samples, np.complex64("nan")).tofile(tmp_path / "nan.cf32")
    source = "def f(frames):\n    p = abs(frames).mean()\n    return p if p < 50 else float('nan')"
    (tmp_path / "mine.py").write_text(source)
    code, output, errors = call("sweep", "--quiet", "--jobs", 1, *words.split())
    assert (code, output, errors.count("\n")) == (1, "", 1) and message in errors
