# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's program: all that this release's manual adds in Python. It writes where it is run."""

import json
from pathlib import Path

import numpy as np
import pmt
from gnuradio import analog, blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, Evidence, Watch, companion, detect, find_signals, sensor
from gnuradio.ofdmsense.companion import qt
from gnuradio.ofdmsense.recordings.opening import open_recording
from numpy.testing import assert_allclose
from PyQt5 import QtWidgets
from release.v1.air import LTE_RATE, LTE_WINDOW, MODEM, WIFI, noise, ofdm
from release.v2.air import CELL_OFFSET, CELL_SNR_DB, CELL_WIDTH, COSETS, cell, cosets_of

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "names.json").read_text())
DECISION_KEYS = {"free", "log_p", "offset_low", "offset_high", "snr_db"}
SIGNAL_KEYS = {
    *("sample_start", "sample_count", "offset_low", "offset_high", "frequency", "standard"),
    *("subcarrier_spacing", "prefix", "snr_db", "clock_ppm", "p_value", "log_p", "cut", "time"),
    *("breaks", "ongoing"),
}
KEYED = np.r_[noise(4 * LTE_WINDOW), cell(8 * LTE_WINDOW), noise(4 * LTE_WINDOW, 5)]
BUSY = [False] * 4 + [True] * 8 + [False] * 4
EDGES = CELL_OFFSET - CELL_WIDTH / 2, CELL_OFFSET + CELL_WIDTH / 2
MAPPED = Config("lte", LTE_RATE, pfa=1e-6)
PLAIN = Config("lte", LTE_RATE, pfa=1e-6, level=False)


def run(*chain, ports=(), top=None):
    """Run blocks in a row, and return the messages of each (block, port)."""
    top, stores = top or gr.top_block(), [blocks.message_debug() for _ in ports]
    top.connect(*chain)
    for (block, port), store in zip(ports, stores, strict=True):
        top.msg_connect(block, port, store, "store")
    top.run()
    return [[pmt.to_python(s.get_message(k)) for k in range(s.num_messages())] for s in stores]


def source(samples):
    return blocks.vector_source_c(samples)


def column(records, key):
    return [record[key] for record in records]


def is_the_cell(signal):
    edges = signal["offset_low"], signal["offset_high"]
    return signal["standard"] == "lte" and np.allclose(edges, EDGES, rtol=0, atol=45e3)


def names():
    for module in (ofdmsense, companion, qt):
        for name in NAMES[module.__name__]:
            assert name in module.__all__ and hasattr(module, name), name
    assert isinstance(ofdmsense.__version__, str)
    assert set(ofdmsense.all_standards()) >= set(NAMES["standards"])


def configs():
    typed = Config("LTE", rate="1.92 MS/s", ratio="20%", pfa="1e-3")
    assert (typed.names, typed.rate, typed.window) == (["lte"], LTE_RATE, LTE_WINDOW)
    assert set(Config(["4G", "DAB+"], "2.048M").names) == {"lte", "dab"}
    assert Config("802.11a", "20M").names == ["wifi"]
    assert {"lte", "nr-30k"} <= set(Config("all-cellular", LTE_RATE).names)

    short = Config("auto", LTE_RATE, sample_count=LTE_WINDOW)
    assert set(short.left_out) == {"too low a rate", "too few samples"}
    assert all(isinstance(name, str) for names in short.left_out.values() for name in names)
    assert -20 < MAPPED.ruled_out(sample_count=int(LTE_RATE))["lte"] < -10
    assert not PLAIN.ruled_out(int(LTE_RATE))

    ours = Config("ours", 1e6, standards_file=str(HERE / "presets.yml"), pfa=1e-6)
    found = detect(ofdm(MODEM, 4 * 40 * 320), ours)
    assert set(found.standard[found.occupied]) == {"modem-1/4"}

    assert str(Config("lte", LTE_RATE, cosets=COSETS).cosets) == COSETS
    assert str(Config("lte", LTE_RATE, matrix="coset", ratio=0.25).cosets).startswith("16:")


def arrays():
    found = detect(KEYED, MAPPED)
    assert set(found.dtype.names) >= DECISION_KEYS and found.occupied.tolist() == BUSY
    assert found.free[:3].all() and found.free[-3:].all() and not found.free[BUSY].any()
    assert is_the_cell(found[7]) and abs(found.snr_db[7] - CELL_SNR_DB) < 2
    assert_allclose(np.exp(found.log_p), found.p_value, atol=1e-300)
    columns = np.c_[KEYED.real, KEYED.imag]
    assert_allclose(detect(columns, PLAIN).statistic, detect(KEYED, PLAIN).statistic)

    filtered = Config("lte", LTE_RATE, pfa=1e-6, bandwidth=1.5e6)
    for config in (MAPPED, filtered, Config("auto", rate=LTE_RATE, sample_count=len(KEYED))):
        signals = find_signals(samples=KEYED, config=config)
        [signal] = signals
        assert set(signals.dtype.names) >= SIGNAL_KEYS and is_the_cell(signal)
        span = signal.sample_start, signal.sample_count
        assert_allclose(np.divide(span, LTE_WINDOW), (4, 8), atol=0.2)
        assert_allclose((signal.subcarrier_spacing, signal.prefix), (15e3, 4.7e-6), rtol=0.03)
        assert abs(signal.snr_db - CELL_SNR_DB) < 2 and signal.log_p < -20
        assert not (signal.cut or signal.ongoing or signal.breaks) and np.isnan(signal.frequency)
    [span] = find_signals(KEYED, PLAIN)
    assert (span.sample_start, span.standard) == (4 * LTE_WINDOW, "lte") and np.isnan(span.snr_db)
    assert len(find_signals(noise(8 * LTE_WINDOW), MAPPED)) == 0


def cosets():
    config, samples = Config("lte", LTE_RATE, cosets=COSETS, pfa=1e-6), cell(8 * LTE_WINDOW)
    kept = cosets_of(samples)
    assert np.array_equal(ofdmsense.compress(samples, config).ravel(), kept.ravel())
    for given, compressed in ((samples, False), (kept, True), (kept.ravel(), True)):
        assert any(map(is_the_cell, find_signals(given, config, compressed=compressed)))
    assert detect(kept, config, compressed=True).occupied.all()
    block = sensor(config, compressed=True)
    [signals] = run(source(kept.ravel()), block, ports=[(block, "signals")])
    assert any(map(is_the_cell, signals))


def evidence():
    decisions = detect(KEYED, PLAIN)
    weighed = Evidence(PLAIN, windows=len(decisions), level=0.001)
    [span] = weighed.add(decisions) + weighed.finish()
    assert (span.start, span.end, span.standard) == (4 * LTE_WINDOW, 12 * LTE_WINDOW, "lte")
    assert (weighed.verdict, weighed.windows, weighed.occupied) == ("found", 16, 8)
    assert (weighed.statuses["silent"], weighed.standards["lte"]) == (0, 8 * LTE_WINDOW)

    mapped = Evidence(config=MAPPED)
    spans = mapped.add(decisions=detect(KEYED, MAPPED), signals=find_signals(KEYED, MAPPED))
    assert [span.standard for span in spans + mapped.finish()] == ["lte"]
    zeros = np.zeros(4 * LTE_WINDOW, np.complex64)
    for samples, verdict in ((KEYED[: len(zeros)], "none"), (zeros, "unjudged")):
        weighed = Evidence(PLAIN)
        assert not weighed.add(detect(samples, PLAIN)) + weighed.finish()
        assert weighed.verdict == verdict

    watch = Watch(config=PLAIN, windows=4)
    changes = watch.add(decisions=detect(np.r_[KEYED, zeros], PLAIN))
    assert [change.state for change in changes] == ["free", "busy", "free", "unsure"]
    assert watch.state == "unsure"


def the_sensor():
    # The noise at the end lets the signal end before the stream does.
    samples = np.r_[KEYED[: 4 * LTE_WINDOW], cell(40 * LTE_WINDOW), noise(40 * LTE_WINDOW, 5)]
    block, iq = sensor(MAPPED, frequency="806M", time=100.0), blocks.vector_sink_c()
    ports = [(block, port) for port in ("decisions", "early", "signals", "updates")]
    decisions, early, [signal], updates = run(source(samples), block, iq, ports=ports)
    assert set(decisions[7]) >= DECISION_KEYS and set(signal) >= SIGNAL_KEYS - {"clock_ppm"}
    assert is_the_cell(signal) and abs(signal["frequency"] - 806e6 - CELL_OFFSET) < 30e3
    assert abs(signal["time"] - 100.04) < 0.002 and not signal["ongoing"]
    assert updates[0]["ongoing"] and updates[-1] == signal
    assert column(early, "occupied")[:12] == BUSY[:12]
    assert np.array_equal(iq.data(), samples)

    block, iq = sensor(PLAIN, tags_on_changes=True), blocks.vector_sink_c()
    run(source(KEYED), block, iq)
    offsets = [tag.offset for tag in iq.tags() if str(tag.key) == "occupancy"]
    assert offsets == [0, 4 * LTE_WINDOW, 12 * LTE_WINDOW]

    block = sensor(MAPPED, passthrough=False, messages=False)
    [[signal]] = run(source(samples), block, ports=[(block.detector, "signals")])
    assert is_the_cell(signal)


def the_gate():
    heard = np.r_[noise(40 * LTE_WINDOW), cell(10 * LTE_WINDOW)]
    for closed in ("mute", "hold"):
        gate = companion.listen_before_talk(
            config=MAPPED,
            hold_off=0.05,
            closed=closed,
            tx_rate=LTE_RATE / 2,
            false_alarms=0.01,
            settle=0,
            live=False,
            timeout=0.25,
        )
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(source(heard), (gate, 1))
        ones = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1)
        [states] = run(ones, gate, sink, ports=[(gate, "state")], top=top)
        assert column(states, "status")[:3] == ["listening", "free", "occupied"]
        assert column(states, "free")[:3] == [False, True, False]
        opened, shut = column(states, "sample_start")[1:3]
        assert 0 < shut - 40 * LTE_WINDOW < LTE_WINDOW
        assert abs(np.count_nonzero(sink.data()) - (shut - opened) / 2) <= 2


def the_recorder_and_the_displays():
    application = QtWidgets.QApplication(["", "-platform", "offscreen"])
    top, block = gr.top_block(), sensor(MAPPED, frequency=806e6, time=1.7e9)
    recorder = companion.sigmf_recorder(config=MAPPED, folder="bursts", hang=0)
    state, field = companion.channel_state(config=MAPPED, windows=4), companion.decision_field()
    display = qt.signal_sink(config=MAPPED, frequency=None, seconds=5, title="Band")
    light, saved = qt.light(label="OFDM", colour="green"), qt.saved_list()
    assert all(isinstance(each, QtWidgets.QWidget) for each in (display, light, saved))
    display.set_frequency(806e6)
    top.connect(block, display)
    top.msg_connect(block, "updates", display, "updates")
    top.msg_connect(recorder, "saved", saved, "saved")
    top.msg_connect(field, "pair", light, "state")
    for each in (state, field):
        top.msg_connect(block, "decisions", each, "decisions")
    ports = (recorder, "saved"), (state, "pair"), (field, "value")
    samples = np.r_[KEYED, noise(40 * LTE_WINDOW, 6)]
    (begun, ended), states, values = run(source(samples), block, recorder, ports=ports, top=top)
    application.processEvents()
    assert states[-3:] == [("state", "free"), ("state", "busy"), ("state", "free")]
    assert values == [False, True, False]
    assert begun["ongoing"] and not ended["ongoing"]
    assert (ended["standard"], ended["bytes"]) == ("lte", 8 * 8 * LTE_WINDOW)
    assert_allclose((ended["seconds"], ended["time"] - 1.7e9), (0.08, 0.04), atol=1e-4)
    recording = open_recording(ended["path"])
    assert (recording.sample_count, recording.doubts) == (8 * LTE_WINDOW, [])


def sources_and_settings():
    sink = blocks.vector_sink_c()
    run(companion.crowded_source(frequency=1e8), blocks.head(gr.sizeof_gr_complex, 4096), sink)
    assert [pmt.to_python(tag.value) for tag in sink.tags() if str(tag.key) == "rx_freq"] == [1e8]
    companion.soapy_tuner(radio=lambda: None, frequency=806e6).set_frequency(739e6)
    assert (companion.as_rate("1.92M"), companion.as_share("20%")) == (LTE_RATE, 0.2)
    assert (companion.in_hertz("806M"), companion.in_seconds("500ms")) == (806e6, 0.5)
    assert companion.in_decibels("30dB") == 30

    wifi = np.r_[noise(16000), ofdm(WIFI, 16000)]
    for name in ("front_end.npz", "front_end.mat", "front_end.csv"):
        config = Config("wifi", "20M", matrix=HERE / name, frames=200, pfa=1e-6)
        assert detect(wifi, config).occupied.tolist() == [False, True], name


if __name__ == "__main__":
    names()
    configs()
    arrays()
    cosets()
    evidence()
    the_sensor()
    the_gate()
    the_recorder_and_the_displays()
    sources_and_settings()
    print("all held")
