# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal is named only after a standard that can have its width, at its rate."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, Numerology, find_signals
from gnuradio.ofdmsense.model.standards import all_standards
from gnuradio.ofdmsense.simulation.signals import carrier_offset, modulate, noise, ofdm

PRESETS = all_standards()


def on_the_air(name, rate, width, centre=0, frames=60):
    """A preset's lengths, `width` Hz wide, 15 dB over the noise in its own band."""
    rng = np.random.default_rng(0)
    sent = ofdm(rng, PRESETS[name].numerology(rate), frames, occupancy=width / rate)
    return carrier_offset(sent, centre / rate) * (30 * width / rate) ** 0.5 + noise(rng, len(sent))


def names_in(samples, rate, standard="auto"):
    return set(find_signals(samples, Config(standard, rate, sample_count=len(samples))).standard)


@pytest.mark.parametrize("rate", [12e3, 48e3, 96e3])
def test_auto_seeks_no_television_at_a_sound_cards_rate(rate):
    config = Config("auto", rate)
    families = {config.presets[name].family for name in (*config.names, *config.signal_names)}
    assert "drm" in families and not families & {"dvbt", "dvbt2", "isdbt", "atsc3", "dab"}
    assert {"dvbt2", "atsc3"} <= set(config.left_out["too low a rate"])


def test_a_standard_that_is_asked_for_is_sensed_at_such_a_rate():
    assert names_in(on_the_air("dab", 48e3, 48e3), 48e3, "dab") == {"dab"}


def test_a_few_khz_at_the_edge_are_no_television():
    samples = on_the_air("dvbt2-32k-19/128", 24e3, 6e3, -9e3, 200)
    assert not names_in(samples, 24e3, "all-tv") - {""}


@pytest.mark.parametrize(
    ("rate", "width", "centre", "names"),
    [
        (250e3, 250e3, 0, {"dvbt-8k-1/4"}),
        (250e3, 200e3, 0, {"dvbt-8k-1/4"}),
        (250e3, 60e3, 95e3, {"dvbt-8k-1/4"}),
        (2.4e6, 0.8e6, -0.8e6, {"dvbt-8k-1/4"}),
        (1.2e6, 0.4e6, 0.29e6, set()),
    ],
    ids=["fills", "fills the filter", "a sliver", "an edge", "ends of itself"],
)
def test_a_slice_keeps_its_name_if_it_fills_the_capture_or_reaches_its_edge(
    rate, width, centre, names
):
    assert names_in(on_the_air("dvbt-8k-1/4", rate, width, centre), rate) - {""} == names


@pytest.mark.parametrize(
    ("name", "carriers", "named"),
    [
        ("halow-1/4", 57, True),
        ("halow-1/4", 80, False),
        ("dectnr-27k", 113, True),
        ("dectnr-27k", 155, False),
    ],
)
def test_a_standard_of_whole_channels_has_no_width_between_them(name, carriers, named):
    preset = PRESETS[name]
    rate = 4 * preset.rate
    packet = on_the_air(name, rate, carriers * preset.rate / preset.fft, frames=40)
    floor = noise(np.random.default_rng(1), 30_000)
    assert (name in names_in(np.r_[floor, packet, floor[::-1]], rate)) == named


@pytest.mark.parametrize("rate", [5e6, 25e6])
def test_wifi_at_a_quarter_of_its_clock_is_not_802_11ax(rate):
    floor = noise(np.random.default_rng(1), 30_000)
    for name, width in (("wifi-quarter", 4.14e6), ("wifi-ax-1/4", min(19e6, rate))):
        samples = np.r_[floor, on_the_air(name, rate, width, frames=30), floor[::-1]]
        [signal] = find_signals(samples, Config("auto", rate, sample_count=len(samples)))
        assert (signal.standard, signal.cut) == (name, width == rate)


@pytest.mark.parametrize("excess", [4, 25, 60, 300])
def test_atsc_3_keeps_its_name_in_time_aligned_frames(excess):
    rng, rate = np.random.default_rng(2), 6.912e6 / 4
    cells = noise(rng, 100 * 2048).reshape(100, -1) / 2048**0.5
    frames = modulate(cells, Numerology(2048, (256 + excess // 4,))).reshape(2, -1)
    samples = 5 * np.hstack([noise(rng, 2 * 3456).reshape(2, -1), frames]).ravel()
    samples += noise(rng, len(samples))
    signals = find_signals(samples, Config("auto", rate, sample_count=len(samples)))
    assert signals.standard.tolist() == ["atsc3-8k-gi5"]
    assert signals.sample_count[0] > 0.9 * len(samples)
