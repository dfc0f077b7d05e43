# SPDX-License-Identifier: GPL-3.0-or-later
"""The claims beyond the paper, in few trials."""

import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import all_standards
from gnuradio.ofdmsense.simulation import losses, sensitivity
from gnuradio.ofdmsense.simulation.receivers import Receiver
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.scenes import Scene
from gnuradio.ofdmsense.simulation.trials import Case, measure


def pd_of(scene, receiver, snr_db, trials):
    [[outcome]] = measure(Run(), "test", [Case(scene, [receiver], [snr_db], trials)])
    return outcome.pd(snr_db, 0.05)


@pytest.mark.parametrize(("ratio", "snr_db"), [(0.2, -3), (0.4, -5.3), (1, -7.5)])
def test_the_blind_detector_reaches_pd_09_without_sync(ratio, snr_db):
    assert pd_of(Scene(), Receiver("blind", ratio), snr_db, 2000).low >= 0.9


def test_aligned_beats_gaussian_by_6_db():
    scene = Scene(synchronised=True)
    aligned = pd_of(scene, Receiver("glrt", 0.2, "aligned"), -8.3, 1200)
    gaussian = pd_of(scene, Receiver("glrt", 0.2, "gaussian"), -8.3 + 6, 1200)
    assert aligned.low > 0.9 > gaussian.high


def test_the_blind_detector_works_behind_matrices_that_mix():
    _, table = sensitivity.by_matrix(Run(trial_count=400))
    mixed = [r for r in table.rows if r["detector"] == "blind" and r["matrix"] != "paired"]
    assert [row["matrix"] for row in mixed] == ["gaussian", "demodulator", "user"]
    for row in mixed:
        assert row["snr_db_high"] < 2, row
        assert_rate_within(round(400 * row["measured_pfa"]), 400, 0, 0.15)


def test_dvbt_is_found_at_minus_21_db():
    """In 11 of 12 windows, which shows Pd over 0.6. Showing 0.9 would take many more."""
    [table] = sensitivity.weak_dvbt(Run(trial_count=12), seconds=(0.75,))
    assert table.claims[0].met, table.rows


def test_echoes_inside_the_prefix_cost_little_and_never_hide_a_strong_signal():
    table = next(losses.multipath(Run(trial_count=200)))
    inside = [row for row in table.rows if 0 < row["spread_in_prefixes"] <= 0.5]
    assert len(inside) == 4
    for row in inside:
        assert row["loss_db_high"] < 2, row
        assert_rate_within(round(200 * row["pd_at_20db"]), 200, 0.97, 1)


def test_a_clock_error_costs_what_is_predicted():
    presets = [("lte", 1.92e6), ("dvbt2-16k-1/128", 2.4e6)]
    [table] = losses.clock(Run(trial_count=60), presets)
    lte, long_symbol = table.rows
    assert lte["loss_db_100ppm"] < 1 < long_symbol["loss_db_100ppm"]
    assert long_symbol["loss_db_100ppm"] == pytest.approx(long_symbol["predicted_100ppm"], abs=1)


def test_no_default_window_drifts_half_a_prefix_at_100_ppm():
    for name, standard in all_standards().items():
        window = standard.frames * standard.numerology(standard.rate).frame
        assert 100e-6 * window < min(standard.prefixes) / 2, name


def test_odd_rates_are_within_1_db():
    pairs = [pair for pair in losses.ODD_RATES if pair[-1] < 3e6 and "8k" not in pair[0]]
    [table] = losses.rates(Run(trial_count=150), pairs)
    assert len(table.rows) == 2 and table.claims[0].met, table.rows
    assert all(row["loss_db_high"] <= 1 for row in table.rows), table.rows
