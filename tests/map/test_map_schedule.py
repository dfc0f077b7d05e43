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
