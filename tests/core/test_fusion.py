# SPDX-License-Identifier: GPL-3.0-or-later
"""Cooperative sensing, on arrays and in a flowgraph."""

import queue

import numpy as np
import pmt
import pytest
from core_support import assert_rate_is, decisions, keyed, marks
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import SenseError, companion, fuse
from gnuradio.ofdmsense.engine.lifetime import KeptAlive
from gnuradio.ofdmsense.evidence.fusion import Fusion, fused_log_p
from gnuradio.ofdmsense.model.decisions import as_dicts
from scipy import stats

RULES = [None, 1, 2, 3]


def states(fused):
    return "".join("1" if d["occupied"] else "0" if d["free"] else "?" for d in fused)


def test_the_rules_are_the_textbook_ones():
    p = np.random.default_rng(0).uniform(size=(5, 50)) ** 4
    fisher = stats.chi2.sf(-2 * np.log(p).sum(axis=0), 10)
    assert np.exp(fused_log_p(np.log(p))) == pytest.approx(fisher)
    for k in range(1, 6):
        at_least_k = stats.binom.sf(k - 1, 5, np.sort(p, axis=0)[k - 1])
        assert np.exp(fused_log_p(np.log(p), k)) == pytest.approx(at_least_k)


@pytest.mark.parametrize("k", RULES)
def test_the_extremes_neither_underflow_nor_warn(k):
    with np.errstate(all="raise", under="ignore"):
        fused = fused_log_p(np.tile([0, -5000, -np.inf, np.nan], (3, 1)), k)
    assert fused[0] == pytest.approx(0) and fused[2] < fused[1] < -4990 and fused[3] == 0


@pytest.mark.parametrize("k", [None, 2])
def test_the_pfa_holds_with_a_sensor_that_comes_and_goes(k):
    rng = np.random.default_rng(1)
    sensors = [decisions(rng.uniform(size=3000)) for _ in range(3)]
    heard = rng.uniform(size=3000) < 0.5
    fused = fuse([*sensors[:2], sensors[2][heard]], 0.1, k=k)
    assert_rate_is(fused.occupied.sum(), len(fused), 0.1)
    assert (fused.sensors == 2 + heard).all() and (fused.free == heard & ~fused.occupied).all()


def test_weak_evidence_adds_up_and_one_sensor_can_be_outvoted():
    sensors = [decisions([0.01, p, 0.5]) for p in (1e-30, 0.5, 0.6)]
    assert [states(fuse(sensors, 1e-3, k=k)) for k in RULES] == ["110", "010", "100", "100"]
    assert fuse(sensors, 1e-3).standard.tolist() == ["lte"] * 3


@pytest.mark.parametrize("k", RULES)
@pytest.mark.parametrize(
    "status", ["silent", "invalid", "periodic", "partial", "crowded", "unexplained", None]
)
def test_a_sensor_that_did_not_judge_is_never_free(status, k):
    third = status and decisions([1, 1], status)
    fused = fuse([decisions([0.5, 1e-9]), decisions([0.5, 1e-9]), third], 1e-3, k=k)
    assert states(fused) == ("??" if k == 3 else "?1") and fused.status[0] == "partial"


def test_a_mapped_signal_or_another_channel_is_never_free():
    faint, strong, elsewhere = decisions([0.5]), decisions([1e-9]), decisions([0.5])
    faint.free, faint.snr_db, strong.snr_db, elsewhere.frequency = False, -12, 5, 796e6
    refused = decisions([1e-9])
    refused.unexplained_low = -1e5
    for other in (faint, strong, elsewhere, refused):
        assert states(fuse([decisions([0.5]), other], 1e-3, k=2)) == "?"


@pytest.mark.parametrize("lags", [(0, 0, 0), (1e-6, -1e-6, 0), (0, 0.4, 0.8), (0, 0.5, 0.95)])
def test_windows_are_matched_by_time_whatever_their_phases(lags):
    sensors = [decisions(np.full(20, 0.5)) for _ in lags]
    for index, (sensor, lag) in enumerate(zip(sensors, lags, strict=True)):
        sensor.time += 1.8e9 + lag / 100
        sensor.sample_start += 10**6 * index
    assert states(fuse(sensors, 1e-3, rate=1.92e6)).strip("?") in ("0" * 19, "0" * 20)
    assert "0" not in states(fuse(sensors, 1e-3))


@pytest.mark.parametrize(
    ("sensors", "settings", "message"),
    [
        (decisions([0.5]), {}, "takes a list"),
        ([[0.5], [0.5]], {}, "takes a list"),
        ([], {}, "number of sensors"),
        ([decisions([0.5])] * 2, {"k": 3}, "k is 3"),
        ([decisions([0.5]), decisions([0.5], window=100)], {}, "windows of 100 samples"),
        ([decisions([0.5, 0.5])[::-1]], {}, "out of order"),
        ([decisions([0.5])], {"pfa": 2}, "Pfa is 2"),
    ],
)
def test_a_mistake_is_refused(sensors, settings, message):
    with pytest.raises(SenseError, match=message):
        fuse(sensors, **{"pfa": 0.01} | settings)


def test_a_window_that_waits_through_a_silence_is_decided_once():
    fusion, [row] = Fusion(2, 1e-3), as_dicts(decisions([0.5]))
    fusion.add(0, row, now=5)
    fusion.add(1, fusion.decide([], {"sample_start": 0, "sample_count": 0}) | {"time": None})
    fusion.forget()
    assert fusion.take(overdue=4) == [] and states(fusion.take(overdue=6)) == "?"


def test_the_block_equals_the_function_when_one_stream_ends_early():
    config = ofdmsense.Config(fft=32, cp=8, ratio=0.4, frames=100)
    streams = [keyed(config, "01" * n, 3, seed) for seed, n in enumerate((40, 40, 3))]
    top, store = gr.top_block(), blocks.message_debug()
    fusion = companion.decision_fusion(3, 1e-4, k=2, timeout=100)
    for index, stream in enumerate(streams):
        sensor = ofdmsense.sensor(config, passthrough=False)
        top.connect(blocks.vector_source_c(stream), sensor)
        top.msg_connect(sensor, "decisions", fusion, f"in{index}")
    top.msg_connect(fusion, "decisions", store, "store")
    top.run()
    found = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    expected = fuse([ofdmsense.detect(stream, config) for stream in streams], 1e-4, k=2)
    assert states(found) == states(expected) == "01" * 3 + "?1" * 37
    assert found == [{k: v for k, v in row.items() if v is not None} for row in as_dicts(expected)]
    assert marks(found) == "01" * 40


def test_the_block_runs_again_and_counts_a_port_with_no_sensor():
    config = ofdmsense.Config(fft=32, cp=8, ratio=0.4, frames=100)
    top, store = gr.top_block(), blocks.message_debug()
    fusion, state = companion.decision_fusion(2, timeout=100), companion.channel_state(config, 2)
    source = blocks.vector_source_c(keyed(config, "0011"), repeat=True)
    sensor = ofdmsense.sensor(config, passthrough=False)
    top.connect(source, blocks.throttle(gr.sizeof_gr_complex, 1e6), sensor)
    top.msg_connect(sensor, "decisions", fusion, "in0")
    top.msg_connect(fusion, "decisions", state, "decisions")
    top.msg_connect(state, "value", store, "store")
    top.start()
    top.stop()
    top.wait()
    before = store.num_messages()
    source.set_repeat(False)
    source.set_data(keyed(config, "0" * 40 + "11"))
    top.run()
    said = [str(store.get_message(i)) for i in range(before, store.num_messages())]
    assert said[-1:] == ["busy"] and "free" not in said


class Ends(KeptAlive, gr.basic_block):
    """Sends as two sensors would, and keeps what comes back."""

    def __init__(self, inlet):
        gr.basic_block.__init__(self, "ends", None, None)
        self.heard = queue.Queue()
        for port in ("0", "1"):
            self.message_port_register_out(pmt.intern(port))
        self.message_port_register_in(pmt.intern(inlet))
        self.set_msg_handler(pmt.intern(inlet), self.hear)

    def hear(self, message):
        self.heard.put(pmt.to_python(message))

    def send(self, sensor, row):
        known = {k: v for k, v in row.items() if v is not None} if isinstance(row, dict) else row
        self.message_port_pub(pmt.intern(str(sensor)), pmt.to_pmt(known))


def test_a_late_or_silent_sensor_is_never_free_and_may_come_back(capsys):
    top, ends, fusion = gr.top_block(), Ends("in"), companion.decision_fusion(2, timeout=0.5)
    for sensor in "01":
        top.msg_connect(ends, sensor, fusion, f"in{sensor}")
    top.msg_connect(fusion, "decisions", ends, "in")
    rows = list(as_dicts(decisions([0.5] * 3)))

    def after(*sent):
        for sensor, row in sent:
            ends.send(sensor, row)
        return next(d for d in iter(lambda: ends.heard.get(timeout=30), 0) if d["sensors"])

    top.start()
    try:
        assert after((0, rows[0]), (1, rows[0]))["free"]
        alone = after((0, rows[1]), (1, "rubbish"))
        assert (alone["free"], alone["status"], alone["sensors"]) == (False, "partial", 1)
        ends.send(1, rows[1])
        assert after((1, rows[2]), (0, rows[2]))["sample_start"] == 2 * 19200
        while (last := ends.heard.get(timeout=30))["sensors"]:
            pass
        assert (last["free"], last["status"]) == (False, "silent")
    finally:
        top.stop()
        top.wait()
    errors = capsys.readouterr().err
    assert "sensor 1 is behind" in errors and "sensor 1 sent what is no decision" in errors
