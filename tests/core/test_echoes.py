# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors that need no sync, under echoes as strong as the direct path."""

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import Config, detect
from gnuradio.ofdmsense.analysis.prediction import required_snr
from gnuradio.ofdmsense.simulation import transmitters
from gnuradio.ofdmsense.simulation.channels import echo, paths
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise, ofdm

UNSYNCED = {"detector": "glrt", "sync": "unknown"}
SLICE_RATE = 64e6 / 28
CONFIGS = {
    "DVB-T": ("dvbt-2k-1/4", SLICE_RATE, {}),
    "DVB-T in a dongle": ("dvbt-2k-1/32", 2.4e6, {}),
    "DAB": ("dab", 2.048e6, {}),
    "DRM": ("drm-c", 12e3, {}),
    "glrt, paired": ("dvbt-2k-1/4", SLICE_RATE, UNSYNCED | {"matrix": "paired"}),
    "glrt, demodulator": ("dvbt-2k-1/4", SLICE_RATE, UNSYNCED | {"matrix": "demodulator"}),
    "glrt, gaussian": ("wifi", 20e6, UNSYNCED | {"frames": 100}),
}


def configured(name):
    standard, rate, options = CONFIGS[name]
    return Config(standard, rate, level=False, **options)


def telling_delays(config):
    """All through the symbol, the guard's end, and those that correlate at a control lag."""
    numerology, test = config.stages.numerology, config.stages.test
    lags = np.array(test.lags[1:7] if config.detector == "glrt" else test.control_lags)
    spread = np.linspace(1, numerology.frame - 1, 12)
    delays = np.r_[spread, numerology.prefixes[0], lags, abs(numerology.fft - lags)]
    return np.round(delays * numerology.step).astype(int)


@pytest.mark.parametrize("name", CONFIGS)
def test_a_strong_signal_is_found_whatever_the_delay(name):
    config, rng = configured(name), np.random.default_rng(0)
    sent = 10 * ofdm(rng, config.stages.numerology, 2 * config.stages.frames + 1, start=17)
    floor = noise(rng, len(sent))
    for delay in telling_delays(config):
        for gain_db in (0, -3):
            found = detect(echo(rng, sent, delay, gain_db) + floor, config)
            assert found.occupied.tolist() == [True, True], (delay, gain_db, found.status)


@pytest.mark.parametrize("options", [{}, UNSYNCED | {"matrix": "paired"}], ids=["blind", "glrt"])
@pytest.mark.parametrize("sender", [transmitters.dvbt, transmitters.dvbt2, transmitters.dab])
def test_three_transmitters_with_pilots_and_preambles_are_found(sender, options):
    rng = np.random.default_rng(1)
    sent = sender(rng, 0.12)
    preset = sent.preset
    delays = [0, *(round(share * preset.prefixes[0]) for share in (0.6, 1.1))]
    air = 10 * paths(rng, sent.wave.samples, delays, [0, 0, -2])
    config = Config(preset.name, preset.rate, level=False, frames=16, ratio=0.1, **options)
    found = detect(air + noise(rng, len(air)), config)
    assert len(found) > 1 and found.occupied.all()


@pytest.mark.parametrize("name", ["DVB-T", "glrt, paired"])
def test_an_equal_echo_at_the_end_of_the_guard_costs_under_3_db(name):
    config, rng, windows = configured(name), np.random.default_rng(2), 150
    numerology = config.stages.numerology
    sent = ofdm(rng, numerology, windows * config.stages.frames, start=17)
    air = carrier_offset(echo(rng, sent, numerology.prefixes[0], 0), 0.3 / numerology.fft)
    air = amplitude(required_snr(config, 0.9) + 3) * air + noise(rng, len(air))
    assert_rate_within(detect(air, config).occupied.sum(), windows, 0.88, 1)


def test_a_correlation_that_no_paths_could_give_is_still_refused():
    config, rng = Config(fft=64, cp=16, frames=200, level=False), np.random.default_rng(3)
    samples = noise(rng, 80 * 1001)
    # Four words recur a useful length later, each at a phase of its own.
    for n in range(64, len(samples)):
        if (place := (n - 64) % 80) % 20 < 12:
            samples[n] = samples[n - 64] * 1j ** (place // 20)
    assert set(detect(samples, config).status) == {"periodic"}
