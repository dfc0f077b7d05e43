# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink and what lies behind it."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense.companion import sigmf_recorder
from gnuradio.ofdmsense.companion.qt import light, saved_list, signal_sink
from gnuradio.ofdmsense.companion.roster import MOST_ENTRIES, MOST_SPELLS, Roster
from gnuradio.ofdmsense.simulation.announcers import lte_ports
from gnuradio.ofdmsense.simulation.crowded import Band
from grc_programs import tag
from PyQt5 import QtGui, QtWidgets

RATE = 3.84e6
LTE = ofdmsense.Config("lte", RATE)


@pytest.fixture(scope="module", autouse=True)
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )


@pytest.fixture(scope="module")
def samples():
    """A cell 0.8 MHz above the centre from 0.1 s to 0.2 s, and a carrier 1 MHz below."""
    band = Band(np.random.default_rng(0), RATE, 0.3)
    band.add_ofdm("lte", 72, 0.8e6, 15, 0.1, 1400)
    band.add_fm(50e3, -1e6, 35)
    return band.samples


def shown(sink, samples, tags=(), config=LTE, **settings):
    top, source = gr.top_block(), blocks.vector_source_c(samples, tags=tags)
    sensor = ofdmsense.sensor(config, passthrough=False, **settings)
    top.connect(source, sensor)
    top.connect(source, sink)
    top.msg_connect(sensor, "updates", sink, "updates")
    top.run()
    sink.show()
    sink.refresh()
    return sink


def peak_mhz(sink, seconds_ago):
    waterfall = sink.waterfall
    row = waterfall.image[-1 - round(seconds_ago * RATE / waterfall.row_samples)]
    return (waterfall.centre + (np.nanargmax(row) / waterfall.bins - 0.5) * RATE) / 1e6


def test_a_cell_is_labelled_with_its_identity():
    rng = np.random.default_rng(0)
    cell = 3 * lte_ports(rng, 88, 0.1)[0].received(RATE, 0.5e6) + Band(rng, RATE, 0.1).samples
    sink = shown(signal_sink(LTE, seconds=1), cell, identities=True)
    assert [row[-1] for row in sink.table.rows()] == ["cell 88"]
    assert [label.toPlainText() for label in sink.plot.labels.values()] == ["lte cell 88"]


def test_a_signal_is_boxed_and_listed_at_its_true_place(samples):
    tags = [tag(0, "rx_freq", 806e6), tag(0, "rx_time", (1_700_000_000, 0.0))]
    sink = shown(signal_sink(LTE, seconds=1), samples, tags)
    [[name, frequency, width, snr, since, *_]] = sink.table.rows()
    assert (name, since) == ("lte", "2023-11-14 22:13:20")
    numbers = [float(cell.split()[0]) for cell in (frequency, width, snr)]
    assert numbers == [pytest.approx(*each) for each in [(806.8, 5e-5), (1.08, 0.05), (15, 0.1)]]
    box = sink.plot.boxes.path().boundingRect()
    assert (box.left(), box.right()) == pytest.approx((806.26, 807.34), abs=0.03)
    assert (box.top(), box.bottom()) == pytest.approx((0.1, 0.2), abs=0.003)
    assert [label.toPlainText() for label in sink.plot.labels.values()] == ["lte"]
    assert sink.plot.history.viewRange()[0] == pytest.approx([804.08, 807.92])
    assert peak_mhz(sink, 0) == pytest.approx(805, abs=0.03)


def test_what_is_not_ofdm_is_boxed_apart_and_each_has_its_power(samples):
    config = ofdmsense.Config("lte", RATE, others=True, calibration=-100)
    sink = shown(signal_sink(config, 806e6, seconds=1), samples, config=config)
    powers = {row[0]: float(row[-2].removesuffix(" dBm")) for row in sink.table.rows()}
    assert powers == pytest.approx({"other": -83.9, "lte": -90.5}, abs=0.5)
    assert sink.plot.other_boxes.path().boundingRect().center().x() == pytest.approx(805, abs=0.02)


def test_a_retune_moves_the_axis_and_leaves_the_past_where_it_was(samples):
    sink = shown(signal_sink(LTE, 806e6, seconds=1), samples, [tag(960_000, "rx_freq", 805.5e6)])
    assert sink.plot.history.viewRange()[0] == pytest.approx([803.58, 807.42])
    assert (peak_mhz(sink, 0), peak_mhz(sink, 0.1)) == pytest.approx((804.5, 805), abs=0.03)
    assert sink.plot.boxes.path().boundingRect().left() == pytest.approx(806.26, abs=0.03)


def test_a_signal_that_is_on_as_the_stream_ends_is_listed(samples):
    sink = shown(signal_sink(LTE), samples[400_000:500_000])
    assert [row[0] for row in sink.table.rows()] == ["lte"]


def test_without_a_frequency_all_is_relative_and_bad_samples_stay_blank(samples):
    broken = np.r_[samples, np.full(40_000, np.nan), np.full(40_000, np.inf)]
    sink = shown(signal_sink(LTE, seconds=1, title="<b>mine</b>"), broken)
    assert sink.table.rows()[0][1].startswith("+0.")
    assert np.isnan(sink.waterfall.image[-5:]).all()
    assert sink.plot.spectrum.titleLabel.item.toPlainText() == "<b>mine</b>"


def test_a_display_that_never_looks_holds_nothing_up_and_keeps_little():
    top, sink = gr.top_block(), signal_sink(LTE, seconds=1)
    top.connect(blocks.null_source(8), blocks.head(8, 10**7), sink)
    for message in (pmt.PMT_T, pmt.make_dict(), pmt.cons(pmt.intern("a"), pmt.PMT_T)):
        sink.to_basic_block()._post(pmt.intern("updates"), message)
    top.run()
    sink.refresh()
    assert np.isfinite(sink.waterfall.image[:, 0]).sum() == 256
    assert sink.table.rows() == []


def test_bursts_share_a_line_and_the_list_is_bounded():
    roster = Roster(gap=10)
    burst = {"standard": "none", "sample_count": 50, "subcarrier_spacing": 1e3, "prefix": 1e-4}
    for start in (*range(0, 550, 55), *range(1000, 10**5, 100)):
        roster.add(burst | {"sample_start": start, "offset_low": 0, "offset_high": 1}, None, start)
        if start == 1000:
            assert roster.entries[0].spells == [[0, 545], [1000, 1050]]
    [entry] = roster.entries
    assert (entry.name, entry.since, len(entry.spells)) == ("unlisted", 0, MOST_SPELLS)
    for low in range(1, 100):
        roster.add(
            burst | {"sample_start": low, "offset_low": low, "offset_high": low + 1}, None, 0
        )
    assert len(roster.entries) == MOST_ENTRIES and entry in roster.entries
    roster.forget(before=1000)
    assert roster.entries == [entry]


def test_a_config_without_a_map_is_explained():
    sink = signal_sink(ofdmsense.Config("lte", RATE, level=False))
    assert "Level and Map" in sink.widget(1).text()


def test_the_saved_list_has_the_last_recording_and_says_why_there_are_no_more(samples, tmp_path):
    top, saved = gr.top_block(), saved_list()
    recorder = sigmf_recorder(LTE, tmp_path / "<i>mine")
    top.connect(blocks.vector_source_c(samples[:384_000], tags=[tag(0, "burst", True)]), recorder)
    top.msg_connect(recorder, "saved", saved, "saved")
    top.run()
    saved.refresh()
    assert [row[2:4] for row in saved.table.rows()] == [["0.1 s", "3.1 MB"]]
    assert saved.summary.text() == f"Saved 1 recording, 3.1 MB, in {tmp_path}/<i>mine"
    saved.to_basic_block()._post(pmt.intern("saved"), pmt.to_pmt({"error": "it is full"}))
    saved.refresh()
    assert saved.summary.text() == "Recording has stopped: it is full"


def test_the_light_shows_the_last_truth_value_and_ignores_the_rest():
    lamp = light("Occupied", "green")
    pair = pmt.cons(pmt.intern("occupied"), pmt.PMT_T)
    for messages, colour in [
        ([], "gray"),
        ([pmt.PMT_F, pair], "green"),
        ([pmt.intern("lte"), pmt.make_dict()], "green"),
        ([pmt.from_long(0)], "gray"),
    ]:
        for message in messages:
            lamp.to_basic_block()._post(pmt.intern("state"), message)
        lamp.refresh()
        bulb = lamp.findChildren(QtWidgets.QFrame)[-1].grab().toImage()
        assert bulb.pixelColor(bulb.rect().center()) == QtGui.QColor(colour)
    with pytest.raises(ofdmsense.SenseError, match="no colour 'rde'"):
        light(colour="rde")
