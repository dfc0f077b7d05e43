# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's images and distortion are no transmitters, and hide none."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, detect, find_signals, sensor
from gnuradio.ofdmsense.simulation import artefacts, transmitters
from gnuradio.ofdmsense.simulation.crowded import Band
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise
from recordings.recording_files import SHARED

RATE = artefacts.RATE
LTE, WITH_OTHERS = Config("lte", RATE), Config("lte", RATE, others=True)


def scene(fault, neighbour="none"):
    return artefacts.scene(np.random.default_rng(7), fault, neighbour).samples


def edges(signals):
    return np.column_stack([signals.offset_low, signals.offset_high]).ravel()


@pytest.mark.parametrize("neighbour", artefacts.NEIGHBOURS)
@pytest.mark.parametrize("fault", artefacts.FAULTS)
def test_every_cell_is_listed_with_its_own_band_and_nothing_else(fault, neighbour):
    outcome = artefacts.outcome_of((np.random.default_rng(7), fault, neighbour), "lte")
    if (fault, neighbour) == ("clipped", "mirror, in step") and not outcome.found:
        pytest.xfail("a neighbour that is hardly over the distortion may read too wide")
    assert (outcome.found, outcome.extra) == (True, 0)
    assert outcome.noted or (fault != "good" and neighbour != "none")


@pytest.mark.parametrize("fault", ["I/Q image", "compressed"])
def test_the_snr_is_as_with_a_good_receiver(fault):
    [good], [poor] = (find_signals(scene(each), LTE) for each in ("good", fault))
    assert poor.snr_db == pytest.approx(good.snr_db, abs=2)
    assert not detect(scene(fault), LTE).free.any()


def test_an_image_on_its_own_source_is_taken_out_whatever_its_slope():
    band = Band(np.random.default_rng(1), RATE, 0.02)
    band.add_ofdm("lte", 600, 2e6, 30)
    x = band.samples
    poor = x + 0.05j * x.conj() + 0.03 * np.roll(x.conj(), 1) + 0.2 * x.std()
    [good], signals = find_signals(x, LTE), find_signals(poor, WITH_OTHERS)
    cell, image = signals[signals.kind != "other"]
    assert (cell.kind, image.kind, image.standard) == ("ofdm", "image", "")
    assert cell.snr_db == pytest.approx(good.snr_db, abs=1)
    assert (image.offset_low, image.offset_high) == pytest.approx((-6.5e6, 2.5e6), abs=1e5)


def test_a_signal_that_is_its_own_mirror_is_left_alone():
    rng = np.random.default_rng(2)
    band = Band(rng, RATE, 0.02)
    band.add_ofdm("lte", 300, 6e6, 30)
    bpsk = np.repeat(rng.choice([-10, 10], len(band.samples) // 64), 64)
    assert "image" not in find_signals(band.samples + bpsk, WITH_OTHERS).kind


@pytest.mark.parametrize(("shift", "level_db", "count"), [(9.31e6, -35, 1), (9.3e6, -12, 2)])
def test_a_faint_copy_is_a_mixers_spur_and_a_strong_one_a_transmitter(shift, level_db, count):
    rng = np.random.default_rng(3)
    band = Band(rng, RATE, 0.02)
    band.add_ofdm("lte", 300, -5e6, 60)
    copy = carrier_offset(band.samples, shift / RATE) * 10 ** (level_db / 20)
    assert len(find_signals(band.samples + copy + 5 * noise(rng, len(copy)), LTE)) == count


@pytest.mark.parametrize("fault", ["I/Q image", "compressed", "clipped"])
def test_each_packet_is_one_signal_of_its_own_width(fault):
    rng = np.random.default_rng(4)
    sent = transmitters.wifi(rng, 0.004)
    clean = sent.wave.received(50e6, 11e6)
    samples = artefacts.FAULTS[fault][1](rng, 30 * clean + noise(rng, len(clean)))
    signals = find_signals(samples, Config("wifi", 50e6))
    assert len(signals) == len(sent.bursts)
    assert edges(signals) == pytest.approx([2.7e6, 19.3e6] * len(signals), abs=1e6)


@pytest.mark.parametrize(("notch", "offset"), [(0, 0), (-2e6, 0), (3e6, 4e5)])
def test_a_cell_that_nearly_fills_the_band_is_one_signal_across_a_fade(notch, offset):
    rng = np.random.default_rng(5)
    band = Band(rng, 19.2e6, 0.02)
    band.add_ofdm("lte", 1200, 0, 60)
    echo = np.roll(band.samples, 1) * np.exp(2j * np.pi * notch / 19.2e6)
    faded = carrier_offset(band.samples - echo, offset / 19.2e6) / 100 + noise(rng, len(echo))
    [cell] = find_signals(faded, Config("lte", 19.2e6))
    assert cell.offset_high - cell.offset_low > 17e6


@pytest.mark.parametrize(
    ("fault", "kind", "cure"),
    [("I/Q image", "image", "I/Q balance"), ("compressed", "distortion", "less gain")],
)
def test_the_report_gives_the_cure_and_only_others_lists_it(sense, tmp_path, fault, kind, cure):
    scene(fault).tofile(path := tmp_path / "poor.cf32")
    given = (path, "--rate", RATE, "--standard", "lte")
    report = " ".join(sense(*given).out.split())
    assert cure in report and "OFDM found: lte." in report
    assert [row["kind"] for row in sense(*given, "--signals", "--json").rows] == ["ofdm"]
    rows = sense(*given, "--signals", "--others", "--json").rows
    assert {row["kind"] for row in rows} - {"other"} == {"ofdm", kind}
    assert "add --signals" in sense(*given, "--others").err


@pytest.mark.parametrize(("config", "kinds"), [(LTE, ["ofdm"]), (WITH_OTHERS, ["image", "ofdm"])])
def test_messages_hold_other_kinds_only_on_request(config, kinds):
    top, block, sink = gr.top_block(), sensor(config, passthrough=False), blocks.message_debug()
    top.connect(blocks.vector_source_c(scene("I/Q image")), block)
    top.msg_connect(block, "signals", sink, "store")
    top.run()
    messages = [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]
    assert sorted(m["kind"] for m in messages if m["kind"] != "other" or config is LTE) == kinds


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "count", "low", "high", "error"),
    [
        ("corpus/lte_uplink_with_image", 1, -4.5e6, -3.06e6, 2e5),
        ("corpus/wifi_11_packets", 11, -8.3e6, 8.3e6, 4e5),
    ],
)
def test_a_capture_gives_its_transmitter_alone(sense, name, count, low, high, error):
    rows = sense(SHARED / f"{name}.sigmf-meta", "--signals", "--json").rows
    found = [row[key] for row in rows for key in ("offset_low", "offset_high")]
    assert found == pytest.approx([low, high] * count, abs=error)


@pytest.mark.shared
def test_an_idle_cell_fills_the_band_beyond_its_broadcasts(sense):
    [row] = sense(SHARED / "corpus/lte_fills_the_band.sigmf-meta", "--signals", "--json").rows
    assert row["cut"] and row["offset_low"] <= -0.96e6 and row["offset_high"] >= 0.96e6


@pytest.mark.shared
def test_a_carrier_in_the_guard_band_is_no_part_of_a_cell(sense):
    rows = sense(SHARED / "misjudged/lte_wide_806M_hackrf.sigmf-meta", "--signals", "--json").rows
    [cell] = [row for row in rows if not row["cut"]]
    assert (cell["offset_low"], cell["offset_high"]) == pytest.approx((-4.5e6, 4.5e6), abs=6e4)
