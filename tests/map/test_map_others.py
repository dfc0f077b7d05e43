# SPDX-License-Identifier: GPL-3.0-or-later
"""What is not OFDM, empty windows, and powers."""

import math
import re

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, detect, find_signals, read_capture
from gnuradio.ofdmsense.cli.main import main
from gnuradio.ofdmsense.engine.arrays import findings
from gnuradio.ofdmsense.simulation import others as experiment
from gnuradio.ofdmsense.simulation.crowded import Band
from gnuradio.ofdmsense.simulation.incumbents import microphone
from gnuradio.ofdmsense.simulation.intervals import wilson
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise
from recordings.recording_files import SHARED

RATE, COUNT = 2e6, 400_000


def sense(samples, rate=RATE, **settings):
    return findings(samples, Config("lte", rate, others=True, **settings))


def block(rng, count, width, offset, snr_db):
    """Noise with sharp edges, in shares of the rate, over noise of power 1."""
    inside = np.abs(np.fft.fftfreq(count) - offset) <= width / 2
    return np.fft.ifft(np.fft.fft(noise(rng, count)) * inside).astype("c8") * amplitude(snr_db)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("index", [0, 1, 2, 5])
def test_a_microphone_and_atsc_are_found_at_their_targets(index):
    job = np.random.default_rng(index), experiment.INCUMBENTS[index]
    assert experiment.incumbent_found(job, (0,)) == [True]


@pytest.mark.parametrize("flat", [True, False])
def test_noise_is_as_often_empty_as_it_is_free(rng, flat):
    for others, windows, free, empty in experiment.noise_not_empty((rng, flat)):
        assert not others and empty == free
        assert wilson(windows - empty, windows).low <= 0.001


@pytest.mark.parametrize("index", [0, 2, 3, 4, 6])
def test_power_and_noise_are_within_a_decibel(index):
    errors = experiment.power_errors((np.random.default_rng(index), experiment.MEASURED[index]))
    assert errors == pytest.approx((0, 0), abs=1)


def test_a_burst_has_its_own_time_and_only_its_windows_are_taken(rng):
    samples = noise(rng, COUNT)
    samples[130_000:170_000] += block(rng, 40_000, 0.1, 0.2, 0)
    decisions, [signal], *_ = sense(samples)
    assert (signal.kind, signal.standard) == ("other", "")
    assert (signal.sample_start, signal.sample_count) == pytest.approx((130_000, 40_000), abs=2000)
    assert (signal.offset_low, signal.offset_high) == pytest.approx((300e3, 500e3), abs=20e3)
    assert (signal.power_dbfs, signal.noise_dbfs) == pytest.approx((-10, -10), abs=1)
    assert decisions.free.all() and np.flatnonzero(~decisions["empty"]).tolist() == [6, 7, 8]
    assert decisions.power_dbfs[7] == pytest.approx(-10, abs=1)


def test_scripts_see_others_only_on_request_but_empty_always_holds(rng):
    samples, config = noise(rng, COUNT) + block(rng, COUNT, 0.1, 0.2, 3), Config("lte", RATE)
    assert not len(find_signals(samples, config)) and not detect(samples, config)["empty"].any()


def test_a_weak_signal_shows_at_once_in_a_band_that_the_map_has_begun_to_skip(rng):
    samples = noise(rng, 10 * COUNT)
    samples[8 * COUNT :] += block(rng, 2 * COUNT, 0.01, -0.3, 0)
    decisions = detect(samples, Config("lte", RATE))
    late = decisions.sample_start >= 8 * COUNT
    assert not decisions["empty"][late].any() and decisions["empty"][~late].mean() > 0.97


@pytest.mark.parametrize("settings", [{"level": False}, {"ratio": 0.4}, {"cosets": "8:0,1,3"}])
def test_nothing_is_empty_unless_every_sample_is_mapped(rng, settings):
    decisions = detect(noise(rng, COUNT), Config("lte", 1.92e6, **settings))
    assert decisions.free.any() and not decisions["empty"].any()
    with pytest.raises(SenseError, match="map of every sample"):
        Config("lte", 1.92e6, noise_level=0, **settings)


def test_a_signal_that_fills_the_band_shows_against_a_given_or_an_earlier_noise(rng):
    loud = noise(rng, COUNT) * amplitude(4.8)
    assert sense(loud).decisions["empty"].all()
    assert sense(loud, noise_level=4).decisions["empty"].all()
    decisions, [signal], *_ = sense(loud, noise_level="0 dBFS")
    assert not decisions["empty"].any() and signal.cut
    assert (signal.power_dbfs, decisions.noise_dbfs[0]) == pytest.approx((3, 0), abs=0.3)
    decisions = sense(np.concatenate([noise(rng, COUNT + 30_000), loud])).decisions
    assert decisions["empty"].tolist() == [True] * 21 + [False] * 20


@pytest.mark.parametrize("count", [15_000, 200_000])
def test_a_constant_from_a_stalled_receiver_is_not_taken_for_its_noise(rng, count):
    samples = noise(rng, 2 * COUNT)
    samples[210_000:][:count] = 0.3
    assert sense(samples).decisions["empty"][-10:].all()


def test_a_weak_tone_is_the_receivers_and_a_strong_or_a_modulated_one_is_not(rng):
    tone, samples = carrier_offset(np.ones(COUNT, "c8"), 0.21), noise(rng, COUNT) + 3
    assert sense(samples + amplitude(-18) * tone).decisions["empty"].all()
    for extra in (amplitude(-10) * tone, block(rng, COUNT, 0.004, 0.21, 6)):
        [signal] = sense(samples + extra).signals
        assert signal.offset_low < 420e3 < signal.offset_high


def test_a_signal_on_dc_is_not_taken_for_its_hump(rng):
    [signal] = sense(noise(rng, COUNT) + 2 + block(rng, COUNT, 0.05, 0, 0)).signals
    assert signal.power_dbfs == pytest.approx(-13, abs=1)


def test_nor_is_a_microphone_that_is_only_a_few_bins_wide(rng):
    sent = microphone(rng, 0.02).received(20e6)
    [signal] = sense(noise(rng, len(sent)) + amplitude(-20) * sent, 20e6).signals
    assert signal.power_dbfs == pytest.approx(-20, abs=1)


def test_an_ofdm_signals_skirts_are_its_own_and_a_neighbour_is_not(rng):
    band = Band(rng, 7.68e6, 0.05)
    band.add_ofdm("lte", 180, -1e6, 40)
    assert sense(band.samples, band.rate).signals.kind.tolist() == ["ofdm"]
    band.samples += block(rng, len(band.samples), 0.15, 0.2, 15)
    signals = sense(band.samples, band.rate).signals
    [other] = signals[signals.kind == "other"]
    assert (other.offset_low, other.offset_high) == pytest.approx((0.96e6, 2.11e6), abs=0.1e6)


def report_on(samples, tmp_path, capsys, *options):
    samples.tofile(path := tmp_path / "band.raw")
    assert main([str(path), "--rate", "2M", "--standard", "lte", *map(str, options)]) == 0
    return capsys.readouterr().out


def test_a_hopper_is_one_line_beside_a_steady_signal(rng, tmp_path, capsys):
    samples = noise(rng, 2 * COUNT) + block(rng, 2 * COUNT, 0.05, 0.35, 10)
    for start in range(2000, len(samples) - 4000, 6000):
        samples[start : start + 2000] += block(rng, 2000, 0.03, rng.integers(-8, 5) / 20, 20)
    text = report_on(samples, tmp_path, capsys, "--format", "cf32")
    hopper, steady = re.findall(r"^  used .*", text, re.M)
    assert re.search(r"1[0-3]\d bursts.* kHz wide on 1\d frequencies", hopper)
    assert re.search(r"other +\+(69\d|70\d) kHz .* -(2\.[6-9]|3\.[0-4]) dBFS", steady)
    assert "\n0 of 40 windows empty" in text and text.endswith("No OFDM found.\n")


@pytest.mark.parametrize(
    ("form", "options"),
    [("cs16", []), ("cu8", []), ("cs8", ["--offset", "400k", "--bandwidth", "1.1M"])],
)
def test_power_holds_from_integers_and_behind_a_filter(rng, tmp_path, capsys, form, options):
    samples = amplitude(-25) * (noise(rng, COUNT) + block(rng, COUNT, 0.1, 0.25, 10))
    scale, middle, kind = {
        "cs16": (2**15, 0, "<i2"),
        "cs8": (128, 0, "i1"),
        "cu8": (128, 127.5, "u1"),
    }[form]
    whole = np.round(samples.view("f4") * scale + middle).astype(kind)
    text = report_on(whole, tmp_path, capsys, "--format", form, "--calibration", "-30dB", *options)
    noise_dbfs = re.search(r"noise of (\S+) dBFS", text)[1]
    heard = 10 * math.log10(0.55) if options else 0
    assert float(re.search(r"other .* (\S+) dBm", text)[1]) == pytest.approx(-55, abs=0.3)
    assert float(noise_dbfs) == pytest.approx(-25 + heard, abs=0.3)


def test_free_down_to_is_in_dbm_with_a_calibration(rng, tmp_path, capsys):
    samples, config = amplitude(-40) * noise(rng, COUNT), Config("lte", RATE, calibration=-30)
    limit = config.ruled_out_dbm(COUNT, -40)["lte"]
    assert limit == pytest.approx(-70 + config.ruled_out(COUNT)["lte"])
    text = report_on(samples, tmp_path, capsys, "--format", "cf32", "--calibration", "-30")
    assert int(re.search(r"Free of OFDM down to (\S+) dBm", text)[1]) == pytest.approx(
        limit, abs=1.1
    )


@pytest.mark.shared
@pytest.mark.parametrize("name", ["noise_rtlsdr_lowgain", "gnss_glonass_l2"])
def test_real_noise_is_empty_with_its_dc_spurs_and_slopes(name):
    capture = read_capture(SHARED / "recordings" / f"{name}.sigmf-meta")
    config = Config("auto", capture.rate, sample_count=len(capture.samples), others=True)
    decisions, signals, *_ = findings(capture.samples, config)
    assert not len(signals) and decisions.free.any()
    assert (decisions["empty"] == decisions.free).all()
