# SPDX-License-Identifier: GPL-3.0-or-later
"""What the map saves in a flood of packets loses nothing beside, between or after them."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.engine.arrays import findings
from gnuradio.ofdmsense.engine.candidates import with_candidates
from gnuradio.ofdmsense.simulation.crowded import Band

RATE = 20e6


def flood(seconds, until, snr_db=20):
    """A packet of 200 us starts each millisecond."""
    band = Band(np.random.default_rng(0), RATE, seconds)
    for start in np.arange(1e-4, until, 1e-3):
        band.add_ofdm("wifi", 52, 0, snr_db, start, 50)
    return band


def run_on(band, explain=False):
    config = Config("auto", RATE, identify=False)
    return findings(band.samples, with_candidates(config) if explain else config)


def starts_of(signals, standard):
    return signals.sample_start[signals.standard == standard] / RATE


def test_others_are_found_between_and_beside_the_packets():
    band = flood(0.32, 0.32)
    # Too weak for the packet stage, and then for the spectrogram's boxes.
    band.add_ofdm("wifi-p", 52, 2e6, 1, 0.1504, 60)
    band.add_ofdm("wifi", 52, 0, -1, 0.1604, 130)
    # Within the packets' splatter, and 14 dB under them.
    band.add_ofdm("halow-1/4", 26, 9e6, 6, 0.17, 200)
    band.add_ofdm("lte", 72, -9.2e6, 5, 0.215)
    found = run_on(band)
    signals, wifi = found.signals, starts_of(found.signals, "wifi")
    assert starts_of(signals, "wifi-p") == pytest.approx([0.1504], abs=1e-4)
    assert len(wifi) == 321 and np.abs(wifi - 0.1604).min() < 2e-4
    [narrow] = signals[(signals.offset_low > 8e6) & (signals.kind == "ofdm")]
    assert narrow.sample_start / RATE == pytest.approx(0.17, abs=5e-4)
    assert starts_of(signals, "lte") == pytest.approx([0.215], abs=1e-3)
    assert found.decisions.occupied.all() and not found.decisions.free.any()


def test_windows_are_free_again_once_a_flood_has_ended():
    decisions = run_on(flood(0.8, 0.2)).decisions
    assert decisions.occupied[:20].all() and decisions.free[20:40].sum() >= 19


def test_a_packets_power_is_that_of_its_samples():
    signals = run_on(flood(0.03, 0.03)).signals
    sent = 20 + 10 * np.log10(52 / 64)
    assert len(signals) == 30 and signals.power_dbfs == pytest.approx(sent, abs=0.3)


def test_splatter_is_not_proposed_and_a_burst_that_is_no_packet_says_why():
    band, rng = flood(0.03, 0.03), np.random.default_rng(1)
    for first, width in ((208_000, 0.4), (308_000, 0.5)):
        spectrum = rng.normal(size=(4000, 2)) @ [1, 1j] * (np.abs(np.fft.fftfreq(4000)) <= width)
        band.samples[first : first + 4000] += 400 * np.fft.ifft(spectrum)
    found = run_on(band, explain=True)
    checks = found.candidates.check.tolist()
    assert checks.count("packet_prefixes") == checks.count("channel_edges") == 1
    assert checks.count("splatter") < 10
    assert found.signals.tobytes() == run_on(band).signals.tobytes()
