# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicted Pd, and the planner that inverts it."""

import math
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, plan, predict_pd, required_snr
from gnuradio.ofdmsense.simulation import sensitivity
from gnuradio.ofdmsense.simulation.runs import Run
from scipy import stats

PAPER = {"fft": 32, "cp": 8}
LTE = {"standard": "lte", "rate": 1.92e6}


def test_the_glrts_pd_is_the_noncentral_f():
    config = Config(**PAPER, detector="glrt", ratio=1, frames=100, pfa=0.05)
    # At ratio 1 the prefix pattern passes whole: 16 ones.
    noncentrality = 100 * (0.1 / 1.1) ** 2 * 16
    expected = stats.ncf.sf(stats.f.isf(0.05, 1, 818), 1, 818, noncentrality)
    assert predict_pd(config, -10) == pytest.approx(expected)
    assert required_snr(config, expected) == pytest.approx(-10, abs=0.01)


@pytest.mark.parametrize("detector", ["blind", "glrt"])
def test_pd_rises_from_the_pfa_to_1(detector):
    pds = predict_pd(Config(**PAPER, detector=detector, frames=100, pfa=0.01), np.arange(-100, 101))
    assert pds[0] == pytest.approx(0.01, rel=0.3) and pds[-1] == pytest.approx(1)
    assert np.diff(pds).min() > -1e-4


def test_plans_are_within_half_a_db_of_simulation():
    goals = [goal for goal in sensitivity.PLANS if goal[6] <= 0.9 and goal[0] != "dvbt-2k-1/32"]
    [table] = sensitivity.planner(Run(trial_count=700), goals)
    assert len(table.rows) >= 8 and table.claims[0].met, table.rows
    for row in table.rows:
        assert row["error_db_low"] >= -0.5 and row["error_db_high"] <= 0.5, row


@pytest.mark.parametrize("detector", ["blind", "glrt"])
def test_a_plan_is_the_shortest_window_and_a_higher_ratio_shortens_it(detector):
    settings = {"standard": "wifi", "rate": 20e6, "detector": detector, "pfa": 0.01}
    low, high = plan(**settings, snr_db=-5, pd=0.95, ratios=[0.8, 0.4])
    assert (low.ratio, high.ratio) == (0.4, 0.8) and low.frames > high.frames
    assert low.seconds == pytest.approx(low.frames * 4e-6) and low.kept_samples == 32 * low.frames
    shorter = Config(**settings, ratio=0.4, frames=low.frames - 1)
    assert predict_pd(shorter, -5) < 0.95 <= predict_pd(low.config, -5) == low.pd


def test_ratios_that_cannot_work_are_left_out():
    assert [each.ratio for each in plan(**PAPER, snr_db=0, ratios=[0.05, 0.4])] == [0.4]
    quick = plan(**LTE, snr_db=-10, ratios=[0.1, 1], max_seconds=0.05)
    assert [each.ratio for each in quick] == [1] and quick[0].seconds <= 0.05


def test_a_users_matrix_gets_one_plan():
    matrix = np.random.default_rng(0).standard_normal((10, 40))
    [only] = plan(**PAPER, snr_db=-3, detector="glrt", matrix=matrix)
    assert only.ratio == 0.25 and only.seconds is None


def test_a_wrong_clock_puts_a_floor_under_the_snr():
    [exact], [cheap] = (plan(**LTE, snr_db=-8, ratios=0.4, clock_ppm=ppm) for ppm in (0, 100))
    assert cheap.frames > exact.frames
    with pytest.raises(SenseError, match="correct the clock"):
        plan(**LTE, snr_db=-20, ratios=0.4, clock_ppm=100)


def test_a_matrix_that_misses_some_timings_never_gets_there():
    assert required_snr(Config(**PAPER, ratio=0.1, frames=300)) == math.inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"snr_db": math.nan}, "the SNR is nan"),
        ({"pd": 1}, "Pd is 1"),
        ({"pd": 0.01, "pfa": 0.1}, "noise alone"),
        ({"ratios": []}, "no ratio"),
        ({"ratios": [0.4, 2]}, "at most 1"),
        ({"frames": 20}, "chooses"),
        ({"max_seconds": 1e-9}, "allow more time"),
        ({"standard": "lte,dab", "ratios": 0.4}, "one standard"),
        ({"detector": "glrt", "clock_ppm": 5, "ratios": 0.05}, "perfect sync"),
    ],
)
def test_a_bad_request_names_its_cause(changes, message):
    with pytest.raises(SenseError, match=message):
        plan(**LTE | {"snr_db": -5} | changes)


def test_the_planner_adds_no_scipy_to_the_modules_import():
    code = "import sys; from gnuradio.ofdmsense import plan; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
