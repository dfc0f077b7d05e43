# SPDX-License-Identifier: GPL-3.0-or-later
"""What the map finds in simulated bands, on arrays and in a flowgraph."""

import numpy as np
import pmt
import pytest
from core.core_support import assert_rate_within
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, compress, detect, find_signals, sensor
from gnuradio.ofdmsense.model.decisions import as_dicts
from gnuradio.ofdmsense.simulation import crowded, mapping
from gnuradio.ofdmsense.simulation.interference import impulses
from gnuradio.ofdmsense.simulation.signals import noise


def signals_in(band, standard="auto", **settings):
    config = Config(standard, band.rate, sample_count=len(band.samples), **settings)
    return list(as_dicts(find_signals(band.samples, config)))


def cell_beside_a_carrier(seconds=0.4):
    band = crowded.Band(np.random.default_rng(0), 3.84e6, seconds)
    band.add_ofdm("lte", 72, -0.8e6, 6, start=0.1, symbols=2800)
    band.add_fm(50e3, 1e6, 48)
    return band


@pytest.mark.parametrize("name", crowded.BANDS)
def test_each_signal_of_a_crowded_band_is_found_once_with_its_snr(name):
    band = crowded.BANDS[name](np.random.default_rng(5))
    found, extra = crowded.match(band.truth, signals_in(band))
    assert all(found) and not extra
    assert [s["snr_db"] for s in found] == pytest.approx([s["snr_db"] for s in band.truth], abs=2)


def test_decisions_see_past_a_neighbour_and_carry_the_band():
    band = cell_beside_a_carrier()
    decisions = detect(band.samples, Config("lte", band.rate, pfa=1e-5))
    on = decisions[10:30]
    assert on.occupied.all() and decisions.free[:9].all() and decisions.free[31:].all()
    assert on.offset_low == pytest.approx(-1.34e6, abs=5e4)
    assert on.offset_high == pytest.approx(-0.26e6, abs=5e4)
    assert on.snr_db == pytest.approx(6, abs=2) and np.isnan(decisions.snr_db[:9]).all()
    assert not detect(band.samples, Config("lte", band.rate, pfa=1e-5, level=False)).occupied.any()


@pytest.mark.parametrize(("kind", "its_db"), [("narrow", 30), ("wide", 30)])
def test_a_neighbour_costs_under_2_db(kind, its_db):
    def hits(snr_db, *case):
        victim = mapping.VICTIMS[1]._replace(snrs_db=[snr_db])
        jobs = [(np.random.default_rng(seed), victim, *case) for seed in range(4)]
        return sum(mapping._hits_by_snr(job)[0] for job in jobs)

    assert_rate_within(hits(-9, "none", 0, False), 200, 0.1, 0.7)
    assert_rate_within(hits(-7, kind, its_db, True), 200, 0.7, 1)


@pytest.mark.parametrize("faulty", [False, True])
def test_noise_gives_a_signal_less_often_than_the_level(faulty):
    jobs = [(np.random.default_rng(seed), "lte", 1.92e6, 100_000, faulty) for seed in range(300)]
    assert_rate_within(sum(mapping._least_p_value(job) < 0.05 for job in jobs), 300, 0, 0.05)


def test_clicks_that_fall_a_useful_length_apart_are_no_signal():
    config = Config("auto", 2.4e6, sample_count=480_000)
    for seed in (7, 11):
        assert not len(find_signals(impulses(np.random.default_rng(seed), 480_000), config))


def test_a_width_that_suits_no_standard_gets_no_name():
    band = crowded.Band(np.random.default_rng(1), 10e6, 0.1)
    band.add_ofdm("dvbt-2k-1/4", 600, 1e6, 20)
    [signal] = signals_in(band)
    assert signal["standard"] is None
    assert signal["subcarrier_spacing"] == pytest.approx(4464.3, abs=0.1)


def test_a_cell_that_folds_round_the_edge_is_marked_as_cut():
    band = crowded.Band(np.random.default_rng(2), 15.36e6, 0.05)
    band.add_ofdm("lte", 300, 7e6, 10)
    band.add_ofdm("lte", 72, 0, -4)
    signals = sorted(signals_in(band), key=lambda signal: signal["offset_low"])
    assert [(s["standard"], s["cut"]) for s in signals] == [("lte", c) for c in (True, False, True)]


def test_a_preset_of_your_own_is_named_only_at_its_width(tmp_path):
    path = tmp_path / "mine.yml"
    band = crowded.Band(np.random.default_rng(3), 3.84e6, 0.1)
    band.add_ofdm("lte-extended", 30, 0, 20)
    for carriers, name in ((30, "mine"), (100, None)):
        path.write_text(
            f"- {{name: mine, rate: 1.92e6, fft: 128, prefixes: 32, carriers: [{carriers}]}}"
        )
        [signal] = signals_in(band, "mine,dab", standards_file=str(path))
        assert signal["standard"] == name


@pytest.mark.parametrize("settings", [{"ratio": 0.4}, {"matrix": "paired"}, {"level": False}])
def test_discarded_samples_change_nothing_when_sub_nyquist(settings):
    config = Config("lte", 1.92e6, **settings)
    clean = noise(np.random.default_rng(4), 5 * config.window)
    frames = 1e3 * noise(np.random.default_rng(5), len(clean)).reshape(-1, 960)
    kept = config.stages.matrix.positions
    frames[:, kept] = compress(clean, config)
    assert np.array_equal(detect(frames.ravel(), config).statistic, detect(clean, config).statistic)


@pytest.mark.parametrize("piece", [777, 100_000])
def test_the_ports_give_what_the_function_does(piece):
    band = cell_beside_a_carrier()
    config, top = Config("lte", band.rate), gr.top_block()
    source, block = blocks.vector_source_c(band.samples), sensor(config)
    source.set_max_noutput_items(piece)
    top.connect(source, block)
    stores = {port: blocks.message_debug() for port in ("signals", "updates")}
    for port, store in stores.items():
        top.msg_connect(block, port, store, "store")
    top.run()
    [signal], updates = (
        [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]
        for store in stores.values()
    )
    [expected] = as_dicts(find_signals(band.samples, config))
    assert signal == {key: value for key, value in expected.items() if value is not None}
    assert updates[-1] == signal and updates[0]["ongoing"] and not signal["ongoing"]


@pytest.mark.parametrize("offset", [-0.35e6, -0.2e6])
@pytest.mark.parametrize("neighbour", ["fm", "drm-e"])
def test_a_narrow_neighbour_does_not_move_a_cells_edge(neighbour, offset):
    band = crowded.Band(np.random.default_rng(0), 3.84e6, 0.1)
    band.add_ofdm("lte", 72, -1.2e6, 15)
    if neighbour == "fm":
        band.add_fm(150e3, offset, 40)
    else:
        band.add_ofdm(neighbour, 212, offset, 20)
    signals = find_signals(band.samples, Config("lte,drm-e", band.rate))
    [cell] = signals[signals.standard == "lte"]
    assert (cell.offset_low, cell.offset_high) == pytest.approx((-1.74e6, -0.66e6), abs=20e3)
