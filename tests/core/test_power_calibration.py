# SPDX-License-Identifier: GPL-3.0-or-later
"""From dBFS to dBm."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, SenseError, find_signals, sensor
from gnuradio.ofdmsense.model.power_calibration import read_calibration
from gnuradio.ofdmsense.outputs.emptiness import calibration_cautions
from gnuradio.ofdmsense.simulation.crowded import Band

TABLE = "frequency,gain,offset\n400M,20,-30\n400M,40,-50\n600M,20,-26.5\n600M,40,-46.5\n"


@pytest.fixture
def table(tmp_path):
    (path := tmp_path / "receiver.csv").write_text(TABLE)
    return path


@pytest.mark.parametrize("offset", [-30.5, "-30.5", "-30,5 dB", "\N{MINUS SIGN}30.5dBm"])
def test_one_offset_holds_at_any_frequency(offset):
    assert read_calibration(offset).offset_at(None) == -30.5


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "\ufeffFrequency (MHz);Gain (dB);Offset (dB)\r\n400;30;-40\r\n600,0;30;-36,5\r\n;;\r\n",
        '# bench\n"offset"\t"freq"\tnote\n-36.5\t0.6 GHz\tcable\n-40\t4e8\n',
    ],
)
def test_a_table_is_interpolated_and_held_beyond_its_ends(tmp_path, text):
    (path := tmp_path / "table.csv").write_bytes(text.encode())
    offsets = read_calibration(path, gain="30 dB").offset_at([100e6, 500e6, 900e6])
    assert offsets == pytest.approx([-40, -38.25, -36.5])


@pytest.mark.parametrize(
    ("text", "gain", "cure"),
    [
        (TABLE, None, "several gains: give the receiver's"),
        (TABLE, 50, "gain of 20 to 40 dB, not 50"),
        (TABLE + "400M,20,-31\n", 30, "two offsets"),
        (TABLE + "500M,20\n", 30, "line 6 .* 2 cells"),
        (TABLE + "500,20,-3\n", 30, "line 6 .* its k, M or G"),
        (TABLE + "500M,20,nan\n", 30, "line 6 .* not a number"),
        ("400M,-30\n", None, "head it frequency,gain,offset"),
        ("", None, "head it frequency,gain,offset"),
    ],
)
def test_a_bad_table_says_what_to_mend(tmp_path, text, gain, cure):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(SenseError, match=cure):
        read_calibration(path, gain)


@pytest.mark.parametrize("source", ["missing.csv", "1e9", float("nan"), "-30 Hz"])
def test_a_bad_offset_is_refused(source):
    with pytest.raises(SenseError, match="calibration"):
        read_calibration(source)


def test_a_calibration_that_may_not_hold_is_warned_of(table):
    config = Config("lte", 1.92e6, calibration=table, gain=20)
    assert not calibration_cautions(config, [500e6])
    assert "400 MHz to 600 MHz" in calibration_cautions(config, [500e6, 700e6])[0]
    assert "--freq" in calibration_cautions(config, [None])[0]
    assert "--gain" in calibration_cautions(config, [500e6], automatic_gain=True)[0]


@pytest.mark.parametrize("frequency", [300e6, 500e6, 700e6])
def test_messages_and_arrays_give_the_same_dbm(table, frequency):
    band = Band(np.random.default_rng(0), 1.92e6, 0.05)
    band.add_ofdm("lte", 64, 0, 13)
    config = Config("lte", band.rate, calibration=table, gain=20, frequency=frequency)
    [signal] = find_signals(band.samples, config)
    offset = np.interp(frequency, [400e6, 600e6], [-30, -26.5])
    assert signal.power_dbm == pytest.approx(10 + offset, abs=0.3)

    top, block = gr.top_block(), sensor(config, passthrough=False)
    top.connect(blocks.vector_source_c(band.samples), block)
    stores = {port: blocks.message_debug() for port in ("signals", "decisions")}
    for port, store in stores.items():
        top.msg_connect(block, port, store, "store")
    top.run()
    for store in stores.values():
        message = pmt.to_python(store.get_message(0))
        assert message["power_dbm"] == pytest.approx(signal.power_dbm, abs=0.01)
