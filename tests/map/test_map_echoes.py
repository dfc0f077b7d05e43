# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM by two paths: it is one signal, with its SNR and its delay spread."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.simulation import broadcasts, crowded
from gnuradio.ofdmsense.simulation.signals import amplitude, noise

# The rate, the carriers and the seconds.
SENT = {
    "dvbt-2k-1/4": (10e6, 1705, 0.04),
    "dvbt-2k-1/32": (10e6, 1705, 0.04),
    "dab": (2.4e6, 1536, 0.15),
    "lte": (7.68e6, 300, 0.04),
    "nr-30k": (15.36e6, 288, 0.02),
}


def transmitted(name, seed=0):
    """With the power density of `noise`, and next to no noise of its own."""
    rate, carriers, seconds = SENT[name]
    band = crowded.Band(np.random.default_rng(seed), rate, seconds)
    band.add_ofdm(name, carriers, 0, 60)
    return band.samples * np.float32(amplitude(-60)), rate


def prefix_of(name):
    preset = Config(name, SENT[name][0]).plan.map.presets[0]
    return min(preset.prefixes) / preset.rate


def received(first, second, delay, snr_db):
    paths = (first + np.exp(1j) * np.roll(second, delay)) * amplitude(snr_db - 3)
    return (paths + noise(np.random.default_rng(9), len(paths))).astype(np.complex64)


@pytest.mark.parametrize("late", [0.5, 1, 1.6])
@pytest.mark.parametrize("name", SENT)
def test_an_equal_echo_leaves_one_signal_with_its_snr_and_spread(name, late):
    sent, rate = transmitted(name)
    delay = round(late * prefix_of(name) * rate)
    [signal] = find_signals(received(sent, sent, delay, 15), Config(name, rate))
    assert signal.sample_count > 0.95 * len(sent)
    width = SENT[name][1] * signal.subcarrier_spacing
    assert signal.offset_high - signal.offset_low == pytest.approx(width, rel=0.06)
    assert signal.snr_db == pytest.approx(15, abs=2)
    assert signal.delay_spread == pytest.approx(delay / rate / 2, abs=0.08 * signal.prefix)


@pytest.mark.parametrize("name", ["dvbt-2k-1/4", "lte"])
def test_one_path_has_no_spread(name):
    sent, rate = transmitted(name)
    [signal] = find_signals(received(sent, 0 * sent, 0, 18), Config(name, rate))
    assert 0 <= signal.delay_spread < 0.08 * signal.prefix


def test_a_second_cell_is_not_an_echo():
    (own, rate), (other, _) = transmitted("lte"), transmitted("lte", 1)
    delay = round(1.2 * prefix_of("lte") * rate)
    signals = find_signals(received(own, 0.7 * other, delay, 18), Config("lte", rate))
    assert len(signals) == 1 and not signals.delay_spread[0] > 0.1 * signals.prefix[0]


def test_an_echo_in_the_guard_adds_up_under_the_noise():
    """Its two CPs have 0.375 of one path's statistic, and the better of them alone 0.14."""
    sent, rate = transmitted("dvbt-2k-1/4")
    delay = round(prefix_of("dvbt-2k-1/4") * rate)
    config = Config("dvbt-2k-1/4", rate)
    [clear] = find_signals(received(sent, 0 * sent, 0, -6), config)
    [echoed] = find_signals(received(sent, sent, delay, -9), config)
    assert echoed.log_p < 0.25 * clear.log_p < 0
    assert echoed.snr_db == pytest.approx(-9, abs=1.5)


@pytest.mark.parametrize("gain", [0, 0.9j])
def test_the_preambles_of_gnu_radios_dvbt2_give_no_other_guard(gain):
    """Its frames, with their P1, last a whole number of the symbols of guard 19/128."""
    wave = broadcasts.Mode("dvbt2", 8192, 8).transmission().wave
    samples = received(wave.samples, gain * wave.samples, 900, 20)
    [signal] = find_signals(samples, Config("dvbt2", wave.rate, identify=False))
    assert signal.standard == "dvbt2-8k-1/8" and signal.sample_count > 0.95 * len(samples)


def test_a_cell_that_fades_keeps_its_mean_snr_and_its_name():
    sent, rate = transmitted("lte")
    gain = np.sqrt(2) * np.sin(np.linspace(0, 4 * np.pi, len(sent)))
    signals = find_signals(received(gain * sent, 0 * sent, 0, 23), Config("auto", rate))
    assert set(signals.standard) == {"lte"}
    assert signals.snr_db == pytest.approx(20, abs=1.5)
