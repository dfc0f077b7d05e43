# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks in flowgraphs."""

import threading

import numpy as np
import pmt
import pytest
from core.core_support import keyed, marks, run_chain, tag, tags_of
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, SenseError, detect
from gnuradio.ofdmsense.engine.running import Feed, run_sensor

WIFI = Config("wifi", 20e6)
CONFIGS = {
    "paired": WIFI,
    "interpolated": Config("wifi", 21e6),
    "demodulator": Config(fft=32, cp=8, matrix="demodulator", frames=150),
    "glrt": Config(fft=32, cp=8, detector="glrt", frames=100),
}
SEARCH = Config("wifi,wifi-p,wifi-ax,lte", 10e6)


def stages(config, **options):
    detector = getattr(ofdmsense, f"{config.detector}_detector")
    link = {"link": options["link"]} if "link" in options else {}
    sampler = ofdmsense.compressive_sampler(config, **options)
    return sampler, ofdmsense.covariance_accumulator(config, **link), detector(config)


@pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
@pytest.mark.parametrize("piece", [1, 37, 4099, None])
@pytest.mark.parametrize("extra", [0, 1599])
def test_decisions_do_not_depend_on_how_the_stream_is_cut(config, piece, extra):
    samples = keyed(config, "01101", extra=extra)
    got, expected = run_chain(samples, *stages(config), piece=piece), detect(samples, config)
    assert marks(got) == "01101"
    for key in ("sample_start", "sample_count", "statistic", "p_value", "threshold"):
        assert [decision[key] for decision in got] == expected[key].tolist()


@pytest.mark.parametrize("piece", [53, None])
def test_a_search_does_not_depend_on_how_the_stream_is_cut(piece):
    samples = keyed(Config("lte", 10e6), "101")
    sink = blocks.vector_sink_c()
    got = run_chain(samples, ofdmsense.sensor(SEARCH), sink, piece=piece)
    assert [d["standard"] for d in got] == ["lte", "none", "lte"]
    assert [d["statistic"] for d in got] == detect(samples, SEARCH).statistic.tolist()
    assert tags_of(sink, "occupancy") == [(d["sample_start"], d) for d in got]
    np.testing.assert_array_equal(sink.data(), samples)


@pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)
@pytest.mark.parametrize("piece", [29, None])
def test_the_sensor_passes_samples_on_with_a_tag_at_each_windows_start(config, piece):
    samples, sink = keyed(config, "01101", extra=123), blocks.vector_sink_c()
    mine = [tag(77, "mine", pmt.from_long(5))]
    got = run_chain(samples, ofdmsense.sensor(config), sink, tags=mine, piece=piece)
    np.testing.assert_array_equal(sink.data(), samples)
    assert tags_of(sink, "occupancy") == [(i * config.window, d) for i, d in enumerate(got)]
    edges = [(1, True), (3, False), (4, True), (5, False)]
    assert tags_of(sink, "burst") == [(i * config.window, on) for i, on in edges]
    assert tags_of(sink, "mine") == [(77, 5)]


def test_a_window_far_larger_than_the_buffers_passes_through():
    config = Config(fft=2048, cp=512, frames=400, ratio=0.05)
    samples, sink = keyed(config, "10", -10), blocks.vector_sink_c()
    assert marks(run_chain(samples, ofdmsense.sensor(config), sink)) == "10"
    assert [offset for offset, _ in tags_of(sink, "occupancy")] == [0, config.window]


def test_the_detectors_output_carries_the_statistic_and_the_tag():
    config, sink = CONFIGS["glrt"], blocks.vector_sink_f()
    got = run_chain(keyed(config, "010"), *stages(config), sink)
    assert sink.data() == pytest.approx([decision["statistic"] for decision in got])
    assert tags_of(sink, "occupancy") == list(enumerate(got))


@pytest.mark.parametrize("config", [*CONFIGS.values(), SEARCH], ids=[*CONFIGS, "search"])
@pytest.mark.parametrize("name", ["cs16", "cs8", "cu8"])
def test_integer_samples_give_the_floats_decisions(config, name):
    levels = np.round(
        10 * keyed(Config("lte", 10e6) if config.search else config, "0110").view(np.float32)
    ).clip(-128, 127)
    typed = {"cs16": np.int16(levels), "cs8": np.int8(levels), "cu8": np.uint8(levels + 128)}[name]
    got = run_chain(typed, ofdmsense.sensor(config, passthrough=False, sample_format=name))
    expected = detect(levels.view(np.complex64), config).statistic
    assert [decision["statistic"] for decision in got] == pytest.approx(expected, rel=1e-5)


def test_a_retune_drops_the_partial_window_and_the_settling_time():
    before, after = keyed(WIFI, "11", extra=700), keyed(WIFI, "01", seed=1)
    samples = np.concatenate([before, np.full(100, np.nan, np.complex64), after])
    time = pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(0.5))
    tags = [tag(3900, "rx_freq", pmt.from_double(5e9)), tag(3900, "rx_time", time)]
    sink = blocks.vector_sink_c()
    block = ofdmsense.sensor(WIFI, settle=100, frequency=2.4e9)
    got = run_chain(samples, block, sink, tags=tags, piece=61)
    assert marks(got) == "1101"
    assert [d["sample_start"] for d in got] == [0, 1600, 4000, 5600]
    assert [(d["frequency"], d["breaks"]) for d in got] == [(2.4e9, 0)] * 2 + [(5e9, 1)] * 2
    assert got[3]["time"] == pytest.approx(1000.5 + 1700 / 20e6, abs=1e-9)
    assert [offset for offset, _ in tags_of(sink, "occupancy")] == [0, 1600, 4000, 5600]


@pytest.mark.parametrize("config", [WIFI, CONFIGS["glrt"]], ids=["blind", "glrt"])
@pytest.mark.parametrize("by_message", [False, True])
def test_the_pfa_changes_while_running(config, by_message):
    top, block = gr.top_block(), ofdmsense.sensor(config, passthrough=False)
    top.connect(blocks.vector_source_c(keyed(config, "00"), True), block)
    strict, lax = block.threshold(), ofdmsense.sensor(config, 0.2).threshold()
    seen, done = [], threading.Event()

    def deliver(batch, _):
        if len(batch) and not seen and by_message:
            block.detector.to_basic_block()._post(pmt.intern("pfa"), pmt.from_double(0.2))
        elif len(batch) and not seen:
            block.set_pfa(0.2)
        seen.extend(batch.threshold.tolist())
        if lax in seen:
            done.set()

    run_sensor(Feed(top), block, deliver, done)
    assert (seen[0], block.pfa()) == (strict, 0.2)
    assert lax < strict
    with pytest.raises(SenseError, match="between 0 and 1"):
        block.set_pfa(1)


def test_a_link_drops_windows_from_another_matrix():
    def run(seed):
        config = Config(fft=32, cp=8, detector="glrt", frames=100, seed=seed)
        sampler, _, _ = stages(CONFIGS["glrt"], link=True)
        _, accumulator, detector = stages(config, link=True)
        got = run_chain(keyed(config, "11"), sampler, accumulator, detector)
        return marks(got), accumulator.broken_windows()

    assert (run(0), run(1)) == (("11", 0), ("", 2))


@pytest.mark.parametrize("rows", [3, 55, 219])
def test_covariance_items_are_padded_so_that_buffers_stay_small(rows):
    config = Config(fft=512, cp=36, detector="glrt", ratio=rows / 548)
    size = ofdmsense.covariance_accumulator(config).output_signature().sizeof_stream_item(0)
    assert size >= 16 * rows**2
    assert np.lcm(size, 4096) <= 16 * rows**2 + 4096


def test_a_detector_refuses_the_other_detectors_configuration():
    with pytest.raises(SenseError, match="make them agree"):
        ofdmsense.glrt_detector(WIFI)
    with pytest.raises(SenseError, match="name one standard"):
        ofdmsense.compressive_sampler(SEARCH)


@pytest.mark.parametrize("level", [False, True])
@pytest.mark.parametrize("piece", [29, None])
def test_tags_on_changes_leave_samples_messages_and_bursts_alone(level, piece):
    config = Config("wifi", 20e6, level=level)
    samples = keyed(config, "00111001111", extra=123)
    every, changes = blocks.vector_sink_c(), blocks.vector_sink_c()
    expected = run_chain(samples, ofdmsense.sensor(config), every, piece=piece)
    got = run_chain(samples, ofdmsense.sensor(config, tags_on_changes=True), changes, piece=piece)
    assert got == expected
    assert marks(got) == "00111001111"
    assert tags_of(changes, "occupancy") == [(i * config.window, got[i]) for i in (0, 2, 5, 7)]
    assert tags_of(changes, "burst") == tags_of(every, "burst")
    np.testing.assert_array_equal(changes.data(), samples)
