# SPDX-License-Identifier: GPL-3.0-or-later
"""The gate that yields to any energy, and to a receiver that is stuck."""

import numpy as np
import pytest
from gating import Air, run
from gnuradio.ofdmsense import Config, SenseError, companion, read_capture
from grc.grc_programs import tag
from recordings.recording_files import SHARED
from scipy import signal, stats

RATE = 1.92e6
LTE = Config("lte", RATE)


def gated(heard, config=LTE, tags=(), most=10**8, **settings):
    settings = {"yield_to": "energy", "live": False} | settings
    return run(companion.listen_before_talk(config, 0, **settings), heard, tags, most)


def test_it_closes_within_100_us_at_10_db():
    air, cases = Air(20e6, 0.3), [(16e6, 0), (1e6, 7e6), (200e3, -3.3e6), (200e3, 0)]
    starts = 0.07 * np.arange(1, 5) + air.rng.uniform(0, 1e-4, 4)
    for start, (width, offset) in zip(starts, cases, strict=True):
        air.add(width, offset, 10, start, start + 0.002)
    sent = gated(air.samples, Config("wifi", 20e6)).sent
    for start in starts:
        assert sent[air.part(start)][0] == 1
        assert not sent[air.part(start + 100e-6, start + 0.002)].any()


def test_a_microphone_closes_it_only_if_it_is_asked_to_however_the_stream_is_cut():
    air = Air(RATE, 0.7).add(200e3, 3e5, 5, 0.25, 0.4)
    result = gated(air.samples)
    assert result.of("status") == ["listening", "free", "energy", "free"]
    assert result.of("noise_dbfs")[1] == pytest.approx(0, abs=0.7)
    assert not result.sent[air.part(0.252, 0.4)].any()
    assert gated(air.samples, most=333).states == result.states
    assert gated(air.samples, yield_to="ofdm").sent[air.part(0.25, 0.4)].all()


def test_the_sensor_hears_what_is_too_weak_to_close_it_at_once_unless_there_is_a_margin():
    air = Air(RATE, 0.5).add(200e3, 3e5, -2, 0.2)
    sent = gated(air.samples).sent
    assert sent[air.part(0.2)][0] == 1 and not sent[air.part(0.33)].any()
    assert gated(air.samples, margin_db=6).sent[air.part(0.2)].all()


@pytest.mark.parametrize("width", [200e3, 0.6 * RATE, 0.86 * RATE])
def test_a_signal_that_is_there_from_the_start_is_not_taken_for_noise(width):
    air = Air(RATE, 0.6).add(width, 0, 10, end=0.3)
    sent = gated(air.samples).sent
    assert not sent[air.part(0, 0.3)].any() and sent[-1] == 1


@pytest.mark.parametrize("settings", [{"noise_dbfs": "0 dBFS"}, {"level_dbfs": 3}])
def test_one_that_fills_the_band_needs_the_noise_or_a_level(settings):
    air = Air(RATE, 0.6).add(RATE, 0, 5, end=0.3)
    sent = gated(air.samples, **settings).sent
    assert not sent[air.part(0, 0.3)].any() and sent[-1] == 1


def test_what_is_under_the_level_leaves_it_open():
    air = Air(RATE, 0.4).add(1e6, 0, 5, 0.2)
    assert gated(air.samples, level_dbfs=7).of("status") == ["listening", "free"]


def test_the_noise_is_remembered_across_an_overflow_but_not_a_far_retune():
    heard = Air(RATE, 0.5).samples
    heard[400_000:] *= 3
    for frequency, opens in ((800e6, False), (100e6, True)):
        tags = [tag(0, "rx_freq", 800e6), tag(400_000, "rx_freq", frequency)]
        assert gated(heard, tags=tags).sent[400_000:].any() == opens


def test_a_receivers_dc_and_slopes_leave_it_open_and_a_carrier_on_dc_does_not():
    air = Air(RATE, 0.7)
    heard = signal.lfilter(signal.firwin(31, 0.92), 1, air.samples) + (0.5 + 0.2j)
    heard[air.part(0.3)] += 3
    sent = gated(heard).sent
    assert sent[air.part(0.15, 0.3)].all() and not sent[air.part(0.301)].any()


def test_a_faint_steady_tone_is_a_spur_but_as_faint_a_voice_or_a_stronger_tone_is_not():
    tone = np.exp(0.7j * np.arange(400_000))
    faint = np.sqrt(60e3 / RATE)
    for amplitude, opens in ((faint, True), (3 * faint, False)):
        heard = Air(RATE, 400_000 / RATE).samples + amplitude * tone
        assert gated(heard, margin_db=1).sent.any() == opens
    assert not gated(Air(RATE, 0.2).add(10e3, 2e5, 8).samples, margin_db=1).sent.any()


@pytest.mark.parametrize("fault", [0, 0.3, np.nan, np.arange(7)])
def test_a_fault_of_the_receiver_is_not_learnt_as_its_noise(fault):
    heard = Air(RATE, 0.6).samples
    heard[300_000:500_000] = np.resize(fault, 200_000)
    result = gated(heard, margin_db=3)
    sent = result.sent
    assert len(result.states) < 10
    assert sent[299_999] == sent[-1] == 1 and not sent[320_000:500_000].any()


def test_noise_closes_it_no_more_often_than_asked():
    seconds, per_minute = 4, 60
    openings = sum(gated(Air(RATE, seconds).samples, false_alarms=per_minute).of("free"))
    assert 1 <= openings <= 1 + stats.binom.isf(1e-3, 100 * seconds, per_minute / 6000)


@pytest.mark.parametrize("period", [300, 16_384, 100_003, 2**19])
def test_a_receiver_that_repeats_a_buffer_closes_it(period):
    start, heard = 300_000, Air(RATE, 0.65).samples
    end = start + period + 60_000
    heard[start:end] = np.resize(heard[start : start + period], end - start)
    result = gated(heard, yield_to="ofdm")
    assert "stuck" in result.of("status") and result.sent[start] == result.sent[-1] == 1
    assert not result.sent[start + period + 10_000 : end].any()


def test_a_coarse_converter_is_not_stuck():
    assert "stuck" not in gated(np.round(0.4 * Air(RATE, 0.5).samples)).of("status")


def test_it_talks_in_turns_over_its_own_echo_and_still_hears_others():
    air, turns = Air(RATE, 0.8).add(200e3, 3e5, 10, 0.5), {"talk": 0.04, "pause": 0.01}
    alone = gated(air.samples, **turns).sent
    echo = 30 * np.roll(alone, round(0.004 * RATE)) * np.exp(0.3j * np.arange(len(alone)))
    assert np.array_equal(gated(air.samples + echo, **turns).sent, alone)
    assert alone[air.part(0.2, 0.5)].mean() == pytest.approx(0.8, abs=0.01)
    assert not alone[air.part(0.55)].any()


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"yield_to": "all"}, "ofdm or energy"),
        ({"level_dbfs": -30}, "yield_to"),
        ({"yield_to": "energy", "margin_db": 0}, "give 1 to 60"),
        ({"yield_to": "energy", "noise_dbfs": "loud"}, "not a number"),
        ({"talk": 0}, "time to talk"),
        ({"talk": 0.1, "pause": 1e-5}, "a pause of at least"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cure(settings, reason):
    with pytest.raises(SenseError, match=reason):
        companion.listen_before_talk(LTE, **settings)


@pytest.mark.shared
def test_a_real_receivers_noise_leaves_it_open():
    [path] = SHARED.glob("recordings/noise*.sigmf-meta")
    capture = read_capture(path)
    result = gated(capture.samples, Config("lte", capture.rate))
    assert result.of("status") == ["listening", "free"]
