# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample clock and the watchdog, on simulated arrivals."""

import numpy as np
import pytest
from gnuradio.ofdmsense.radios.clock import SampleClock
from gnuradio.ofdmsense.radios.watchdog import Watchdog

RATE, BURST = 2e6, 2**17
SERVER_QUEUE = 500 * BURST


def burst_ends(seconds):
    return np.arange(1, seconds * RATE // BURST) * BURST / RATE


def follow(arrivals, queue=0):
    """The clock after bursts that arrive then, the samples that it found lost, and its time
    for the end of each burst."""
    clock = SampleClock(RATE, -1.0, BURST, queue)
    arrivals = np.maximum.accumulate(
        arrivals + np.random.default_rng(1).uniform(0, 0.004, len(arrivals))
    )
    lost, times = 0, []
    for number, now in enumerate(arrivals, 1):
        lost += clock.observe(number * BURST, now)
        times.append(np.nan if clock.searching else clock.capture_time(number * BURST))
    return clock, lost, np.array(times)


@pytest.mark.parametrize("ppm", [-100, 100])
def test_an_hour_on_a_cheap_crystal_keeps_time_and_loses_nothing(ppm):
    captured = burst_ends(3600) * (1 + ppm * 1e-6)
    _, lost, times = follow(captured)
    assert lost == 0
    assert np.abs(times - captured)[20:].max() < 0.005


@pytest.mark.parametrize("queue", [0, SERVER_QUEUE])
def test_an_unreported_loss_is_measured(queue):
    captured = burst_ends(20)
    captured[100:] += 0.7
    _, lost, times = follow(captured, queue)
    assert lost / RATE == pytest.approx(0.7, abs=0.005)
    assert np.nanmax(np.abs(times - captured)) < 0.005
    assert not np.isnan(times[120:]).any()


def test_a_loss_is_doubted_until_the_arrivals_have_been_steady():
    captured = burst_ends(12)
    lateness = np.where(np.arange(len(captured)) < 100, 0, 0.7)
    wander = np.where(lateness, 0.05 * np.sin(captured * 4), 0)
    overloaded, _, times = follow(captured + lateness + wander)
    assert overloaded.doubt >= times[-1] - captured[-1] - 0.005 > 0.5
    assert follow(captured + lateness)[0].doubt < 0.005


@pytest.mark.parametrize("queue", [0, SERVER_QUEUE])
def test_a_backlog_that_clears_is_no_loss(queue):
    captured = burst_ends(20)
    held_for_three_seconds = np.where(captured > 5, 8 + (captured - 5) / 4, 0)
    _, lost, times = follow(np.maximum(captured, held_for_three_seconds), queue)
    assert lost == 0
    assert np.nanmax(np.abs(times - captured)) < 0.005


@pytest.mark.parametrize("slowness", [0.01, 0.3])
def test_samples_held_up_by_a_slow_link_are_not_taken_for_fresh_ones(slowness):
    captured = burst_ends(100)
    clock, lost, times = follow(captured + slowness * np.maximum(captured - 2, 0), SERVER_QUEUE)
    assert lost == 0
    assert np.nanmax(times - captured) < 0.05
    assert np.isnan(times).mean() < 0.1
    assert clock.backlog == pytest.approx(100 * slowness, rel=0.2)


def watched(rate, seconds):
    watchdog = Watchdog(RATE, BURST)
    for now in np.arange(0, seconds, 0.1):
        watchdog.look(int(rate * now) // BURST * BURST, now)
    return watchdog


def test_the_watchdog_tells_a_wrong_rate_from_the_right_one():
    assert watched(RATE, 8).wrong_rate is None
    assert watched(RATE / 2, 8).wrong_rate == pytest.approx(RATE / 2, rel=0.05)
    assert watched(RATE * 1.2, 8).wrong_rate == pytest.approx(RATE * 1.2, rel=0.05)


def test_silence_counts_only_while_it_is_watched():
    assert watched(0, 3.5).silent
    suspended = watched(0, 1)
    suspended.look(0, 600)
    assert not suspended.silent
