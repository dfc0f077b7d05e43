# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of the companion package, and the script that opens Companion."""

import json
import os
import shutil
import subprocess
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense import companion
from grc_programs import CHECKOUT, stored


def first_samples(source, count):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(source, blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run()
    return np.array(sink.data()), sink.tags()


def test_the_simulated_source_has_the_snr_and_prefixes_asked_for():
    config = ofdmsense.Config("lte", 1.92e6)
    numerology = config.stages.numerology
    samples, _ = first_samples(companion.simulated_source(config, snr_db=6), 200 * numerology.frame)
    frames, prefix = samples.reshape(200, -1), numerology.prefix_positions
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1 + 10**0.6, rel=0.02)
    products = frames[:, prefix + numerology.fft] * frames[:, prefix].conj()
    assert products.mean() == pytest.approx(10**0.6, rel=0.05)

    samples, _ = first_samples(companion.simulated_source(config, 6, False), 10**5)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(1, rel=0.02)


def test_a_recording_is_played_whole_with_a_break_at_each_join(tmp_path):
    samples = np.arange(300_000).astype(np.complex64)
    samples.tofile(tmp_path / "two.sigmf-data")
    captures = [
        {"core:sample_start": 0, "core:frequency": 1e8, "core:datetime": "1970-01-01T00:00:07.5Z"},
        {"core:sample_start": 200_000, "core:frequency": 2e8},
    ]
    header = {"core:datatype": "cf32_le", "core:sample_rate": 1e6, "core:version": "1.0.0"}
    path = tmp_path / "two.sigmf-meta"
    path.write_text(json.dumps({"global": header, "captures": captures}))

    once = companion.recording_source(str(path))
    assert (once.rate, once.sample_count) == (1e6, 200_000)
    played, tags = first_samples(once, 400_000)
    assert np.array_equal(played, samples)
    assert (0, (7, 0.5)) in [(tag.offset, pmt.to_python(tag.value)) for tag in tags]

    played, tags = first_samples(companion.recording_source(str(path), repeat=True), 400_000)
    assert np.array_equal(played, np.resize(samples, 400_000))
    tuned = {tag.offset: pmt.to_python(tag.value) for tag in tags if str(tag.key) == "rx_freq"}
    assert tuned == {0: 1e8, 200_000: 2e8, 300_000: 1e8}


def test_a_recording_that_vanishes_ends_the_flowgraph(tmp_path):
    path = tmp_path / "gone.cf32"
    np.ones(100, np.complex64).tofile(path)
    source = companion.recording_source(str(path), repeat=True, rate=1e6)
    path.unlink()
    assert len(first_samples(source, 1000)[0]) == 0


def test_a_decision_field_publishes_only_changes():
    config = ofdmsense.Config(fft=64, cp=16, pfa=1e-6)
    signal, _ = first_samples(companion.simulated_source(config, 20), 3 * config.window)
    silence = np.zeros(2 * config.window)
    top, store = gr.top_block(), blocks.message_debug()
    sensor, field = ofdmsense.sensor(config), companion.decision_field("occupied")
    top.connect(blocks.vector_source_c(np.r_[silence, signal, silence]), sensor)
    top.msg_connect(sensor, "decisions", field, "decisions")
    top.msg_connect(field, "pair", store, "store")
    top.msg_connect(field, "value", values := blocks.message_debug(), "store")
    top.run()
    assert stored(store) == [("occupied", False), ("occupied", True), ("occupied", False)]
    assert stored(values) == [False, True, False]
    with pytest.raises(ofdmsense.SenseError, match="called 'busy': did you mean busy_"):
        companion.decision_field("busy")


def test_a_decision_fields_pair_can_drive_a_mute():
    top, field, mute = gr.top_block(), companion.decision_field("occupied"), blocks.mute_cc()
    sink, strobe = blocks.probe_signal_c(), blocks.message_strobe(pmt.PMT_NIL, 1)
    top.connect(blocks.vector_source_c([1], True), blocks.throttle(8, 1e6), mute, sink)
    top.msg_connect(strobe, "strobe", field, "decisions")
    top.msg_connect(field, "pair", mute, "set_mute")
    top.start()
    for occupied in (False, True, False):
        strobe.set_msg(pmt.to_pmt({"occupied": occupied}))
        while sink.level() != (not occupied):
            time.sleep(0.001)  # A probe signals no event to wait on.
    top.stop()
    top.wait()
    assert not mute.mute()


@pytest.fixture
def launch(tmp_path):
    """Runs tools/grc.sh in a checkout whose set-up and Python only say how they were called."""
    checkout = tmp_path / "a checkout"
    for name in ("tools/setup.sh", ".venv/bin/python"):
        (checkout / name).parent.mkdir(parents=True)
        (checkout / name).write_text('#!/bin/sh\nprintf "%s\\n" "$@" "$GRC_BLOCKS_PATH"\n')
        (checkout / name).chmod(0o755)
    script = shutil.copy(CHECKOUT / "tools" / "grc.sh", checkout / "tools")

    def launch(*arguments, **variables):
        environment = {"PATH": os.environ["PATH"], **variables}
        return subprocess.run(
            [script, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return launch


def test_the_launcher_sets_up_and_adds_the_blocks_to_the_users_own(launch, tmp_path):
    (tmp_path / "my graph.grc").touch()
    said = launch("my graph.grc", DISPLAY="unused", GRC_BLOCKS_PATH="/mine").stdout.splitlines()
    paths = f"{tmp_path}/a checkout/grc:/mine"
    assert said == ["gui", "/mine", shutil.which("gnuradio-companion"), "my graph.grc", paths]


def test_the_launcher_explains_a_missing_display_or_file(launch):
    for done, reason in [(launch(), "no display"), (launch("x.grc", DISPLAY="unused"), "no file")]:
        assert done.returncode == 1 and reason in done.stderr and not done.stdout
