# SPDX-License-Identifier: GPL-3.0-or-later
"""Quick versions of the experiments on false alarms, masking and bursts."""

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import Config, detect
from gnuradio.ofdmsense.simulation import bursts, false_alarms, masking
from gnuradio.ofdmsense.simulation.false_alarms import Setting
from gnuradio.ofdmsense.simulation.interference import IMPAIRMENTS, PERIODIC_SIGNALS
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.signals import noise


def assert_times_asked(row, low, high):
    asked, windows = row["asked"], row["windows"]
    assert_rate_within(
        round(row["times_asked"] * asked * windows), windows, low * asked, high * asked
    )


@pytest.mark.parametrize(
    "setting",
    [
        Setting("wifi", 20e6, 0.2, 20, 120_000),
        Setting("wifi", 20e6, 1, 5, 100_000),
        Setting("wifi", 10e6, 0.4, 20, 20_000, "demodulator"),
        Setting("lte", 1.92e6, 0.2, 20, 12_000),
        Setting("dvbt-2k-1/32", 2.4e6, 0.4, 8, 15_000),
    ],
    ids=lambda setting: setting.label,
)
def test_white_noise_gives_the_rate_asked_for(setting):
    [table] = false_alarms.white_noise(Run(), [setting])
    assert len(table.rows) >= 2
    for row in table.rows:
        assert_times_asked(row, 0.5, 1.25)


@pytest.mark.parametrize(("fft", "seed"), [(32, 5), (64, 1), (64, 5)])
def test_chips_that_cancel_a_prefix_raise_no_false_alarms(fft, seed):
    config = Config(fft=fft, cp=8, matrix="demodulator", ratio=0.5, seed=seed, pfa=0.02)
    decisions = detect(noise(np.random.default_rng(0), 5000 * config.window), config)
    assert_rate_within(decisions.occupied.sum(), 5000, 0.01, 0.025)


def test_no_receiver_fault_raises_the_rate():
    [table] = false_alarms.impairments(Run(), [Setting("wifi", 20e6, 0.4, 20, 3_000)])
    assert {row["fault"] for row in table.rows} == set(IMPAIRMENTS)
    for row in table.rows:
        assert_times_asked(row, 0, 1.5)


def test_periodic_signals_raise_few_windows():
    [table] = false_alarms.periodic(Run(), [Setting("wifi", 20e6, 0.4, 20, 400)])
    assert {row["signal"] for row in table.rows} == set(PERIODIC_SIGNALS)
    for row in table.rows:
        for snr_db in false_alarms.PERIODIC_SNRS_DB:
            assert_rate_within(round(400 * row[f"at_{snr_db}db"]), 400, 0, 0.05)


def test_a_strong_tone_costs_under_1_db():
    [table] = masking.interferers(Run(trial_count=125))
    with_tone = [row for row in table.rows if row["interferer"] == "tone"]
    assert len(with_tone) == len(masking.SCENES)
    for row in with_tone:
        assert_rate_within(round(125 * row["pd_at_0db"]), 125, 0.95, 1)
        assert row["loss_db"] < 1


def test_wifi_packets_are_found():
    [table] = bursts.wifi_packets(Run(trial_count=100))
    long_enough = [row for row in table.rows if row["symbols"] >= 20]
    assert {row["standard"] for row in long_enough} == {"wifi", "auto"}
    for row in long_enough:
        assert_rate_within(round(100 * row["found"]), 100, 0.9, 1)


def test_the_pfa_holds_for_a_whole_search():
    # These presets' windows are all shorter than the search's, so its windows are independent.
    config = Config("lte,nr,dvbt2-1k-1/4,droneid", 0.96e6, pfa=0.1, frames=8)
    decisions = detect(noise(np.random.default_rng(0), 2000 * config.window), config)
    assert_rate_within(decisions.occupied.sum(), 2000, 0.05, 0.1)
