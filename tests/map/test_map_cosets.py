# SPDX-License-Identifier: GPL-3.0-or-later
"""The map from K of every P samples."""

import json

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, SenseError, compress, detect, find_signals
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.model.cosets import Cosets
from gnuradio.ofdmsense.model.decisions import as_dicts
from gnuradio.ofdmsense.simulation.cosets import QUARTER, RATE, cells
from gnuradio.ofdmsense.simulation.crowded import Band, match
from gnuradio.ofdmsense.simulation.interference import band_of_noise
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise
from scipy import signal, stats

COSETS = Cosets.named(QUARTER)
LTE = Config("lte", RATE, cosets=QUARTER)


def listed(samples, config=LTE, **settings):
    return list(as_dicts(find_signals(samples, config, **settings)))


def is_right(band, config=LTE):
    found, extra = match(band.truth, listed(band.samples, config))
    return all(found) and not extra


def kept(samples):
    return samples[COSETS.positions(len(samples))].reshape(-1, 4)


@pytest.fixture(scope="module")
def two_cells():
    return cells(np.random.default_rng(1), (15, 5))


@pytest.fixture(scope="module")
def too_full():
    """No OFDM, but far more than four cosets can null."""
    rng = np.random.default_rng(2)
    samples = noise(rng, 600_000)
    return samples + 20 * band_of_noise(rng, len(samples), 0.45)


@pytest.mark.parametrize("pattern", [QUARTER, "10:0,1,4"])
def test_the_beams_are_capons(pattern):
    cosets, rng = Cosets.named(pattern), np.random.default_rng(0)
    size = native.beam_view_size(cosets.design(), 256)
    x = noise(rng, 100 * size) + 5 * carrier_offset(band_of_noise(rng, 100 * size, 0.1), 0.2)
    cells = native.beams(cosets.design(), x[cosets.positions(len(x))], size)

    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, size // 2), size)[:: size // 2]
    frames = frames * np.sin(np.pi / 2 * np.sin(np.pi * np.arange(size) / size) ** 2)
    masks = np.arange(size) % cosets.period == np.array(cosets.offsets)[:, None]
    spectra = np.fft.fftshift(np.fft.fft(frames[:, None] * masks), axes=2)
    spectra *= cosets.period / np.sqrt(size / 2)
    # With each coset left in its place, a bin's own frequency is alike in all of them.
    covariances = np.einsum("tkf,tlf->fkl", spectra, spectra.conj()) / (len(frames) - 1)
    loading = 2 * np.trace(covariances, axis1=1, axis2=2).real.min() / len(frames)
    weights = np.linalg.inv(covariances + loading * np.eye(len(masks))).sum(axis=2)
    expected = np.einsum("fk,tkf->tf", weights.conj() / weights.sum(axis=1)[:, None], spectra)
    assert np.abs(cells - expected).max() < 1e-3 * np.abs(expected).max()


@pytest.mark.parametrize("snrs_db", [(), (-3,), (20,), (7, -3), (20, 10)], ids=str)
def test_nine_runs_in_ten_list_just_the_cells(snrs_db):
    runs = 6
    right = sum(is_right(cells(np.random.default_rng(seed), snrs_db)) for seed in range(runs))
    assert right >= stats.binom.ppf(0.02, runs, 0.9)


def test_a_search_names_the_cells_and_gives_their_snrs(two_cells):
    config = Config("auto", RATE, cosets=QUARTER)
    found, extra = match(two_cells.truth, listed(two_cells.samples, config))
    assert [each["snr_db"] for each in found] == pytest.approx([15, 5], abs=2)
    assert not extra


@pytest.mark.parametrize("delay", [0, 70, 140])
def test_cells_whose_prefixes_overlap_are_told_apart(delay):
    band = Band(np.random.default_rng(3), RATE, 0.04)
    band.add_ofdm("lte", 300, -7.003e6, 15, 0, 560)
    band.add_ofdm("lte", 300, 4.111e6, 5, delay / RATE, 560)
    assert is_right(band)


def test_a_cell_with_deep_fades_is_one_signal():
    rng = np.random.default_rng(4)
    band = Band(rng, RATE, 0.04)
    band.add_ofdm("lte", 300, 6e6, 60)
    echoes = np.r_[1, np.zeros(19), 0.95] / 150
    band.samples = signal.lfilter(echoes, 1, band.samples) + noise(rng, len(band.samples))
    assert is_right(band)


@pytest.mark.parametrize(("rate", "pattern"), [(25e6, QUARTER), (RATE, "20:0,1,4,9,11")])
def test_the_period_need_not_divide_the_lengths(rate, pattern):
    band = Band(np.random.default_rng(5), rate, 0.04)
    band.add_ofdm("lte", 300, -5e6, 8)
    assert is_right(band, Config("lte", rate, cosets=pattern))


def test_each_packet_is_located():
    band = Band(np.random.default_rng(6), 100e6, 0.004)
    for start in (2e-4, 1.4e-3, 2.9e-3):
        band.add_ofdm("wifi", 52, 21e6, 15, start, 100)
    assert is_right(band, Config("wifi", band.rate, cosets=QUARTER))


def test_changes_in_a_calm_band_are_timed():
    band = Band(np.random.default_rng(7), 7.68e6, 0.8)
    band.add_ofdm("lte", 72, -2e6, 10, 0, 8000)
    band.add_ofdm("lte", 72, 1.5e6, 0, 0.33008, 3000)
    band.add_ofdm("lte", 72, 0.2e6, 15, 0.71, 40)
    found, extra = match(band.truth, listed(band.samples, Config("lte", band.rate, cosets=QUARTER)))
    for key in ("sample_start", "sample_count"):
        truth = [each[key] for each in band.truth]
        assert [each[key] for each in found] == pytest.approx(truth, abs=0.025 * band.rate)
    assert not extra


@pytest.mark.parametrize("junk", [np.nan, 1e30])
def test_no_other_sample_is_read(two_cells, junk, sense, tmp_path):
    spoilt = np.full_like(two_cells.samples, junk)
    positions = COSETS.positions(len(spoilt))
    spoilt[positions] = two_cells.samples[positions]
    assert listed(spoilt) == listed(two_cells.samples)
    assert list(as_dicts(detect(spoilt, LTE))) == list(as_dicts(detect(two_cells.samples, LTE)))
    spoilt.tofile(tmp_path / "x.cf32")
    options = ("--rate", RATE, "--standard", "lte", "--cosets", QUARTER, "--signals", "--json")
    found, extra = match(two_cells.truth, sense(tmp_path / "x.cf32", *options).rows)
    assert all(found) and not extra


def test_compressed_samples_give_the_same_list(two_cells):
    expected = listed(two_cells.samples)
    assert len(expected) == 2
    assert listed(compress(two_cells.samples, LTE), compressed=True) == expected
    assert listed(kept(two_cells.samples), compressed=True) == expected
    with pytest.raises(SenseError, match="a column for each of the 4 cosets"):
        listed(kept(two_cells.samples).T, compressed=True)


@pytest.mark.parametrize("standard", ["lte", "lte,dab"])
@pytest.mark.parametrize("route", ["full", "front end", "sampler", "link"])
def test_a_flowgraph_gives_the_same_list(two_cells, standard, route):
    config = Config(standard, RATE, cosets=QUARTER)
    samples = kept(two_cells.samples).ravel() if route == "front end" else two_cells.samples
    link = route == "link"
    sampler = [ofdmsense.compressive_sampler(config, link=link)] * (route in ("sampler", "link"))
    block = ofdmsense.sensor(config, compressed=route != "full", link=link, messages=False)
    top, queue = gr.top_block(), native.decision_queue()
    block.detector.set_queue(queue)
    top.connect(blocks.vector_source_c(samples), *sampler, block)
    top.run()
    signals = queue.take_signals()
    expected = find_signals(two_cells.samples, config)
    assert sorted(signals["offset_low"][~signals["ongoing"]]) == sorted(expected.offset_low)


def test_a_front_ends_retune_counts_the_full_streams_samples(two_cells):
    z = kept(two_cells.samples).ravel()
    retune = gr.tag_t()
    retune.offset, retune.key, retune.value = len(z) // 2, pmt.intern("rx_freq"), pmt.to_pmt(1e9)
    block = ofdmsense.sensor(LTE, compressed=True, messages=False)
    top, queue = gr.top_block(), native.decision_queue()
    block.detector.set_queue(queue)
    top.connect(blocks.vector_source_c(z, tags=[retune]), block)
    top.run()
    later = [s for s in queue.take_signals() if s["breaks"] == 1]
    assert [s["sample_start"] for s in later] == [len(two_cells.samples) // 2] * 2
    assert all(abs(s["frequency"] - 1e9) < RATE / 2 for s in later)


def test_a_recording_of_four_channels_is_the_cosets(two_cells, sense, tmp_path):
    z, meta = kept(two_cells.samples), tmp_path / "adc.sigmf-meta"
    z.tofile(tmp_path / "adc.sigmf-data")
    top = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": RATE / 16, "num_channels": 4}
    document = {"global": {f"core:{key}": value for key, value in top.items()}, "annotations": []}
    meta.write_text(json.dumps(document | {"captures": [{"core:sample_start": 0}]}))
    options = (
        "--standard",
        "lte",
        "--signals",
        "--json",
        "--annotate",
        "--plot",
        tmp_path / "a.png",
    )
    result = sense(meta, "--cosets", QUARTER, *options)
    found, extra = match(two_cells.truth, result.rows)
    assert all(found) and not extra and not result.err
    annotations = json.loads(meta.read_text())["annotations"]
    assert [each["core:sample_count"] for each in annotations] == [len(z)] * 2
    assert "it has 4 channels and there are 3 cosets" in sense(meta, "--cosets", "8:0,1,3").err


def test_a_band_that_is_too_full_is_never_free(too_full, sense, tmp_path):
    decisions = detect(too_full, LTE)
    assert set(decisions.status) == {"crowded"} and not decisions.free.any()
    with pytest.warns(UserWarning, match="too full"):
        assert not listed(too_full)
    too_full.astype(np.complex64).tofile(tmp_path / "x.cf32")
    arguments = (tmp_path / "x.cf32", "--rate", RATE, "--standard", "lte", "--cosets", QUARTER)
    report = sense(*arguments).out
    assert "too full for the cosets" in report and "No OFDM found" not in report
    assert "too full for the cosets" in sense(*arguments, "--signals", "--json").err


def test_bad_samples_in_a_coset_are_not_free():
    samples = noise(np.random.default_rng(8), 4 * LTE.window)
    samples[LTE.window + 1], samples[3 * LTE.window :] = np.nan, 0
    decisions = detect(samples, LTE)
    assert decisions.status.tolist() == ["ok", "invalid", "ok", "silent"]
    assert decisions.free.tolist() == [True, False, True, False]


@pytest.mark.parametrize("detector", ["blind", "glrt"])
def test_cosets_are_a_matrix_like_the_others(detector):
    config = Config(fft=64, cp=16, matrix="coset", ratio=0.25, detector=detector, level=False)
    assert str(config.cosets) == QUARTER
    assert config.stages.matrix.positions.tolist() == COSETS.positions(80).tolist()
    band = Band(np.random.default_rng(9), 20e6, 0.001)
    band.add_ofdm("wifi", 64, 0, 15, 0, 250)
    assert detect(band.samples, config).occupied.all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"cosets": "16"}, "as in 16:0,1,3,7"),
        ({"cosets": "16:0,1,16"}, "a coset"),
        ({"cosets": "16:3"}, "give 2 to 16"),
        ({"cosets": "16:0,3,1"}, "lowest first"),
        ({"cosets": "16:0,4,8,12"}, "such as 16:0,1,3,7"),
        ({"cosets": "1000:0,1"}, "period"),
        ({"cosets": QUARTER, "ratio": 0.5}, "leave those two out"),
        ({"cosets": "10:0,1,3", "level": False}, "does not divide"),
        ({"cosets": QUARTER, "level": False, "standard": "auto"}, "leave levelling on"),
        ({"matrix": "coset", "ratio": 0.01}, "larger ratio"),
    ],
)
def test_a_wrong_setting_names_its_cure(settings, words):
    with pytest.raises(SenseError, match=words):
        Config(**{"standard": "lte", "rate": RATE} | settings)
