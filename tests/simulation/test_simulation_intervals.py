# SPDX-License-Identifier: GPL-3.0-or-later
"""The confidence intervals hold the truth as often as they say."""

import math

import numpy as np
import pytest
from core.core_support import assert_rate_is, assert_rate_within
from gnuradio.ofdmsense.simulation import intervals
from scipy import stats


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_wilson_equals_scipys(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(method="wilson")
    assert intervals.wilson(hits, 50) == pytest.approx((hits / 50, *expected))


@pytest.mark.parametrize(
    ("check", "shown", "not_shown"),
    [
        (assert_rate_within, (40, 40, 0.9, 1), (30, 40, 0.9, 1)),
        (assert_rate_within, (380, 400, 0.9, 1), (38, 40, 0.9, 1)),
        (assert_rate_within, (0, 400, 0, 0.05), (0, 40, 0, 0.05)),
        (assert_rate_is, (500, 10_000, 0.05), (5, 100, 0.05)),
        (assert_rate_is, (550, 10_000, 0.05), (600, 10_000, 0.05)),
    ],
)
def test_the_checks_of_a_rate_refuse_what_the_trials_do_not_show(check, shown, not_shown):
    check(*shown)
    with pytest.raises(AssertionError):
        check(*not_shown)


def test_an_interval_allows_for_matrices_that_differ():
    rng, batches = np.random.default_rng(0), np.repeat(np.arange(50), 40)
    covered = 0
    for _ in range(7000):
        hits = rng.random(2000) < rng.uniform(0.2, 1, 50)[batches]
        _, low, high = intervals.proportion(hits, batches)
        covered += low < 0.6 < high
    assert_rate_is(covered, 7000, 0.95)


def test_a_crossing_is_exact_on_a_normal_curve_and_infinite_off_the_grid():
    snrs = np.arange(-2.0, 3)
    pds = [intervals.wilson(1000 * pd, 1000) for pd in stats.norm.cdf(snrs)]
    value, low, high = intervals.crossing(snrs, pds, 0.9)
    assert low < value < high and value == pytest.approx(stats.norm.ppf(0.9))
    assert intervals.crossing(snrs, pds, 0.999).value == math.inf
    assert intervals.crossing(snrs, pds, 0.001).value == -math.inf
