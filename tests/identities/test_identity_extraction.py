# SPDX-License-Identifier: GPL-3.0-or-later
"""Each signal's own samples: from an array, a file and a pipe."""

import json

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, SenseError, extract_signals, read_capture, sensor
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.engine.identifying import Identification
from gnuradio.ofdmsense.model.decisions import as_dicts, from_native
from gnuradio.ofdmsense.model.identities import with_identities
from gnuradio.ofdmsense.simulation import announcers
from gnuradio.ofdmsense.simulation.modulation import Wave
from gnuradio.ofdmsense.simulation.signals import carrier_offset
from identity_support import CELL, CENTRE, RATE, cell, ids_of, in_noise, saved, signals_in

LTE = ("--standard", "lte")


def test_a_long_signal_comes_whole_centred_and_without_its_neighbour():
    [port] = announcers.lte_ports(np.random.default_rng(0), CELL, 0.45)
    wide = port.received(4.8e6, 1e6)
    samples = in_noise(wide, 30) + 30 * carrier_offset(np.ones(len(wide), np.complex64), 0.05)
    [cut] = extract_signals(samples, Config("lte", 4.8e6), frequency=CENTRE - 1e6)
    assert cut.rate == RATE and cut.frequency == pytest.approx(CENTRE, abs=20)
    assert ids_of(cut.signal) == [CELL] and cut.signal["sample_start"] == 0
    # In each 5 ms, and so across the joins of its pieces, it is what was sent.
    got, sent = (x[: 90 * 9600].reshape(90, -1) for x in (cut.samples, port.samples))
    fits = (got * sent.conj()).sum(axis=1) / np.linalg.norm([got, sent], axis=2).prod(axis=0)
    assert np.abs(fits).min() > 0.99 and np.ptp(np.diff(np.unwrap(np.angle(fits)))) < 0.02


def test_packets_are_cut_out_with_their_preambles_at_their_own_rate():
    rng = np.random.default_rng(1)
    packets = [np.pad(announcers.wifi_packet(rng, 12, length), 3000) for length in (100, 200)]
    samples = in_noise(Wave(np.concatenate(packets), 20e6).received(50e6, -10e6), 20)
    cuts = extract_signals(samples, Config("wifi", 50e6))
    assert [cut.rate for cut in cuts] == [20e6] * 2
    again = [signals_in(cut.samples, "wifi", cut.rate)[0]["identities"][0] for cut in cuts]
    assert [each["length"] for each in again] == [100, 200]


def test_files_are_valid_sigmf_with_the_true_time_and_none_is_overwritten(sense, tmp_path):
    path = saved(tmp_path, np.concatenate([in_noise(np.zeros(192_000), 0, seed=1), cell()]))
    for _ in range(2):
        result = sense(path, *LTE, "--start", "0.05", "--extract", tmp_path / "out")
        assert "Extracted 1 signal to" in result.out and not result.err
    first, second = sorted((tmp_path / "out").glob("*.sigmf-meta"))
    assert second.name == first.stem + "_2.sigmf-meta"
    sigmf.fromfile(str(first)).validate()
    [capture] = json.loads(first.read_text())["captures"]
    assert capture["core:frequency"] == pytest.approx(CENTRE + 21e3, abs=200)
    assert float(capture["core:datetime"][17:-1]) == pytest.approx(9.1, abs=5e-4)
    [row] = sense(first, *LTE, "--signals", "--json").rows
    assert ids_of(row) == [CELL] and abs(row["offset_low"] + row["offset_high"]) < 200


def test_a_pipe_is_extracted_up_to_the_limit(start_app, tmp_path):
    options = ("--format", "cf32", "--rate", RATE, "--no-identify", "--extract-limit", "5MB")
    process = start_app("-", *LTE, *options, "--extract", tmp_path)
    out, err = process.communicate(np.tile(cell(), 10).tobytes(), 60)
    assert process.returncode == 0 and b"OFDM found" in out and err.count(b"--extract-limit") == 1
    assert 4.9e6 < sum(each.stat().st_size for each in tmp_path.iterdir()) <= 5e6
    [path] = tmp_path.glob("*.sigmf-meta")
    assert len(read_capture(path).samples) > 600_000


def test_a_tag_on_the_first_sample_ends_no_signal():
    config, top, queue = Config("lte", RATE), gr.top_block(), native.decision_queue()
    identification, block = Identification(config, extracting=True), sensor(config)
    block.detector.set_queue(queue)
    block.detector.plan_pieces(identification.plan())
    tag = gr.python_to_tag((0, pmt.intern("rx_freq"), pmt.from_double(806e6), pmt.PMT_F))
    source = blocks.vector_source_c(np.tile(cell(), 5), tags=[tag])
    top.connect(source, block, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    raw, taken = queue.take_signals_and_pieces()
    signals = list(as_dicts(with_identities(from_native(raw, config.signal_names))))
    # What a reader would have had, had it come while the signal was still on.
    pieces = [piece for piece in identification.pieces(taken) if not piece.record["sample_start"]]
    cuts = identification.add([each for each in signals if each["ongoing"]], pieces).cuts
    assert cuts and not any(cut.last for cut in cuts)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--extract", "out", "--cosets", "16:0,1,3,7"], "only a map of every sample"),
        (["--extract", "capture.sigmf-data"], "for its folder"),
        (["--extract", "capture.sigmf-data/out"], "cannot write in"),
        (["--extract-limit", "1G"], "add --extract"),
        (["--extract", "out", "--extract-limit", "5"], "such as 500MB"),
    ],
)
def test_what_cannot_be_extracted_is_refused(sense, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    result = sense(saved(tmp_path, cell()), *LTE, *options)
    assert result.code and words in result.err and not (tmp_path / "out").exists()


def test_the_function_needs_a_map():
    with pytest.raises(SenseError, match="only a map of every sample"):
        extract_signals(cell(), Config("lte", RATE, level=False))
