# SPDX-License-Identifier: GPL-3.0-or-later
"""`auto` does less while nothing changes, and must miss nothing for it."""

from dataclasses import replace

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import Config, detect, find_signals
from gnuradio.ofdmsense.simulation import crowded


def always_awake(config):
    """The plain reference: with no unlisted lengths to measure, no member rests."""
    config.plan = replace(config.plan, map=replace(config.plan.map, unlisted=False))
    return config


def mapped_throughout(config):
    """The plain reference: no segment is skipped."""
    return config.with_map(every_segment=True)


def test_packets_too_weak_for_the_map_wake_the_brief_members():
    configs = [Config("auto", 20e6, pfa=0.01), always_awake(Config("auto", 20e6, pfa=0.01))]
    counts = np.zeros(2, int)
    # One segment at a time, so that no packet that was found before has called them.
    for seed in range(5):
        rng = np.random.default_rng(seed)
        band = crowded.Band(rng, 20e6, 0.08)
        for window in range(8):
            band.add_ofdm("wifi-ax-1/4", 242, 0, -5.5, 0.01 * (window + rng.uniform(0.2, 0.8)), 45)
        counts += [detect(band.samples, config).occupied.sum() for config in configs]
    found, plain = counts
    assert plain >= 10
    assert_rate_within(found, 40, plain / 40 / 2, 1)  # without the waking, none are found


def test_resting_members_keep_the_false_alarm_rate_and_leave_windows_free():
    band = crowded.Band(np.random.default_rng(1), 10e6, 3)
    config = Config("auto", band.rate, pfa=0.1, sample_count=len(band.samples))
    decisions = detect(band.samples, config)
    assert_rate_within(decisions.occupied.sum(), len(decisions), 0.01, 0.17)
    assert_rate_within(decisions.free.sum(), len(decisions), 0.7, 1)


def test_a_faint_second_cell_is_found_after_a_long_calm():
    band = crowded.Band(np.random.default_rng(2), 7.68e6, 4)
    band.add_ofdm("lte", 72, -2e6, 15)
    band.add_ofdm("lte", 180, 1.5e6, -9, start=3.3)
    signals = find_signals(band.samples, Config("auto", band.rate))
    [late] = signals[signals.offset_low > -0.5e6]
    assert late.standard == "lte"
    assert late.sample_start / band.rate == pytest.approx(3.3, abs=0.3)


RATE, SECONDS = 3.84e6, 1.4
CELL, CARRIER, CLEAR = -1.2e6, -0.3e6, 1e6
SEARCH = "lte,dab,nr-30k"


@pytest.fixture(scope="module")
def steady():
    """A cell beside far stronger FM, for some ten segments."""
    band = crowded.Band(np.random.default_rng(3), RATE, SECONDS)
    band.add_ofdm("lte", 72, CELL, 15)
    band.add_fm(150e3, CARRIER, 40)
    return band.samples


def band_on(samples, seed):
    band = crowded.Band(np.random.default_rng(seed), RATE, SECONDS)
    band.samples[:] = samples
    return band


def test_a_steady_band_is_mostly_skipped_and_judged_as_if_it_were_not(steady):
    config = Config(SEARCH, RATE, others=True)
    configs = config, mapped_throughout(config)
    quick, plain = (detect(steady, each) for each in configs)
    assert plain.occupied[:-1].all()
    for field in ("occupied", "standard", "status"):
        np.testing.assert_array_equal(quick[field], plain[field])
    np.testing.assert_allclose(quick.noise_dbfs, plain.noise_dbfs, atol=0.3)
    np.testing.assert_allclose(quick.power_dbfs, plain.power_dbfs, atol=0.3)
    # A skipped segment repeats the noise that was last measured.
    assert len(set(quick.noise_dbfs)) < 0.75 * len(set(plain.noise_dbfs))
    assert np.median(quick.statistic) > 0.7 * np.median(plain.statistic)

    quick, plain = (np.sort(find_signals(steady, each), order="offset_low") for each in configs)
    assert list(quick.kind) == list(plain.kind) == ["ofdm", "other"]
    np.testing.assert_allclose(quick.sample_count, plain.sample_count, rtol=0.001)
    np.testing.assert_allclose(quick.snr_db, plain.snr_db, atol=0.5)
    assert quick.clock_ppm[0] == pytest.approx(plain.clock_ppm[0], abs=2)


def test_one_short_burst_in_a_steady_band_is_listed(steady):
    band = band_on(steady, 4)
    starts = [0.43, 0.8, 1.17]
    for start in starts:
        band.add_ofdm("nr-30k", 48, CLEAR, 10, start, 14)
    signals = find_signals(band.samples, Config(SEARCH, RATE))
    bursts = signals[signals.offset_low > 0]
    np.testing.assert_allclose(np.sort(bursts.sample_start) / RATE, starts, atol=1e-4)


@pytest.mark.parametrize("gone", ["cell", "carrier"])
def test_a_signal_that_stops_in_a_steady_band_ends_there(steady, gone):
    stop = 0.71
    band = crowded.Band(np.random.default_rng(5), RATE, SECONDS - stop)
    if gone == "cell":
        band.add_fm(150e3, CARRIER, 40)
    else:
        band.add_ofdm("lte", 72, CELL, 15)
    samples = np.concatenate([steady[: round(stop * RATE)], band.samples])
    signals = find_signals(samples, Config(SEARCH, RATE, others=True))
    [signal] = signals[signals.kind == ("ofdm" if gone == "cell" else "other")]
    assert (signal.sample_start + signal.sample_count) / RATE == pytest.approx(stop, abs=0.01)


def test_long_integration_goes_on_in_a_steady_band(steady):
    band = band_on(steady, 6)
    band.add_ofdm("dab", 1536, CLEAR, -16)
    signals = find_signals(band.samples, Config(SEARCH, RATE))
    assert sorted(signals.standard) == ["dab", "lte"]
