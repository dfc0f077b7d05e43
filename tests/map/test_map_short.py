# SPDX-License-Identifier: GPL-3.0-or-later
"""Bursts of a few symbols, short inputs, narrow signals and audio."""

import wave

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import Config, SenseError, find_signals
from gnuradio.ofdmsense.model.decisions import as_dicts
from gnuradio.ofdmsense.simulation import bursts, crowded
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise


def symbols(rng, count, fft, cp, used):
    """Rows of QPSK symbols of power 1, on the subcarriers `used`."""
    cells = np.zeros((count, fft), complex)
    cells[:, used] = np.exp(0.5j * np.pi * rng.integers(4, size=(count, len(used))))
    return with_prefix(cells, cp)


def with_prefix(cells, cp):
    bodies = np.fft.ifft(cells)
    return np.hstack([bodies[:, -cp:], bodies]) / bodies.std()


@pytest.mark.parametrize("burst", bursts.BURSTS)
def test_a_short_burst_is_found_and_named(burst):
    found, extra = np.sum(
        [bursts.count_bursts((np.random.default_rng(seed), burst)) for seed in range(2)], axis=0
    )
    assert_rate_within(found, 2 * bursts.BURSTS_PER_JOB, 0.8, 1)
    assert not extra


@pytest.mark.parametrize(("swept", "name"), [(True, "droneid"), (False, "lte")])
def test_droneid_is_told_from_lte_by_its_sweep(swept, name):
    rng, used = np.random.default_rng(0), np.arange(-300, 301)
    burst = symbols(rng, 9, 1024, 72, used)
    if swept:
        cells, k = np.zeros((1, 1024), complex), np.arange(601)
        cells[0, used] = np.exp(-1j * np.pi * 600 * k * (k + 1) / 601)
        burst[3] = with_prefix(cells, 72)
    samples = noise(rng, 40_000) + 2 * np.pad(burst.ravel(), (15_000, 25_000 - burst.size))
    assert find_signals(samples, Config("auto", 15.36e6)).standard.tolist() == [name]


@pytest.mark.parametrize("standard", ["auto", "nr", "nr-15k"])
@pytest.mark.parametrize("seconds", [0.0005, 0.003])
def test_naming_the_standard_never_makes_a_short_file_an_error(sense, tmp_path, standard, seconds):
    band = crowded.Band(np.random.default_rng(1), 15.36e6, seconds)
    band.add_ofdm("nr-15k", 624, 0, 15)
    band.samples.tofile(path := tmp_path / "short.cf32")
    name = "lte" if standard == "auto" else "nr-15k"
    assert f"OFDM found: {name}" in sense(path, "--rate", band.rate, "--standard", standard).out
    assert find_signals(band.samples, Config(standard, band.rate)).standard.tolist() == [name]


def test_under_four_symbols_is_too_short():
    with pytest.raises(SenseError, match="give more samples"):
        find_signals(noise(np.random.default_rng(2), 500), Config("lte", 1.92e6))


@pytest.mark.parametrize("standard", ["auto", "lte"])
def test_a_narrow_allocation_is_found_at_a_low_rate(standard):
    band = crowded.Band(np.random.default_rng(3), 640e3, 0.1)
    band.add_ofdm("lte", 6, 50e3, 30, start=0.03, symbols=168)
    [signal] = find_signals(band.samples, Config(standard, band.rate, sample_count=64_000))
    assert signal.standard == "lte"
    assert signal.offset_high - signal.offset_low == pytest.approx(90e3, rel=0.2)


def test_hd_radio_is_found_beside_its_host():
    rng, rate = np.random.default_rng(4), 744187.5
    rows = symbols(rng, 200, 2048, 112, np.r_[-546:-355, 356:547])
    rows[:, :112] *= np.sin(np.pi / 2 * np.arange(112) / 112)
    rows[:, -112:] *= np.cos(np.pi / 2 * np.arange(112) / 112)
    band = crowded.Band(rng, rate, rows.size / rate)
    band.add_fm(120e3, 0, 40)
    samples = band.samples + np.sqrt(10 * 382 / 2048) * rows.ravel()
    signals = np.sort(find_signals(samples, Config("auto", rate)), order="offset_low")
    assert signals.standard.tolist() == ["hdradio-fm"]
    assert (*signals.offset_low, *signals.offset_high) == pytest.approx([-198e3, 198e3], abs=8e3)
    assert signals.snr_db == pytest.approx(10, abs=2)


@pytest.mark.parametrize("rate", [8000, 48000])
def test_mono_audio_is_an_ordinary_input(sense, tmp_path, rate):
    rng, scale = np.random.default_rng(5), rate // 8000
    modem = symbols(rng, 500, 144 * scale, 16 * scale, np.arange(-8, 9)).ravel()
    audio = 3000 * carrier_offset(modem, 1500 / rate).real + 300 * rng.standard_normal(len(modem))
    with wave.open(str(path := tmp_path / "receiver.wav"), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(audio.astype("<i2").tobytes())
    [row] = sense(path, "--signals", "--json").rows
    assert row["standard"] == "freedv-700d"
    assert (row["offset_low"] + row["offset_high"]) / 2 == pytest.approx(1500, abs=100)


@pytest.mark.parametrize("trial", [17, 19], ids=["side by side", "filling the band"])
def test_packets_on_two_channels_keep_their_name(trial):
    band = crowded.packets(Run(12).rng("crowded", "packets", trial))
    signals = find_signals(band.samples, crowded.config_for("auto", band.rate, len(band.samples)))
    found, extra = crowded.match(band.truth, list(as_dicts(signals)))
    assert all(found) and not extra
