# SPDX-License-Identifier: GPL-3.0-or-later
"""The gate that chooses its channel."""

import numpy as np
import pmt
import pytest
from gating import Air, run
from gnuradio.ofdmsense import Config, SenseError, companion
from gnuradio.ofdmsense.simulation.crowded import Band
from grc.grc_programs import tag

RATE = 1.92e6
LTE = Config("lte", RATE, frequency="600M")
CHANNELS = "599.5M:600.5M:500k"


def picked(heard, config=LTE, channels=CHANNELS, tags=(), most=10**8, **settings):
    picker = companion.channel_picker(config, channels, 0.02, live=False, **settings)
    return run(picker, heard, tags, most, ports=("command", "rotation"))


def offsets_of(sent, rate=RATE):
    steps = sent[1:] * sent[:-1].conj()
    return set(np.round(np.angle(steps[steps != 0]) / (2 * np.pi) * rate, -3))


@pytest.fixture(scope="module")
def air():
    air = Air(RATE, 0.9).add(400e3, -5e5, 10, 0.2, 0.6)
    return air.add(400e3, 0, 25, 0.3).add(100e3, 6e5, 10, 0.4)


def test_it_leaves_each_channel_as_it_is_taken_and_says_when_there_is_none(air):
    result = picked(air.samples)
    assert result.of("status") == ["listening", "free", "free", "free", "full", "free"]
    assert result.of("channel") == [
        "none",
        "599.5 MHz",
        "600 MHz",
        "600.5 MHz",
        "none",
        "599.5 MHz",
    ]
    for start, offsets in ((0.2, {0}), (0.3, {5e5}), (0.4, set()), (0.8, {-5e5})):
        assert offsets_of(result.sent[air.part(start + 0.001, start + 0.099)]) == offsets
    assert picked(air.samples, most=777).states == result.states


def test_it_retunes_a_sink_or_a_rotator_and_waits_for_them(air):
    result = picked(air.samples, shift=False, retune=0.005)
    hops = [state for state in result.states if state["free"]]
    assert [m["freq"] for m in result.messages["command"]] == [599.5e6, 600e6, 600.5e6, 599.5e6]
    steps = [2 * np.pi * hop["offset"] / RATE for hop in hops]
    assert [m["inc"] for m in result.messages["rotation"]] == pytest.approx(steps)
    assert [(t.offset, pmt.to_python(t.key), pmt.to_python(t.value)) for t in result.tags] == [
        (hop["sample_start"] + 9600, "tx_freq", hop["frequency"]) for hop in hops
    ]
    assert offsets_of(result.sent) == {0}
    assert not any(result.sent[hop["sample_start"] :][:9600].any() for hop in hops)


def test_it_prefers_the_quietest():
    air = Air(RATE, 0.3).add(500e3, -5e5, -3).add(500e3, 0, -3)
    assert picked(air.samples, margin_db=6).of("frequency") == [None, 600.5e6]


def test_it_keeps_off_a_microphone_under_the_noise():
    air = Air(RATE, 0.4).add(100e3, -5e5, -1)
    assert picked(air.samples, channels=[599.5e6], width=5e5).of("status") == ["listening", "full"]


def test_channels_that_are_all_taken_from_the_start_are_not_taken_for_noise():
    air = Air(RATE, 0.3)
    for offset in (-5e5, 0, 5e5):
        air.add(450e3, offset, 10)
    assert picked(air.samples).of("status") == ["listening", "full"]


def test_it_keeps_off_a_cell_under_the_noise():
    band = Band(np.random.default_rng(1), 3.84e6, 0.5)
    band.add_ofdm("lte", 72, -7.5e5, -3)
    config, settings = Config("lte", 3.84e6), {"margin_db": 10}
    assert picked(band.samples, config, [-7.5e5], width=1.4e6, **settings).of("status") == [
        "listening",
        "full",
    ]
    assert picked(band.samples, config, [-7.5e5, 7.5e5], **settings).of("offset") == [None, 7.5e5]


@pytest.mark.parametrize(("fault", "status"), [(0, "silent"), (np.nan, "unsure")])
def test_a_receiver_that_hears_nothing_stops_it_at_once(fault, status):
    heard = Air(RATE, 0.25).samples
    heard[400_000:] = fault
    result = picked(heard)
    assert result.of("status")[:3] == ["listening", "free", status]
    assert result.sent[399_999] and not result.sent[402_000:].any()


def test_names_follow_the_receivers_tuning():
    tags = [tag(0, "rx_freq", 222.064e6), tag(500_000, "rx_freq", 100e6)]
    result = picked(Air(2.4e6, 0.25).samples, Config("lte", 2.4e6), "11C:12A", tags)
    changes = list(zip(result.of("status"), result.of("channel"), strict=True))
    assert changes == [("listening", "none"), ("free", "DAB 11D"), ("outside", "none")]
    assert not result.sent[500_000:].any()


def test_with_turns_it_does_not_flee_from_its_own_signal():
    air, turns = Air(RATE, 0.8).add(400e3, 0, 30).add(200e3, -5e5, 10, 0.5), {"talk": 0.03}
    alone = picked(air.samples, **turns)
    result = picked(air.samples + 30 * np.roll(alone.sent, 5000), **turns)
    assert result.of("offset") == alone.of("offset") == [None, -5e5, 5e5]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"channels": []}, "0 channels"),
        ({"channels": None}, "a list, or text"),
        ({"channels": "B20"}, "a band or a range"),
        ({"channels": [600e6]}, "give the width"),
        ({"channels": "E21:E23"}, "no channel lies wholly within"),
        ({"width": 10}, "too narrow"),
        ({"tx_rate": 1e5}, "too low to shift"),
        ({"config": Config("lte", RATE, ratio=0.2)}, "levels and maps"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cure(settings, reason):
    with pytest.raises(SenseError, match=reason):
        companion.channel_picker(**{"config": LTE, "channels": CHANNELS} | settings)
