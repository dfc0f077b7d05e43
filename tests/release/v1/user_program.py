# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's program: all that the release's manual offers in Python. It writes where it is run."""

import json
import tarfile
from pathlib import Path

import numpy as np
import pmt
from air import LTE, LTE_RATE, LTE_WINDOW, MODEM, WIFI, integers, keyed_lte, noise, ofdm
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import (
    Config,
    Glrt,
    Numerology,
    SenseError,
    SpectrumRecovery,
    all_standards,
    blind_detector,
    companion,
    compress,
    compressive_sampler,
    covariance_accumulator,
    detect,
    glrt_detector,
    make_matrix,
    plan,
    predict_pd,
    required_snr,
    sample_covariances,
    sensor,
)
from gnuradio.ofdmsense.recordings.opening import open_recording
from numpy.testing import assert_allclose

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "names.json").read_text())
KEYS = {
    *("occupied", "sample_start", "sample_count", "statistic", "threshold", "p_value"),
    *("standard", "status", "busy_start", "busy_count", "timing", "carrier_offset"),
    *("frequency", "time", "breaks"),
}
KEYED, BUSY = keyed_lte(), [False] * 4 + [True] * 8 + [False] * 4
CONFIG = Config("lte", LTE_RATE, ratio=0.2, pfa=1e-6)
PAPER = Config(fft=64, cp=16, detector="glrt", ratio=0.4, frames=100, pfa=1e-6)


def run(*chain, judge=None, port="decisions", top=None):
    """Run blocks in a row, and return the messages of `judge`."""
    top, store = top or gr.top_block(), blocks.message_debug()
    top.connect(*chain)
    if judge is not None:
        top.msg_connect(judge, port, store, "store")
    top.run()
    return [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]


def source(samples, tags=()):
    return blocks.vector_source_c(samples, False, 1, tags)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def tagged(sink, key):
    return {t.offset: pmt.to_python(t.value) for t in sink.tags() if str(t.key) == key}


def column(decisions, key):
    return [decision[key] for decision in decisions]


def first(block, count):
    sink = blocks.vector_sink_c()
    run(block, blocks.head(gr.sizeof_gr_complex, count), sink)
    return np.array(sink.data(), np.complex64)


def refused(function, *arguments, **settings):
    try:
        function(*arguments, **settings)
    except SenseError as error:
        return bool(str(error))
    return False


def names():
    for module in (ofdmsense, companion):
        for name in NAMES[module.__name__]:
            assert name in module.__all__ and callable(getattr(module, name)), name
    assert set(all_standards()) >= set(NAMES["standards"])


def configs():
    assert (CONFIG.window, CONFIG.names) == (LTE_WINDOW, ["lte"])
    stages = CONFIG.stages
    assert (stages.numerology.fft, stages.numerology.prefixes) == LTE
    assert (stages.matrix.shape, stages.frames) == ((192, 960), 20)
    assert stages.test is not None and isinstance(PAPER.stages.test, Glrt)
    assert Config(standard="lte", rate=LTE_RATE, frames=40).window == 2 * LTE_WINDOW
    assert Config(fft=64, cp=16).names == ["64+16"]
    assert Config(fft=128, cp=list(LTE[1])).window == LTE_WINDOW
    assert set(Config("lte,dab", 2.048e6).names) == {"lte", "dab"}
    assert {"dvbt-2k-1/4", "dvbt-8k-1/4"} <= set(Config("dvbt", 64e6 / 7).names)
    assert refused(Config, "no-such-standard", 1e6) and refused(Config, "lte", LTE_RATE, pfa=2)

    modem = Config("modem", 1e6, standards_file=str(HERE / "presets.yml"), pfa=1e-6)
    found = detect(ofdm(MODEM, 4 * modem.window), modem)
    assert set(found.standard[found.occupied]) == {"modem-1/4"}

    wifi, array = ofdm(WIFI, 32000), np.load(HERE / "front_end.npy")
    for matrix in ("paired", "gaussian", "demodulator", "aligned", array, HERE / "front_end.npy"):
        for detector in ("glrt",) if str(matrix) == "aligned" else ("blind", "glrt"):
            config = Config("wifi", 20e6, detector=detector, matrix=matrix, frames=200, seed=3)
            assert detect(wifi, config).occupied.tolist() == [True] * 2, (matrix, detector)
    taps = Config(fft=64, cp=16, detector="glrt", frames=200, taps=2)
    assert detect(wifi, taps).occupied.all()


def arrays():
    found = detect(KEYED, CONFIG)
    assert set(found.dtype.names) >= KEYS
    assert found.occupied.tolist() == BUSY == (found.statistic > found.threshold).tolist()
    assert (found.p_value < 1e-6).tolist() == BUSY
    assert found.sample_start.tolist() == [LTE_WINDOW * k for k in range(16)]
    assert set(found.sample_count) == set(found.busy_count[BUSY]) == {LTE_WINDOW}
    assert (found.busy_start == found.sample_start)[BUSY].all()
    assert (set(found.standard[BUSY]), set(found.status)) == ({"lte"}, {"ok"})
    assert np.isnan(found.frequency).all() and np.isnan(found.time).all()
    assert not found.breaks.any()

    compressed = compress(samples=KEYED, config=CONFIG)
    assert compressed.shape == (320, 192)
    again = detect(samples=compressed, config=CONFIG, compressed=True)
    assert_allclose(again.statistic, found.statistic, rtol=1e-3)

    config = Config("wifi", 20e6, frames=200)
    turned = np.roll(ofdm(WIFI, 16000), 30) * np.exp(2j * np.pi * 0.2 / 64 * np.arange(16000))
    [late] = detect(turned, config)
    assert abs(late.timing - 30) <= 3 and abs(late.carrier_offset - 0.2) < 0.03
    for value, status in ((0, "silent"), (np.nan, "invalid")):
        [odd] = detect(np.full(16000, value, np.complex64), config)
        assert (odd.status, odd.occupied) == (status, False)

    search = Config("auto", LTE_RATE, pfa=1e-6, sample_count=len(KEYED))
    found = detect(KEYED, search)
    inside = found[(found.sample_start >= 5 * LTE_WINDOW) & (found.sample_start < 10 * LTE_WINDOW)]
    assert inside.occupied.all() and set(inside.standard) == {"lte"}
    assert_allclose(found.threshold, 6)


def theory():
    numerology = Numerology(fft=64, prefixes=(16,))
    matrix = make_matrix("gaussian", numerology, 0.4, 0)
    assert make_matrix("paired", numerology=numerology, ratio=0.2, seed=1).shape == (16, 80)
    samples = ofdm(WIFI, 3 * PAPER.window)
    compressed = compress(samples, PAPER)
    covariances = sample_covariances(compressed=compressed, config=PAPER)
    assert covariances.shape == (3, 32, 32)
    assert_allclose(covariances[0], compressed[:100].T @ compressed[:100].conj() / 100, rtol=1e-3)

    test, [found, *_] = Glrt(numerology=numerology, matrix=matrix, taps=1), detect(samples, PAPER)
    assert_allclose(test.statistic(covariance=covariances[0]), found.statistic, rtol=1e-3)
    assert_allclose(test.threshold(pfa=1e-6), found.threshold, rtol=1e-3)
    assert_allclose(test.p_value(statistic=test.threshold(0.01)), 0.01)
    assert test.noncentrality(covariance=covariances[0], frames=100) > 30

    white = sample_covariances(compress(noise(PAPER.window), PAPER), PAPER)
    assert abs(SpectrumRecovery(matrix=matrix).spectrum(white[0]).mean() - 1) < 0.2

    snr_db = required_snr(config=CONFIG, pd=0.8)
    assert -15 < snr_db < 5 and abs(predict_pd(config=CONFIG, snr_db=snr_db) - 0.8) < 0.01
    plans = plan(standard="lte", rate=LTE_RATE, snr_db=-5, pd=0.9)
    assert plans
    for each in plans:
        assert each.pd >= 0.9 and predict_pd(each.config, -5) >= 0.9
        assert_allclose(each.seconds, each.frames * 960 / LTE_RATE)
        assert_allclose(each.kept_samples, each.ratio * each.frames * 960)


def the_sensor():
    top, block = gr.top_block(), sensor(CONFIG, frequency=806e6, time=100.0)
    iq, statistic, threshold = blocks.vector_sink_c(), *(blocks.vector_sink_f() for _ in "ab")
    top.connect((block, 1), statistic)
    top.connect((block, 2), threshold)
    found = run(source(KEYED, [tag(7, "mine", pmt.PMT_T)]), block, iq, judge=block, top=top)
    assert column(found, "occupied") == BUSY and set(found[5]) >= KEYS
    assert found[5]["frequency"] == 806e6 and abs(found[5]["time"] - 100.05) < 1e-6
    assert np.array_equal(iq.data(), KEYED) and tagged(iq, "mine") == {7: True}
    assert tagged(iq, "occupancy") == {each["sample_start"]: each for each in found}
    assert tagged(iq, "burst") == {4 * LTE_WINDOW: True, 12 * LTE_WINDOW: False}
    assert tagged(statistic, "occupancy") == dict(enumerate(found))
    assert_allclose(statistic.data(), column(found, "statistic"), rtol=1e-5)
    assert_allclose(threshold.data(), [block.threshold()] * 16, rtol=1e-5)

    formats = {"cs16": ("<i2", 1000, 0), "cs8": ("i1", 10, 0), "cu8": ("u1", 10, 128)}
    for name, layout in formats.items():
        values = integers(KEYED, *layout)
        values.tofile(name)
        block = sensor(config=CONFIG, passthrough=False, messages=False, sample_format=name)
        found = run(blocks.file_source(2 * values.itemsize, name), block, judge=block.detector)
        assert column(found, "occupied") == BUSY, name
        assert not {"frequency", "time"} & set(found[0])

    at = LTE_WINDOW + 500
    moment = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
    tags = [tag(at, "rx_freq", pmt.from_double(1e8)), tag(at, "rx_time", moment)]
    block = sensor(CONFIG, settle=960)
    *_, before, after = run(source(KEYED[: 3 * LTE_WINDOW], tags), block, judge=block)
    assert (after["sample_start"], after["frequency"]) == (at + 960, 1e8)
    assert after["breaks"] == before["breaks"] + 1 and abs(after["time"] - 7.5005) < 1e-6

    block = sensor(Config("lte,dab", LTE_RATE, pfa=1e-6))
    found = run(source(KEYED), block, judge=block)
    assert {each["standard"] for each in found} == {"lte", "none"}


def changing_pfa():
    makers = ((sensor, CONFIG), (blind_detector, CONFIG), (glrt_detector, PAPER))
    for make, config in makers:
        assert make(config).pfa() == 1e-6 and make(config, 0.01).pfa() == 0.01
        block = make(config, pfa=0.01)
        lower = block.threshold()
        block.set_pfa(1e-4)
        assert block.pfa() == 1e-4 and block.threshold() > lower

    for message in (pmt.from_double(0.25), pmt.cons(pmt.intern("pfa"), pmt.from_double(0.25))):
        top, block, strobe = gr.top_block(), sensor(CONFIG), blocks.message_strobe(message, 1)
        top.connect(blocks.vector_source_c(KEYED[:LTE_WINDOW], True), block)
        top.msg_connect(strobe, "strobe", block, "pfa")
        top.start()
        while block.pfa() != 0.25:  # No event tells of it; the caller's time-out bounds this.
            pass
        top.stop()
        top.wait()


def the_stages():
    paper = np.r_[noise(PAPER.window), ofdm(WIFI, PAPER.window)]
    for config, make, samples in ((CONFIG, blind_detector, KEYED), (PAPER, glrt_detector, paper)):
        expected = detect(samples, config)
        for link in (False, True):
            sampler = compressive_sampler(
                config, link=link, sample_format="cf32", settle=0, frequency=1e8, time=5.0
            )
            accumulator, detector = covariance_accumulator(config, link=link), make(config)
            top, kept = gr.top_block(), blocks.vector_sink_c()
            statistic, threshold = blocks.vector_sink_f(), blocks.vector_sink_f()
            top.connect(sampler, kept)
            top.connect((detector, 1), threshold)
            chain = source(samples), sampler, accumulator, detector, statistic
            found = run(*chain, judge=detector, top=top)
            assert column(found, "occupied") == expected.occupied.tolist()
            assert_allclose(statistic.data(), expected.statistic, rtol=1e-3, atol=1e-3)
            assert_allclose(threshold.data(), expected.threshold, rtol=1e-3)
            start = {"origin": 0, "window": 0, "breaks": 0, "frequency": 1e8, "time": 5.0}
            assert tagged(kept, "ofdm_window")[0].items() >= start.items()
            assert len(tagged(kept, "ofdm_window_end")) == link * len(expected)
            assert accumulator.broken_windows() == 0

    # A real front end's samples enter at the accumulator, whose items are the covariances.
    compressed, accumulator = compress(paper, PAPER), covariance_accumulator(PAPER)
    size = accumulator.output_signature().sizeof_stream_item(0)
    items = blocks.vector_sink_b(size)
    run(source(compressed.ravel()), accumulator, items)
    matrices = np.array(items.data(), np.uint8).view(np.complex128).reshape(2, -1)[:, : 32 * 32]
    assert_allclose(matrices.reshape(2, 32, 32), sample_covariances(compressed, PAPER), rtol=1e-3)
    assert companion.summed_item_bytes(PAPER) == size


def recordings():
    KEYED.tofile("capture.sigmf-data")
    header = {"core:datatype": "cf32_le", "core:sample_rate": LTE_RATE, "core:version": "1.0.0"}
    captures = [{"core:sample_start": 0, "core:frequency": 806e6}]
    Path("capture.sigmf-meta").write_text(json.dumps({"global": header, "captures": captures}))
    with tarfile.open("both.sigmf", "w") as archive:
        for name in ("a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"):
            archive.add("capture" + name[1:], name)
    for recording in (
        open_recording("capture.sigmf-meta"),
        open_recording("both.sigmf", member="b"),
    ):
        assert (recording.rate, recording.sample_count) == (LTE_RATE, len(KEYED))
        assert not recording.warnings
        captures, chunks = zip(*recording.chunks(), strict=True)
        assert {capture.frequency for capture in captures} == {806e6}
        assert np.array_equal(np.concatenate(chunks), KEYED) and chunks[0].dtype == np.complex64
    integers(KEYED).tofile("capture.bin")
    raw = open_recording("capture.bin", format="cs16", rate=LTE_RATE, frequency=1e8, channel=0)
    capture, samples = next(raw.chunks())
    assert capture.frequency == 1e8
    assert_allclose(samples[:100], KEYED[:100] * 1000 / 32768, atol=1e-4)
    assert refused(open_recording, "absent.cf32")


def sources_and_display():
    player = companion.recording_source("capture.sigmf-meta")
    assert (player.rate, player.sample_count) == (LTE_RATE, len(KEYED))
    top, block, field = gr.top_block(), sensor(CONFIG), companion.decision_field(key="occupied")
    top.msg_connect(block, "decisions", field, "decisions")
    pairs = run(player, block, judge=field, port="pair", top=top)
    assert pairs == [("occupied", False), ("occupied", True), ("occupied", False)]

    looped = companion.recording_source(file="capture.bin", repeat=True, format="cs16", rate=1e6)
    twice = first(looped, len(KEYED) + 100)
    assert looped.rate == 1e6 and np.array_equal(twice[-100:], twice[:100])
    assert open_recording(companion.example_recording()).rate == LTE_RATE

    def power(block):
        return np.mean(np.abs(first(block, 4 * LTE_WINDOW)) ** 2)

    assert_allclose(power(companion.simulated_source(CONFIG)), 2, rtol=0.05)
    silent = companion.simulated_source(config=CONFIG, snr_db=10, transmitting=False)
    assert_allclose(power(silent), 1, rtol=0.05)
    changed = companion.simulated_source(CONFIG, 0, False)
    changed.set_snr_db(10)
    changed.set_transmitting(True)
    samples = first(changed, 4 * LTE_WINDOW)
    assert_allclose(np.mean(np.abs(samples) ** 2), 11, rtol=0.05)
    assert detect(samples, CONFIG).occupied.all()
    assert companion.can_hold_window(CONFIG, "cf32")


if __name__ == "__main__":
    names()
    configs()
    arrays()
    theory()
    the_sensor()
    changing_pfa()
    the_stages()
    recordings()
    sources_and_display()
    print("all held")
