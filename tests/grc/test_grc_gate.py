# SPDX-License-Identifier: GPL-3.0-or-later
"""Listen before talk. Delays are counted in samples, with the two inputs in step."""

import queue
import time

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr, ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.simulation.crowded import Band
from gnuradio.ofdmsense.simulation.signals import amplitude, noise, ofdm
from grc_driver import Tap
from grc_programs import PATIENCE_SECONDS, stored, tag
from scipy import stats

RATE = 1.92e6
LTE = ofdmsense.Config("lte", RATE)


def ones():
    return analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1)


@pytest.fixture
def gated(tmp_path):
    """Gives what was sent and the changes of state."""

    def gated(config, heard, *arguments, tags=(), tx=None, most=None, **settings):
        gate = companion.listen_before_talk(config, *arguments, live=False, **settings)
        heard.astype(np.complex64).tofile(tmp_path / "heard")
        source = blocks.file_source(gr.sizeof_gr_complex, str(tmp_path / "heard"))
        if tags:
            source = blocks.vector_source_c(heard, tags=tags)
        top, store = gr.top_block(), blocks.message_debug()
        sink = blocks.file_sink(gr.sizeof_gr_complex, str(tmp_path / "sent"))
        top.connect(tx or ones(), gate, sink)
        top.connect(source, (gate, 1))
        top.msg_connect(gate, "state", store, "store")
        top.run(most or 10**8)
        sink.close()
        # The store may have stopped before the message that comes at the stream's end.
        states = [state for state in stored(store) if state["sample_start"] < len(heard)]
        return np.fromfile(tmp_path / "sent", np.complex64), states

    return gated


@pytest.mark.parametrize(
    ("searched", "standard", "rate", "carriers", "symbols", "period"),
    [
        ("lte", "lte", 1.92e6, 72, 140, 0.16),
        ("lte", "lte", 2.4e6, 72, 140, 0.16),
        ("wifi", "wifi", 20e6, 52, 600, 0.06),
        ("all-cellular", "lte", 1.92e6, 72, 140, 0.2),
    ],
)
def test_it_closes_within_2_ms_of_a_signal_at_10_db(
    gated, searched, standard, rate, carriers, symbols, period
):
    rng = np.random.default_rng(1)
    band = Band(rng, rate, 7 * period)
    for start in period * (np.arange(1, 7) - rng.uniform(0, 0.05, 6)):
        band.add_ofdm(standard, carriers, 3e3, 10, start, symbols)
    sent, _ = gated(ofdmsense.Config(searched, rate), band.samples, 0)
    assert len(sent) == len(band.samples)
    for signal in band.truth:
        start, count = signal["sample_start"], signal["sample_count"]
        assert sent[start] == 1
        assert not sent[start + round(0.002 * rate) : start + count].any()


@pytest.mark.parametrize(("snr_db", "neighbour_db"), [(-4, None), (10, 40)])
def test_what_only_the_sensor_hears_keeps_it_closed(gated, snr_db, neighbour_db):
    band = Band(np.random.default_rng(2), RATE, 1.2)
    band.add_ofdm("lte", 72, 0, snr_db, 0.2, 7000)
    if neighbour_db:
        band.add_fm(100e3, 0.75e6, neighbour_db)
    sent, _ = gated(LTE, band.samples, 0)
    assert sent[round(0.19 * RATE)] == sent[-1] == 1
    assert not sent[round(0.29 * RATE) : round(0.7 * RATE)].any()


def test_it_waits_out_the_hold_off_and_says_why_however_the_stream_is_cut(gated):
    band = Band(np.random.default_rng(3), RATE, 1)
    band.add_ofdm("lte", 72, 0, 10, 0.4, 140)
    sent, states = gated(LTE, band.samples, 0.2)
    assert [s["status"] for s in states] == ["listening", "free", "occupied", "free"]
    assert [s["free"] for s in states] == [False, True, False, True]
    edges = [s["sample_start"] for s in states[1:]]
    assert list(np.flatnonzero(np.diff(sent)) + 1) == edges
    assert 0.2 <= edges[0] / RATE < 0.3 and 0.61 <= edges[2] / RATE < 0.8
    assert gated(LTE, band.samples, 0.2, most=333)[1] == states


@pytest.mark.parametrize(
    ("fault", "status"), [(0, "silent"), (0.3 + 0.1j, "silent"), (np.nan, "unsure")]
)
def test_a_receiver_that_hears_nothing_closes_it(gated, fault, status):
    heard = noise(np.random.default_rng(4), 800_000)
    heard[400_000:] = fault
    sent, states = gated(LTE, heard, 0)
    assert sent[399_999] == 1 and not sent[400_000 + round(0.002 * RATE) :].any()
    assert status in [state["status"] for state in states[2:]]


def test_lengths_with_a_prefix_of_one_sample_can_be_gated(gated):
    config = ofdmsense.Config(fft=64, cp=1, rate=1e6, frames=200)
    sent, _ = gated(config, noise(np.random.default_rng(0), 300_000), 0)
    assert (sent[0], sent[-1]) == (0, 1)


def test_a_retune_closes_it_at_once_until_the_new_channel_is_known(gated):
    heard = noise(np.random.default_rng(5), 900_000)
    sent, _ = gated(LTE, heard, 0.05, settle=100_000, tags=[tag(400_001, "rx_freq", 1e9)])
    assert sent[400_000] == sent[-1] == 1
    assert not sent[400_001 : 500_001 + round(0.05 * RATE)].any()


def test_held_samples_are_all_sent_in_order_at_the_transmitters_rate(gated):
    band = Band(np.random.default_rng(6), RATE, 0.6)
    band.add_ofdm("lte", 72, 0, 10, 0.2, 140)
    counting = blocks.vector_source_c(np.arange(1, 200_000))
    sent, states = gated(LTE, band.samples, 0, closed="hold", tx_rate=RATE / 8, tx=counting)
    _, opened, closed, reopened = (state["sample_start"] for state in states)
    heard_while_open = closed - opened + len(band.samples) - reopened
    assert np.array_equal(sent, 1 + np.arange(heard_while_open // 8))


def test_noise_closes_it_no_more_often_than_asked(gated):
    seconds, per_minute = 8, 30
    heard = noise(np.random.default_rng(7), round(seconds * RATE))
    _, states = gated(LTE, heard, 0, false_alarms=per_minute)
    openings = sum(state["free"] for state in states)
    assert 1 <= openings <= 1 + stats.binom.isf(1e-3, 100 * seconds, per_minute / 6000)


class Receiver(gr.sync_block):
    """Noise, until it is told to stall."""

    def __init__(self):
        gr.sync_block.__init__(self, "receiver", None, [np.complex64])
        self.stalled, self._rng = False, np.random.default_rng(8)

    def work(self, input_items, output_items):
        if self.stalled:
            time.sleep(0.01)  # As a driver's read times out.
            return 0
        output_items[0][:] = noise(self._rng, len(output_items[0]))
        return len(output_items[0])


def test_a_receiver_that_stalls_closes_it_until_it_is_back():
    states = queue.Queue()
    top, receiver, tap = gr.top_block(), Receiver(), Tap(lambda _, state: states.put(state))
    gate = companion.listen_before_talk(ofdmsense.Config("lte", 0.48e6), 0, closed="hold")
    top.connect(ones(), gate, blocks.null_sink(gr.sizeof_gr_complex))
    top.connect(receiver, (gate, 1))
    top.msg_connect(gate, "state", tap, "in")

    def wait_for(status):
        while states.get(timeout=PATIENCE_SECONDS)["status"] != status:
            pass

    top.start()
    try:
        wait_for("free")
        receiver.stalled = True
        wait_for("silent")
        assert gate.nitems_written(0) <= receiver.nitems_written(0)
        receiver.stalled = False
        wait_for("free")
    finally:
        top.stop()
        top.wait()


def test_a_receiver_that_outruns_the_computer_never_opens_it():
    """The Config claims a rate that the throttled stream falls far short of."""
    top, store = gr.top_block(), blocks.message_debug()
    gate = companion.listen_before_talk(LTE, 0.1, timeout=0.05)
    source = blocks.vector_source_c(noise(np.random.default_rng(9), 400_000))
    top.connect(ones(), gate, blocks.null_sink(gr.sizeof_gr_complex))
    top.connect(source, blocks.throttle(gr.sizeof_gr_complex, RATE / 4), (gate, 1))
    top.msg_connect(gate, "state", store, "store")
    top.run()
    statuses = {state["status"] for state in stored(store)}
    assert "free" not in statuses and statuses > {"listening"}


def test_the_transmitters_tags_pass_and_the_receivers_do_not():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    gate = companion.listen_before_talk(LTE, live=False)
    top.connect(blocks.vector_source_c([1] * 5000, tags=[tag(4321, "tx_eob", True)]), gate, sink)
    top.connect(blocks.vector_source_c([0] * 9000, tags=[tag(7, "rx_freq", 1e9)]), (gate, 1))
    top.run()
    assert [(t.offset, pmt.to_python(t.key)) for t in sink.tags()] == [(4321, "tx_eob")]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"hold_off": -1}, "number of seconds"),
        ({"closed": "drop"}, "mute or hold"),
        ({"tx_rate": 0}, "transmit rate"),
        ({"false_alarms": 1e4}, "at most 600"),
        ({"timeout": float("nan")}, "timeout"),
        ({"config": ofdmsense.Config("lte", 7.68e6, cosets="16:0,1,3,7")}, "without cosets"),
        ({"config": ofdmsense.Config(fft=64, cp=16)}, "sample rate"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cure(settings, reason):
    with pytest.raises(ofdmsense.SenseError, match=reason):
        companion.listen_before_talk(**{"config": LTE} | settings)


def test_a_cell_that_shows_only_over_many_windows_keeps_it_shut(gated):
    config = ofdmsense.Config("lte", RATE, detector="glrt", sync="unknown", ratio=0.2)
    rng = np.random.default_rng(0)
    cell = amplitude(-5) * ofdm(rng, config.stages.numerology, 2000, start=77)
    heard = noise(rng, 2 * len(cell))
    heard[len(cell) :] += cell
    assert ofdmsense.detect(heard, config).occupied.sum() < 5
    sent, _ = gated(config, heard)
    assert sent[len(cell) // 2 : len(cell)].any() and not sent[-len(cell) // 2 :].any()


@pytest.mark.parametrize("level", [True, False])
@pytest.mark.parametrize("late", [0.9, 1.5])
def test_it_stays_shut_on_television_under_an_equal_echo(gated, late, level):
    config, rng = ofdmsense.Config("dvbt-2k-1/4", 64e6 / 28, level=level), np.random.default_rng(0)
    sent = 7 * ofdm(rng, config.stages.numerology, 1200)
    heard = sent + np.roll(sent, round(late * 128)) + noise(rng, len(sent))
    out, states = gated(config, heard, 0.02)
    assert len(out) > 0.9 * len(heard) and not out.any()
    assert states[-1]["status"] == "occupied"
