# SPDX-License-Identifier: GPL-3.0-or-later
"""Where identities show, and a user's own identifiers."""

import csv
import json
import shutil
import threading
import types

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, SenseError, find_signals, sensor
from gnuradio.ofdmsense.engine.running import run_sensor
from gnuradio.ofdmsense.model.numerology import Numerology
from gnuradio.ofdmsense.outputs.log import DecisionLog
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.source import Source
from gnuradio.ofdmsense.simulation.signals import modulate
from identity_support import CELL, CENTRE, RATE, cell, ids_of, in_noise, saved, signals_in
from recordings.recording_files import CHECKOUT

LTE = ("--standard", "lte")
TEMPLATE = CHECKOUT / "examples" / "identifiers" / "template.py"


def own(identify, standards=("lte",)):
    return types.SimpleNamespace(STANDARDS=standards, SECONDS=0.01, identify=identify)


def test_the_report_json_and_annotations_have_the_cell(sense, tmp_path):
    path = saved(tmp_path, cell())
    report = sense(path, *LTE, "--annotate").out
    assert f"        cell {CELL}, FDD, 1.4 MHz, 1 port, RSRP -6.1 dBFS" in report
    assert "OFDM found: lte.\n" in report
    assert [ids_of(row) for row in sense(path, *LTE, "--signals", "--json").rows] == [[CELL]]
    sense(path, *LTE, "--annotate")
    [annotation] = json.loads(path.read_text())["annotations"]
    assert annotation["ofdmsense:identities"][0]["cell_id"] == CELL
    assert f"[cell {CELL}]" in annotation["core:comment"]
    sigmf.fromfile(str(path)).validate()
    assert "cell" not in sense(path, *LTE, "--annotate", "--no-identify").out.split("\n", 1)[1]
    assert "cell" not in path.read_text()


def test_a_channel_filter_keeps_the_true_frequency(sense, tmp_path):
    path = saved(tmp_path, cell(offset=300e3), frequency=CENTRE - 300e3)
    [row] = sense(path, *LTE, "--offset", "280k", "--bandwidth", "1.3M", "--signals", "--json").rows
    assert row["identities"][0]["frequency"] == CENTRE == pytest.approx(row["frequency"], abs=200)


def test_text_off_the_air_stays_text(sense, tmp_path):
    text, path = '=\x1b[2J$\\frac$ ]", <b>', saved(tmp_path, cell())
    (script := tmp_path / "own.py").write_text(
        f"STANDARDS, SECONDS = 'lte', 0.01\nidentify = lambda _: {{'system': 'x', 'id': {text!r}}}"
    )
    options = (*LTE, "--identifier", script, "--annotate")
    result = sense(path, *options, "--plot", tmp_path / "a.png")
    assert (
        (result.code, result.err) == (0, "") and "\\x1b" in result.out and "\x1b" not in result.out
    )
    [row] = sense(path, *options, "--signals", "--json").rows
    assert len(json.loads(path.read_text())["annotations"]) == 1
    log = DecisionLog(str(tmp_path / "log.csv"), "signals")
    log.write([row])
    log.close()
    [stored] = csv.DictReader((tmp_path / "log.csv").read_text().splitlines())
    assert json.loads(stored["identities"]) == row["identities"]
    assert [each["system"] for each in row["identities"]] == ["lte", "x"]


def test_the_template_names_a_modem_from_the_users_folder(tmp_path):
    (folder := tmp_path / "config" / "ofdmsense" / "identifiers").mkdir(parents=True)
    shutil.copy(TEMPLATE, folder)
    cells = np.exp(0.5j * np.pi * np.random.default_rng(0).integers(4, size=(150, 101)))
    cells[0] = np.exp(-1j * np.pi * 7 * np.arange(-50, 51) * np.arange(-49, 52) / 101)
    wave = np.pad(modulate(cells, Numerology(160, (29,))) / 160**0.5, 3000)
    [signal] = signals_in(in_noise(wave, 15, 0.083), "auto", 800e3)
    assert (signal["standard"], signal["identities"][0]["id"]) == ("modem", 7)
    assert signal["offset_high"] - signal["offset_low"] == pytest.approx(505e3)


@pytest.mark.parametrize(
    ("identify", "words"),
    [
        (lambda extract: 1 / 0, "raised ZeroDivisionError"),
        (lambda extract: [{"id": 1}], "no dictionary with a `system`"),
        (lambda extract: {"system": "x", "id": b"1"}, "returned a bytes"),
    ],
)
def test_an_identifier_that_fails_is_named_and_the_rest_go_on(identify, words):
    with pytest.warns(UserWarning, match=words):
        [signal] = signals_in(cell(), "lte", RATE, identifiers=[own(identify)])
    assert ids_of(signal) == [CELL]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "there is no file"),
        ("def (", "raised SyntaxError"),
        ("SECONDS = 1", "needs STANDARDS"),
        ("STANDARDS, SECONDS = ['drm'], 0", "needs SECONDS"),
        ("STANDARDS, SECONDS = ['drm'], 1", "has no function identify"),
    ],
)
def test_a_file_that_is_no_identifier_is_refused_at_once(sense, tmp_path, source, words):
    if source:
        (tmp_path / "own.py").write_text(source)
    result = sense(saved(tmp_path, cell()), "--identifier", tmp_path / "own.py")
    assert result.code and words in result.err and not result.out


def test_identifiers_need_a_map():
    with pytest.raises(SenseError, match="--no-identify"):
        Config("lte", RATE, identify=False, identifiers=[TEMPLATE])


def test_no_decision_waits_for_an_identifier(tmp_path):
    samples, all_decided, ended, count = np.tile(cell(), 8), threading.Event(), [], 0
    slow = own(lambda extract: all_decided.wait(30) and {"system": "slow"})
    config = Config("lte", RATE, identifiers=[slow])
    source = Source(open_recording(saved(tmp_path, samples)))
    block = sensor(config, passthrough=False, messages=False)
    source.top.connect(source.output, block)

    def deliver(decisions, signals):
        nonlocal count
        count += len(decisions)
        if count == len(samples) // config.window:
            all_decided.set()
        ended.extend(signals[~signals.ongoing].identities)

    run_sensor(source, block, deliver)
    assert [[each["system"] for each in identities] for identities in ended] == [["lte", "slow"]]


def test_the_sensor_block_gives_identities_and_pdus():
    samples, top = np.tile(cell(), 4), gr.top_block()
    block = sensor(Config("lte", RATE), frequency=CENTRE, time=1e9, identities=True, extract=True)
    top.connect(blocks.vector_source_c(samples), block)
    sinks = {port: blocks.message_debug() for port in ("signals", "updates", "extracts")}
    for port, sink in sinks.items():
        top.msg_connect(block, port, sink, "store")
    top.run()
    got = {
        port: [sink.get_message(index) for index in range(sink.num_messages())]
        for port, sink in sinks.items()
    }
    [signal] = map(pmt.to_python, got["signals"])
    assert pmt.is_uint64(pmt.dict_ref(got["signals"][0], pmt.intern("sample_start"), pmt.PMT_NIL))
    assert ids_of(signal) == ids_of(pmt.to_python(got["updates"][-1])) == [CELL]
    abouts = [pmt.to_python(pmt.car(pdu)) for pdu in got["extracts"]]
    lengths = [pmt.length(pmt.cdr(pdu)) for pdu in got["extracts"]]
    assert sum(lengths) == len(samples) and abouts[-1]["last"] and len(abouts) > 2
    assert [about["position"] for about in abouts] == np.cumsum([0, *lengths[:-1]]).tolist()
    assert abouts[1]["time"] == pytest.approx(1e9 + lengths[0] / RATE, abs=1e-6)
    assert abouts[0]["frequency"] == pytest.approx(CENTRE + 21e3, abs=200)


def test_records_are_plain_unless_identities_are_asked_for(tmp_path):
    config = Config("lte", RATE, frequency=CENTRE)
    plain, full = (find_signals(cell(), config, identities=asked) for asked in (False, True))
    np.save(tmp_path / "signals.npy", plain)
    assert np.load(tmp_path / "signals.npy").tobytes() == plain.tobytes()
    assert set(full.dtype.names) - set(plain.dtype.names) == {"identities"}
    assert ids_of(full[0]) == [CELL]
    for key in plain.dtype.names:
        np.testing.assert_array_equal(plain[key], full[key])
