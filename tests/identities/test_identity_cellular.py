# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE and NR cells, and what their identities correct."""

import numpy as np
import py3gpp
import pytest
from gnuradio.ofdmsense.identify import coding, lte
from gnuradio.ofdmsense.model.nr_raster import gscn_frequency
from gnuradio.ofdmsense.simulation import announcers, channels
from gnuradio.ofdmsense.simulation.identities import lte_cells, received, shown_as
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset
from identity_support import CELL, CENTRE, RATE, cell, ids_of, in_noise, signals_in


def read(samples, standard="lte", rate=RATE, width=1.1e6):
    [carrier] = lte.identify(shown_as(samples.astype(np.complex64), rate, standard, width))
    return carrier


@pytest.mark.parametrize(
    ("blocks", "ports", "duplex", "extended"),
    [(6, 1, "FDD", False), (15, 2, "TDD", False), (25, 4, "FDD", True), (6, 4, "TDD", True)],
)
def test_each_layout_is_read_through_its_own_channels(blocks, ports, duplex, extended):
    rng = np.random.default_rng(blocks)
    waves = announcers.lte_ports(rng, 417, 0.03, blocks, ports, duplex, extended, load=0.5)
    rate = waves[0].rate
    heard = sum(channels.echo(rng, each.samples, round(2e-6 * rate), -5) for each in waves)
    samples = in_noise(heard[777:], 12, -140e3 / rate)
    carrier = read(samples, "lte-extended" if extended else "lte", rate, 180e3 * blocks)
    [found] = carrier.identities
    expected = {"cell_id": 417, "duplex": duplex, "resource_blocks": blocks, "ports": ports}
    assert expected.items() <= found.items()
    assert carrier.offset == pytest.approx(-140e3, abs=500)


@pytest.mark.parametrize("together", [False, True])
def test_three_cells_on_one_carrier_come_strongest_first(together):
    samples, ids = lte_cells(np.random.default_rng(1), (15, 12, 9), together, 0.12)
    [signal] = signals_in(samples, "lte", RATE)
    assert ids_of(signal) == ids
    # Noise of power 1 gives each of the 128 subcarriers -21.1 dBFS.
    levels = [each["rsrp_dbfs"] + 21.1 for each in signal["identities"]]
    assert levels == pytest.approx([15, 12, 9], abs=1)


def test_a_cell_under_the_noise_gets_its_band_and_its_sinr():
    samples, ids = lte_cells(np.random.default_rng(2), (-8,), False)
    [signal] = signals_in(samples, "lte", RATE)
    assert ids_of(signal) == ids and signal["identities"][0]["sinr_db"] == pytest.approx(-8, abs=1)
    assert signal["offset_high"] - signal["offset_low"] == pytest.approx(1.08e6)


def test_an_identity_gives_the_centre_and_the_channel_and_one_switch_turns_it_off():
    [signal] = signals_in(cell(), "lte", RATE, CENTRE, calibration=-30)
    [found] = signal["identities"]
    assert signal["frequency"] == pytest.approx(CENTRE + 21e3, abs=200)
    assert (found["frequency"], found["earfcns"]) == (CENTRE, {"LTE B20": 6400})
    assert signal["channel"] == "LTE B20 EARFCN 6400"
    assert found["rsrp_dbm"] == pytest.approx(found["rsrp_dbfs"] - 30)
    for settings in ({"identify": False}, {"cosets": "4:0,1,3"}):
        signals = signals_in(cell(), "lte", RATE, **settings)
        assert signals and not any(each["identities"] for each in signals)


def test_a_cell_whose_centre_has_folded_is_one_signal_at_its_true_frequency():
    """5 MHz at +4.2 MHz, in a capture that reaches 3.84 MHz behind a soft filter."""
    [port] = announcers.lte_ports(np.random.default_rng(3), CELL, 0.03, 25)
    true = np.fft.fftfreq(len(port.samples), 1 / port.rate) + 4.2e6
    passed = np.fft.ifft(np.fft.fft(port.samples) * np.interp(true, [3.5e6, 6.5e6], [1, 0.15]))
    [signal] = signals_in(in_noise(passed, 20, 4.2e6 / port.rate), "lte", port.rate)
    assert ids_of(signal) == [CELL] and signal["cut"]
    assert (signal["offset_low"], signal["offset_high"]) == pytest.approx((1.95e6, 6.45e6), abs=1e3)


def test_a_check_notices_that_another_cell_has_taken_the_carrier(monkeypatch):
    monkeypatch.setattr("gnuradio.ofdmsense.identify.ledger.INTERVAL_SECONDS", 0.02)
    monkeypatch.setattr("gnuradio.ofdmsense.identify.ledger.INTERVAL_SAMPLES", 0)
    looks = []
    monkeypatch.setattr(lte, "SECONDS", 0.02)
    monkeypatch.setattr(lte, "identify", lambda e, real=lte.identify: looks.append(e) or real(e))
    samples = np.concatenate([np.tile(cell(0.04), 7), np.tile(cell(0.04, 77), 8)])
    first, second = signals_in(samples, "lte", RATE)
    assert (ids_of(first), ids_of(second), len(looks)) == ([CELL], [77], 2)
    assert first["sample_count"] == second["sample_start"] and first["id"] != second["id"]


def py3gpp_cell(rng, cell_id, spacing, load, seconds):
    """24 resource blocks, with block 1 of a burst every 20 ms, 12 subcarriers under the centre."""
    block = np.zeros(240 * 4, complex)
    block[py3gpp.nrPSSIndices()] = py3gpp.nrPSS(cell_id)
    block[py3gpp.nrSSSIndices()] = py3gpp.nrSSS(cell_id)
    block[py3gpp.nrPBCHDMRSIndices(cell_id)] = py3gpp.nrPBCHDMRS(cell_id, 1)
    block[py3gpp.nrPBCHIndices(cell_id)] = coding.qpsk(rng.integers(2, size=864))
    grid = load * coding.qpsk(rng.integers(2, size=(288, 2 * 280 * spacing // 15))).astype(complex)
    grid[12:252, 8:12] = block.reshape(4, 240).T
    carrier = py3gpp.nrCarrierConfig(NSizeGrid=24, SubcarrierSpacing=spacing)
    wave, about = py3gpp.nrOFDMModulate(carrier, grid, SampleRate=512_000 * spacing)
    rate = about["SampleRate"]
    return np.tile(wave.ravel() * 512**0.5, round(seconds / 0.02)).astype(np.complex64), rate


@pytest.mark.parametrize(("spacing", "gscn"), [(15, 5330), (30, 7900)])
def test_an_idle_nr_cell_under_the_noise_is_listed_by_its_identity(spacing, gscn):
    rng = np.random.default_rng(spacing)
    clean, rate = py3gpp_cell(rng, 911, spacing, 0, 0.2)
    samples = received(rng, amplitude(-6) * clean, 0.13, ppm=3)
    centre = gscn_frequency(gscn) + 12e3 * spacing - 0.13 * rate
    assert not signals_in(samples, "nr-15k,nr-30k", rate, centre, identify=False)
    [signal] = signals_in(samples, "nr-15k,nr-30k", rate, centre)
    [found] = signal["identities"]
    assert (found["cell_id"], found["gscn"], found["period"]) == (911, gscn, 0.02)
    assert found["sinr_db"] == pytest.approx(-6, abs=2)
    assert signal["standard"] == f"nr-{spacing}k" and signal["sample_count"] > 0.9 * len(samples)
    assert signal["frequency"] == pytest.approx(gscn_frequency(gscn), abs=2e3)


def test_a_loaded_nr_cell_at_15_khz_is_not_called_lte():
    clean, rate = py3gpp_cell(np.random.default_rng(4), 5, 15, 1, 0.06)
    [signal] = signals_in(in_noise(clean, 5, 150e3 / rate), "lte,nr-15k", rate)
    assert (signal["standard"], ids_of(signal)) == ("nr-15k", [5])
    assert signal["offset_high"] - signal["offset_low"] == pytest.approx(288 * 15e3, rel=0.05)


@pytest.mark.parametrize("period", [0.005, 0.04])
def test_a_strong_idle_cells_blocks_are_one_signal_with_their_period(period):
    wave = announcers.idle_nr_cell(np.random.default_rng(5), 1007, 0.2, 15e3, 384, period)
    samples = in_noise(carrier_offset(wave.samples, 0.1), 20)
    [signal] = signals_in(samples, "lte,nr-15k", wave.rate)
    assert (ids_of(signal), signal["identities"][0]["period"]) == ([1007], period)


def test_the_gold_sequence_is_py3gpps():
    assert np.array_equal(coding.gold(1_234_567, 1920), py3gpp.nrPRBS(1_234_567, 1920))
