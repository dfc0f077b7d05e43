# SPDX-License-Identifier: GPL-3.0-or-later
"""The generators have the physics and the structure that they claim."""

import numpy as np
import pytest
from gnuradio.ofdmsense.simulation import channels, faults, field, transmitters
from gnuradio.ofdmsense.simulation.lookalikes import LOOKALIKES, lookalike
from gnuradio.ofdmsense.simulation.modulation import Wave, root_raised_cosine
from gnuradio.ofdmsense.simulation.signals import noise
from scipy import signal, special


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tone(count, cycles):
    return np.exp(2j * np.pi * cycles * np.arange(count)).astype(np.complex64)


def correlation(samples, lag):
    return abs(np.vdot(samples[:-lag], samples[lag:])) / np.vdot(samples, samples).real


def level_db(samples, cycles):
    return 20 * np.log10(abs(np.vdot(tone(len(samples), cycles), samples)) / len(samples))


@pytest.mark.parametrize("rate", [0.48e6, 1e6, 64e6 / 7])
def test_a_wave_is_received_at_its_frequency_and_power(rate):
    samples = Wave(3 * tone(50_000, 0.02), 1e6).received(rate, 30e3)
    assert len(samples) == pytest.approx(0.05 * rate, abs=1)
    assert level_db(samples, 50e3 / rate) == pytest.approx(0, abs=0.05)


def test_what_lies_beyond_the_receivers_band_does_not_fold_in():
    samples = Wave(tone(50_000, 0.1), 1e6).received(250e3, 100e3)
    assert np.abs(samples[100:-100]).max() < 1e-3


def test_two_root_raised_cosines_leave_no_interference_between_symbols():
    pulse = root_raised_cosine(np.eye(41)[20], 4, 0.35).real
    matched = np.correlate(pulse, pulse, "full")[len(pulse) - 1 :: 4]
    assert np.abs(matched[1:]).max() < 0.01 * matched[0]


def test_an_echo_correlates_at_its_delay(rng):
    samples = channels.echo(rng, noise(rng, 200_000), 37, -6)
    gain = 10 ** (-6 / 20)
    assert correlation(samples, 37) == pytest.approx(gain / (1 + gain**2), abs=0.01)


def test_fading_has_clarkes_correlation(rng):
    gains = np.array([channels.rayleigh_gain(rng, 2000, 1e-3) for _ in range(1000)])
    lags = np.array([0, 200, 383, 600])
    measured = [np.mean(gains[:, lag : lag + 1000] * gains[:, :1000].conj()) for lag in lags]
    assert measured == pytest.approx(special.j0(2e-3 * np.pi * lags), abs=0.06)


@pytest.mark.parametrize("name", channels.CHANNELS)
def test_a_channel_keeps_the_power(rng, name):
    samples = channels.CHANNELS[name](rng, noise(rng, 100_000), 2048, 256)
    assert (samples.dtype, samples.var()) == (np.complex64, pytest.approx(1, abs=0.02))


def test_an_image_lies_opposite_and_that_far_down():
    assert level_db(faults.iq_image(tone(1000, 0.1), 30, 1), -0.1) == pytest.approx(-30, abs=0.01)


def test_compression_saturates_and_gives_third_order_products():
    pair = tone(1000, 0.1) + tone(1000, 0.13)
    squeezed = faults.compression(pair, 0)
    assert np.abs(squeezed).max() < np.sqrt(2)
    assert level_db(squeezed, 0.16) > -25 > level_db(faults.compression(pair, 20), 0.16) + 50


def test_phase_noise_has_its_linewidth(rng):
    samples = faults.phase_noise(rng, tone(400_000, 0), 1e-3)
    assert correlation(samples, 100) == pytest.approx(np.exp(-np.pi * 0.1), abs=0.02)


@pytest.mark.parametrize("ppm", [-100, 60])
def test_a_fast_clock_lowers_every_frequency(ppm):
    samples = faults.sampling_offset(tone(50_000, 0.4), ppm)
    assert np.abs(samples - tone(50_000, 0.4 / (1 + 1e-6 * ppm)))[50:-50].max() < 2e-3


def test_lost_samples_leave_the_rest_in_order(rng):
    steps = np.diff(faults.lost_samples(rng, np.arange(100_000), 3, 50))
    assert steps[steps != 1].tolist() == [51] * 3


def test_dc_has_its_level():
    assert level_db(faults.dc_offset(2 * tone(1000, 0.1), -20), 0) == pytest.approx(-14, abs=0.05)


@pytest.mark.parametrize("name", LOOKALIKES)
def test_a_lookalike_is_seeded_and_stands_over_the_noise(name):
    rate = LOOKALIKES[name].rates[-1]
    one, again = (lookalike(np.random.default_rng(1), name, rate, 200_000, 30) for _ in range(2))
    assert (len(one), one.dtype) == (200_000, np.complex64) and np.array_equal(one, again)
    assert np.abs(one).max() > 10


@pytest.mark.parametrize(
    ("name", "seconds", "least"),
    [
        ("GSM beacon", 15e-3 / 26, 0.15),
        ("GPS", 1e-3, 0.9),
        ("UMTS", 10e-3, 0.08),
        ("PAL", 64e-6, 0.8),
    ],
)
def test_a_lookalike_recurs_with_its_standards_period(rng, name, seconds, least):
    samples, rate = LOOKALIKES[name].make(rng, 0.1)
    lag = round(seconds * rate)
    envelope = np.abs(samples) - np.abs(samples).mean() if name == "PAL" else samples
    # GMSK's phase is not reset between bursts, but its frequency recurs.
    envelope = np.diff(np.unwrap(np.angle(samples))) if name == "GSM beacon" else envelope
    assert correlation(envelope, lag) > max(least, 2 * correlation(envelope, round(0.63 * lag)))


@pytest.mark.parametrize("name", transmitters.TRANSMITTERS)
def test_a_transmitter_has_its_cyclic_prefix_and_its_width(rng, name):
    sent = transmitters.TRANSMITTERS[name](rng)
    samples, rate = sent.wave
    preset = sent.preset
    share = 1 - 1 / (sent.spacing * preset.symbol_seconds)
    assert correlation(samples, round(rate / sent.spacing)) > 0.8 * share
    frequencies, power = signal.welch(samples, rate, nperseg=512, return_onesided=False)
    inside = [power[abs(frequencies) <= part * sent.width].sum() for part in (0.4, 0.52)]
    assert inside[0] < 0.92 * power.sum() and inside[1] > 0.97 * power.sum()


def test_pilots_and_preambles_correlate_at_fractions_of_the_useful_length(rng):
    sent = transmitters.dvbt(rng)
    fft, prefix = sent.preset.fft, sent.preset.prefixes[0]
    assert correlation(sent.wave.samples, 4 * (fft + prefix)) > 0.12
    assert correlation(transmitters.wifi_packet(rng, 10)[:160], 16) == pytest.approx(0.9, abs=1e-3)


def result(reception, free=False, **changes):
    """Decisions and signals that are right, but for the changes."""
    count, (low, high) = len(reception.samples), reception.edges
    right = {"sample_start": 0, "sample_count": count, "offset_low": low, "offset_high": high}
    right |= {"standard": "nr-15k", "subcarrier_spacing": 15e3}
    rows = [right | each for each in changes.get("signals", [{}])]
    signals = np.rec.fromrecords([tuple(row.values()) for row in rows], names=list(right))
    decisions = np.rec.fromrecords([(0, count, free)], names="sample_start,sample_count,free")
    return reception.errors(decisions, signals)


def test_each_way_of_being_wrong_is_told_apart(rng):
    reception = field.receive(rng, transmitters.lte(rng, 0.01))
    half = len(reception.samples) // 2
    halves = [{"sample_start": start, "sample_count": half} for start in (0, half)]
    assert result(reception) == []
    assert result(reception, free=True) == ["free"]
    assert result(reception, signals=halves[:1]) == ["missed"]
    assert result(reception, signals=[{"standard": "lte-extended"}]) == ["misnamed"]
    assert result(reception, signals=halves) == ["split"]
    assert result(reception, signals=[{}, {"subcarrier_spacing": 30e3}]) == ["extra"]
