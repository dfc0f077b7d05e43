# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function as the detector: its thresholds, its decisions, and its mistakes."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from core_support import assert_rate_is, keyed, marks, run_chain, tags_of
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, SenseError, companion, detect
from gnuradio.ofdmsense.design import custom
from gnuradio.ofdmsense.design.calibration import Calibration
from gnuradio.ofdmsense.simulation.signals import noise
from recordings.recording_files import CHECKOUT
from scipy import signal, stats

EXAMPLE = f"{CHECKOUT}/examples/detectors/eigenvalue.py"
EIGENVALUE = f"{EXAMPLE}:largest_share"
SMALL = {"fft": 16, "cp": 4, "rate": 1e6, "frames": 20, "ratio": 0.4}
OPTIONS = ("--rate", "1M", "--fft", 16, "--cp", 4, "--frames", 20)


def power(frames):
    return np.vdot(frames, frames).real


def prefix_share(frames, numerology):
    """Behind a matrix that keeps every sample."""
    prefix = numerology.prefix_positions
    return abs(np.vdot(frames[:, prefix], frames[:, prefix + numerology.fft])) / power(frames)


def by_prefix(function=prefix_share, **settings):
    return Config(**SMALL | {"matrix": np.eye(20), "pfa": 0.01} | settings, detector=function)


def white(count, seed=0):
    return noise(np.random.default_rng(seed), count)


def test_both_examples_give_the_statistic_that_numpy_does():
    config = Config(**SMALL, detector=EIGENVALUE, pfa=0.1)
    samples, matrix = white(3 * config.window), config.stages.matrix.dense
    rows = np.linalg.qr(matrix.T)[0]
    energies = np.linalg.svd(samples.reshape(3, 20, 20) @ rows, compute_uv=False) ** 2
    for name in ("largest_share", "largest_share_of_frames"):
        found = detect(samples, Config(**SMALL, detector=f"{EXAMPLE}:{name}", pfa=0.1))
        assert found.statistic == pytest.approx(energies[:, 0] / energies.sum(axis=1), rel=1e-4)


def test_the_covariance_is_the_same_with_the_frames_or_without():
    def alone(covariance):
        return covariance[0, 1].imag / np.trace(covariance).real

    def both(frames, covariance, matrix):
        assert frames.shape == (20, 8) and matrix.shape == (8, 20)
        return alone(covariance)

    samples = white(1200)
    one, other = (detect(samples, Config(**SMALL, detector=f, pfa=0.1)) for f in (alone, both))
    assert one.statistic == pytest.approx(other.statistic, rel=1e-3)


@pytest.mark.parametrize("lengths", [{}, {"fft": 16.6, "cp": 4.15}], ids=["whole", "interpolated"])
def test_a_simulated_threshold_holds_its_pfa_at_any_level(lengths):
    config = Config(**SMALL | lengths, detector=EIGENVALUE, pfa=0.1, noise_windows=8000)
    found = detect(1e-3 * white(3000 * config.window, 1), config)
    assert_rate_is(found.occupied.sum(), len(found), 0.1)
    assert (found.occupied == (found.p_value < 0.1)).all() and (found.free ^ found.occupied).all()


def test_a_noise_capture_holds_the_pfa_where_white_noise_does_not():
    coloured = signal.lfilter([1, 0.9], 1, white(11_000 * 400)).astype(np.complex64)
    capture, later = coloured[: 8000 * 400], coloured[8000 * 400 :]
    found = detect(later, Config(**SMALL, detector=EIGENVALUE, pfa=0.1, noise=capture))
    assert_rate_is(found.occupied.sum(), len(found), 0.1)
    assert detect(later, Config(**SMALL, detector=EIGENVALUE, pfa=0.1)).occupied.mean() > 0.3


def test_a_short_capture_says_what_would_do():
    with pytest.raises(SenseError, match=r"300 windows where Pfa 0.01 needs 1,000: record 400,000"):
        by_prefix(noise=white(300 * 400))
    assert by_prefix(noise=white(300 * 400), pfa=0.035).pfa == 0.035
    gappy = white(1000 * 400)
    gappy[:4000], gappy[8000] = 0, np.nan
    with pytest.raises(SenseError, match="989 windows"):
        by_prefix(noise=gappy)


@pytest.mark.parametrize(
    ("law", "share_too_small"),
    [(stats.expon(), 0.02), (stats.norm(), 0.02), (stats.chi2(1), 0.02), (stats.lognorm(1), 0.1)],
)
def test_p_values_beyond_the_noise_keep_falling_and_err_on_the_large_side(law, share_too_small):
    rng, true = np.random.default_rng(0), np.array([1e-6, 1e-15])
    fits = [Calibration(law.rvs(1000, rng)) for _ in range(200)]
    said = np.exp([[fit.log_p(level) for level in law.isf(true)] for fit in fits])
    assert (np.mean(said < true / 10, axis=0) < share_too_small).all()
    assert (np.median(said, axis=0) > true).all() and np.median(said[:, 1]) < 1e-5


def test_one_strong_window_is_evidence_though_the_calibration_is_short():
    config = by_prefix(pfa=0.1, frames=400, noise_windows=100)
    evidence = ofdmsense.Evidence(config, 2)
    evidence.add(detect(keyed(config, "10"), config))
    evidence.finish()
    assert evidence.verdict == "found"


def test_a_function_of_the_level_needs_the_noise_and_notices_a_lower_gain(capsys):
    with pytest.raises(SenseError, match="depends on the noise level"):
        by_prefix(power)
    for given in (4, 2 * white(1000 * 400, 1)):
        config = by_prefix(power, noise=given)
        assert marks(detect(2 * keyed(config, "0101"), config)) == "0101"
        turned_down = detect(0.1 * keyed(config, "0101"), config)
        assert set(turned_down.status) == {"invalid"} and not turned_down.free.any()
        assert capsys.readouterr().err.count("at the same gain") == 1


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: math.nan, lambda: None, exit])
def test_a_window_on_which_it_fails_is_never_free(fault, capsys):
    def fragile(frames, numerology):
        return fault() if 4e4 < power(frames) < 4e6 else prefix_share(frames, numerology)

    config = by_prefix(fragile)
    samples = keyed(config, "0110", snr_db=30)
    found = run_chain(samples, ofdmsense.sensor(config, passthrough=False))
    assert [d["status"] for d in found] == ["ok", "invalid", "invalid", "ok"]
    assert [d["free"] for d in found] == detect(samples, config).free.tolist() == [1, 0, 0, 1]
    assert capsys.readouterr().err.count("warning: fragile") == 1


@pytest.mark.parametrize("name", ["largest_share", "largest_share_of_frames"])
def test_bad_samples_never_reach_it(name):
    config = Config(**SMALL, detector=f"{EXAMPLE}:{name}", pfa=0.1)
    samples = white(4 * 400)
    samples[:400], samples[400:800], samples[900] = 0, 1 + 1j, np.nan
    assert detect(samples, config).status.tolist() == ["silent", "silent", "invalid", "ok"]


@pytest.mark.parametrize("function", [prefix_share, EIGENVALUE])
def test_the_stages_the_sensor_and_the_arrays_agree(function):
    config = by_prefix(function, frames=100, frequency="806M")
    samples = keyed(config, "0110")
    expected = detect(samples, config)
    stages = (ofdmsense.compressive_sampler, ofdmsense.covariance_accumulator)
    chain = [make(config) for make in (*stages, ofdmsense.custom_detector)]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples), ofdmsense.sensor(config), sink)
    top.run()
    tagged = tags_of(sink, "occupancy")
    assert [offset for offset, _ in tagged] == [0, 2000, 4000, 6000]
    for found in (run_chain(samples, *chain, piece=333), [value for _, value in tagged]):
        assert marks(found) == "0110" and found[0]["frequency"] == 806e6
        assert [d["log_p"] for d in found] == pytest.approx(expected.log_p)
    [span] = ofdmsense.find_signals(samples, config)
    assert (span.sample_start, span.sample_count, span.frequency) == (2000, 4000, 806e6)


def test_a_pfa_beyond_the_calibration_is_refused_or_errs_towards_occupied(capsys):
    config = by_prefix(noise_windows=1000)
    with pytest.raises(SenseError, match="give that many noise windows"):
        ofdmsense.sensor(config, 1e-4)
    sensor = ofdmsense.sensor(config, passthrough=False)
    before = sensor.threshold()
    sensor.set_pfa(1e-9)
    found = run_chain(keyed(config, "01"), sensor)
    assert marks(found) == "01" and found[0]["threshold"] == before
    assert "no threshold for Pfa 1e-09: using 0.01" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"function": lambda r: 1}, "call its parameter covariance or frames"),
        ({"function": lambda frames, rate: 1}, "parameter rate, which nothing supplies"),
        ({"function": lambda frames: frames[99]}, r"IndexError .* line \d+ of test_custom.py"),
        ({"function": lambda frames: frames[0]}, "returned 20 values"),
        ({"function": lambda covariance: np.trace(covariance)}, "returned a complex128"),
        ({"function": lambda frames: math.inf}, "returned inf"),
        ({"function": lambda frames: 2}, "gives 2 with a signal or without"),
        ({"function": lambda frames: -power(frames), "noise": 1}, "negate it"),
        ({"function": lambda frames: power(frames) > 420, "noise": 1}, "not a decision"),
        ({"function": EXAMPLE}, "add a colon and largest_share or largest_share_of_frames"),
        ({"function": f"{EXAMPLE}:np"}, "not a Python function"),
        ({"function": "absent.py:f"}, "no file 'absent.py'"),
        ({"function": f"{CHECKOUT}/README.md:f"}, "raised SyntaxError"),
        ({"function": "blind", "noise": 1}, "only a detector of your own"),
        ({"noise": "noise.cf32"}, "read_capture"),
        ({"noise": -1}, "above 0"),
        ({"noise": np.zeros(10**6, complex)}, "only zeros"),
        ({"noise": np.ones(10**6)}, "for the noise, the samples have type float64"),
        ({"noise_windows": 50}, "50 windows of simulated noise"),
        ({"pfa": 1e-9}, "raise the Pfa"),
        ({"taps": 2}, "only the glrt"),
    ],
)
def test_a_mistake_is_refused_before_any_decision(settings, message):
    with pytest.raises(SenseError, match=message):
        detect(white(400), by_prefix(**settings))


def test_what_cannot_use_it_says_so():
    with pytest.raises(SenseError, match="name one standard"):
        Config("auto", 1.92e6, detector=EIGENVALUE)
    with pytest.raises(SenseError, match="nothing predicts"):
        ofdmsense.predict_pd(by_prefix(), 0)
    with pytest.raises(SenseError, match="too rare to calibrate"):
        companion.listen_before_talk(by_prefix())


def test_the_app_takes_a_function_and_a_noise_capture_in_another_format(sense, tmp_path):
    (tmp_path / "mine.py").write_text("def power(frames):\n    return (abs(frames) ** 2).sum()\n")
    samples = 0.01 * keyed(by_prefix(), "00111100")
    np.rint(32768 * samples.view(np.float32)).astype("<i2").tofile(tmp_path / "air.cs16")
    (0.01 * white(1000 * 400, 1)).tofile(tmp_path / "noise.cf32")
    run = (tmp_path / "air.cs16", *OPTIONS, "--detector", f"{tmp_path}/mine.py:power")
    calibrated = (*run, "--noise", tmp_path / "noise.cf32")
    assert sense(*calibrated, "--pfa", 0.01, "--json").busy == "00111100"
    assert sense(*run, "--noise", 1e-4, "--pfa", 0.01, "--json").busy == "00111100"
    report = sense(*calibrated, "--pfa", 0.01).out
    assert "mine.py:power detector" in report and "from the noise capture" in report
    for words, message in ((run, "--noise"), (calibrated, "a Pfa of at least 0.01")):
        refused = sense(*words)
        assert (refused.code, refused.err.count("\n")) == (1, 1) and message in refused.err


def test_the_app_gives_no_verdict_if_it_fails_where_the_signal_is(sense, tmp_path):
    source = "def f(frames):\n    z = abs(frames)\n    assert not 20 < z.mean() < 200\n"
    (tmp_path / "mine.py").write_text(source + "    return z.max() / z.mean()\n")
    keyed(by_prefix(), "0110", snr_db=35).tofile(tmp_path / "air.cf32")
    options = (*OPTIONS, "--detector", f"{tmp_path}/mine.py:f", "--pfa", 0.1)
    run = sense(tmp_path / "air.cf32", *options)
    assert "AssertionError at line 3 of mine.py" in run.err
    assert run.out.splitlines()[-1].startswith("No verdict")


def test_a_long_calibration_is_announced_once(monkeypatch, capsys):
    monkeypatch.setattr(custom, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    detect(white(400), by_prefix(noise_windows=1000))
    assert capsys.readouterr().err.count("will take about 1,000 s") == 1


def test_a_noise_capture_passes_the_channels_filter(sense, tmp_path):
    white(1500 * 1600, 1).tofile(tmp_path / "air.cf32")
    white(1500 * 1600, 2).tofile(tmp_path / "noise.cf32")
    options = ("--rate", "4M", "--fft", 64, "--cp", 16, "--offset", "1M", "--bandwidth", "600k")
    options += ("--detector", EIGENVALUE, "--pfa", 0.2, "--noise", tmp_path / "noise.cf32")
    busy = sense(tmp_path / "air.cf32", *options, "--json").busy
    assert_rate_is(busy.count("1"), len(busy), 0.2)


def test_the_examples_agree_behind_a_complex_matrix():
    matrix = white(8 * 20, 5).reshape(8, 20)
    samples, rows = white(3 * 400), np.linalg.qr(matrix.T)[0]
    energies = np.linalg.svd(samples.reshape(3, 20, 20) @ rows, compute_uv=False) ** 2
    for name in ("largest_share", "largest_share_of_frames"):
        found = detect(samples, by_prefix(f"{EXAMPLE}:{name}", matrix=matrix, pfa=0.1))
        assert found.statistic == pytest.approx(energies[:, 0] / energies.sum(axis=1), rel=1e-4)
