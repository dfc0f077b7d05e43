# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block survives a second run, a stop and a start, and lock() and unlock()."""

import gc
import threading

import numpy as np
import pmt
import pytest
from core.core_support import keyed, marks, tags_of
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import Config, companion
from recordings import recording_files as files

WIFI = Config("wifi", 20e6, pfa=1e-9)
SEARCH = Config("wifi,wifi-short", 20e6, pfa=1e-9)
BOTH = pytest.mark.parametrize("config", [WIFI, SEARCH], ids=["one", "search"])


class Witness(gr.sync_block):
    """Notes each occupancy tag beside the power of the sample that it lies on."""

    def __init__(self):
        super().__init__("witness", [np.complex64], None)
        self.seen, self.items, self._changed = [], 0, threading.Condition()

    def work(self, inputs, _):
        with self._changed:
            for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
                sample = inputs[0][tag.offset - self.nitems_read(0)]
                self.seen.append((str(tag.key), tag.offset, pmt.to_python(tag.value), sample))
            self.items += len(inputs[0])
            self._changed.notify()
        return len(inputs[0])

    def wait(self, items):
        with self._changed:
            goal = self.items + items
            assert self._changed.wait_for(lambda: self.items >= goal, 30)


def stop_and_start(top):
    top.stop()
    top.wait()
    top.start()


def lock_and_unlock(top):
    top.lock()
    top.unlock()


@BOTH
def test_a_second_run_gives_what_the_first_did(config, capfd):
    samples = keyed(WIFI, ("1" * 500 + "0" * 250) * 4, extra=77)
    top, block, source = gr.top_block(), ofdmsense.sensor(config), blocks.vector_source_c(samples)
    iq, statistic = blocks.vector_sink_c(), blocks.vector_sink_f()
    top.connect(source, block, iq)
    top.connect((block, 1), statistic)
    runs = []
    for _ in range(2):
        top.run()
        runs.append([tags_of(iq, "occupancy"), tags_of(iq, "burst"), statistic.data()])
        np.testing.assert_array_equal(iq.data(), samples)
        source.rewind(), iq.reset(), statistic.reset()
    assert runs[0] == runs[1]
    assert len(runs[0][0]) == len(runs[0][2]) == len(samples) // config.window
    assert "buffer" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("link", [False, True])
@pytest.mark.parametrize("config", [WIFI, Config(fft=32, cp=8, detector="glrt", frames=100)])
def test_the_three_stages_run_twice(config, link, capfd):
    top, sink = gr.top_block(), blocks.vector_sink_f()
    source = blocks.vector_source_c(keyed(config, "0110", extra=777))
    top.connect(
        source,
        ofdmsense.compressive_sampler(config, link=link),
        ofdmsense.covariance_accumulator(config, link=link),
        getattr(ofdmsense, f"{config.detector}_detector")(config),
        sink,
    )
    for _ in range(2):
        top.run()
        got = [decision for _, decision in tags_of(sink, "occupancy")]
        assert (marks(got), got[3]["sample_start"]) == ("0110", 3 * config.window)
        source.rewind(), sink.reset()
    assert not "".join(capfd.readouterr())


@BOTH
@pytest.mark.parametrize("restart", [stop_and_start, lock_and_unlock])
def test_each_tag_stays_on_its_own_sample(config, restart):
    samples = keyed(WIFI, "1" * 500 + "0" * 500)
    places = {sample: index for index, sample in enumerate(samples.tolist())}
    top, witness = gr.top_block(), Witness()
    top.connect(blocks.vector_source_c(samples, True), ofdmsense.sensor(config), witness)
    top.start()
    for _ in range(3):
        witness.wait(2_000_000)
        restart(top)
    witness.wait(2_000_000)
    top.stop()
    top.wait()
    tags = [tag for tag in witness.seen if tag[0] == "occupancy"]
    assert len(tags) >= witness.items // config.window
    assert sum(offset == 0 for _, offset, _, _ in tags) == 4
    for _, offset, decision, sample in tags:
        assert offset == decision["sample_start"]
        half, place = divmod(places[complex(sample)], 800_000)
        if place + config.window + WIFI.window <= 800_000 and place > WIFI.window:
            assert not (half and decision["occupied"])
    assert np.mean([decision["occupied"] for _, _, decision, _ in tags]) > 0.2


@BOTH
@pytest.mark.parametrize("passthrough", [True, False])
def test_a_sensor_with_messages_can_be_swapped(config, passthrough):
    top, store, witness = gr.top_block(), blocks.message_debug(), Witness()
    source = blocks.vector_source_c(keyed(WIFI, "1" * 100), True)
    old, new = ofdmsense.sensor(config, passthrough=passthrough), ofdmsense.sensor(config, 0.25)
    top.connect(source, old)
    top.msg_connect(old, "decisions", store, "store")
    top.start()
    top.lock()
    top.disconnect(source, old)
    top.msg_disconnect(old, "decisions", store, "store")
    top.connect(source, new, witness)
    top.msg_connect(new, "decisions", store, "store")
    top.unlock()
    witness.wait(2_000_000)
    top.stop()
    top.wait()
    last = pmt.to_python(store.get_message(store.num_messages() - 1))
    assert (last["occupied"], last["threshold"]) == (True, new.threshold())


@pytest.mark.parametrize("restart", [stop_and_start, lock_and_unlock])
def test_a_recording_made_inline_plays_on_and_says_its_frequency(tmp_path, restart):
    captures = [{"sample_start": 0, "frequency": 1e8}]
    path = files.sigmf_pair(tmp_path / "a", keyed(WIFI, "1" * 100), captures=captures)
    top, witness = gr.top_block(), Witness()
    top.connect(companion.recording_source(str(path), repeat=True), witness)
    gc.collect()
    top.start()
    witness.wait(1000)
    restart(top)
    witness.wait(500_000)
    top.stop()
    top.wait()
    assert [value for _, offset, value, _ in witness.seen if offset == 0] == [1e8, 1e8]


def test_a_recording_that_has_ended_plays_again(tmp_path):
    path = files.sigmf_pair(tmp_path / "a", keyed(WIFI, "10"))
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(companion.recording_source(str(path)), sink)
    top.run()
    top.run()
    np.testing.assert_array_equal(*np.reshape(sink.data(), (2, 2 * WIFI.window)))
