# SPDX-License-Identifier: GPL-3.0-or-later
"""The claims of the GLRT without sync, in few trials."""

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import find_signals
from gnuradio.ofdmsense.simulation import unsynced
from gnuradio.ofdmsense.simulation.false_alarms import config_of, impairments
from gnuradio.ofdmsense.simulation.receivers import Receiver
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.scenes import Scene
from gnuradio.ofdmsense.simulation.trials import Case, measure

GAUSSIAN, _, DEMODULATOR, *_ = unsynced.SETTINGS


@pytest.mark.parametrize(("ratio", "snr_db"), unsynced.TARGETS_DB.items())
def test_pd_reaches_09_as_predicted(ratio, snr_db):
    receiver = Receiver("glrt", ratio, sync="unknown")
    [[outcome]] = measure(Run(), "test", [Case(Scene(), [receiver], [snr_db], 1600)])
    pd = outcome.pd(snr_db, 0.05)
    assert pd.low >= 0.9
    assert outcome.theory(np.array([snr_db]), [0.05]).item() == pytest.approx(pd.value, abs=0.03)


def test_receiver_faults_keep_near_the_pfa():
    [table] = impairments(Run(), [GAUSSIAN._replace(windows=800)])
    alarms = [round(row["times_asked"] * 0.05 * 800) for row in table.rows]
    assert_rate_within(sum(alarms), 800 * len(alarms), 0, 1.3 * 0.05)
    assert max(row["times_asked_low"] for row in table.rows) < 1.3


@pytest.mark.parametrize("setting", [GAUSSIAN, DEMODULATOR], ids=["gaussian", "demodulator"])
@pytest.mark.parametrize("name", ["tones", "FM", "FSK", "narrow coloured noise"])
def test_other_signals_give_no_verdict(name, setting):
    config, rng = config_of(setting), np.random.default_rng(0)
    draw = unsynced.without_ofdm(name, config)
    assert not any(len(find_signals(draw(rng, 64 * config.window), config)) for _ in range(6))


def test_a_rate_over_the_limit_is_measured_again_and_can_still_miss_it():
    [table] = impairments(Run(), [GAUSSIAN._replace(frames=20, windows=40)], limit=0.3)
    again = [row for row in table.rows if "first_times_asked" in row]
    assert {row["windows"] for row in again} == {320}
    assert min(row["first_times_asked"] for row in again) > 0.3
    assert not table.claims[0].met
