# SPDX-License-Identifier: GPL-3.0-or-later
"""Two steady signals in one band are two signals, and one signal's pilots are none."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.model.standards import all_standards
from gnuradio.ofdmsense.simulation import transmitters
from gnuradio.ofdmsense.simulation.signals import noise, ofdm

RATE, COUNT = 64e6 / 28, 1_500_000


def multiplex(rng, name):
    """A quarter of its width, with the timing moved every 0.2 s if it is DVB-T2."""
    numerology = all_standards()[name].numerology(RATE)
    symbols = round(0.2 * RATE / numerology.frame)
    frames = [ofdm(rng, numerology, symbols, occupancy=0.8) for _ in range(4)]
    preamble = noise(rng, 512 * name.startswith("dvbt2"))
    return np.concatenate([part for frame in frames for part in (frame, preamble)])[999:][:COUNT]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("dvbt-8k-1/4", "dvbt2-32k-1/16"),
        ("dvbt-8k-1/4", "dvbt2-8k-19/256"),
        ("dvbt-2k-1/8", "dvbt2-16k-1/8"),
    ],
)
def test_equal_multiplexes_on_one_channel_are_both_listed(first, second):
    rng = np.random.default_rng(0)
    samples = 5 * (multiplex(rng, first) + multiplex(rng, second)) + noise(rng, COUNT)
    signals = find_signals(samples, Config("auto", RATE, sample_count=COUNT))
    assert sorted(signals.standard) == [first, second]
    assert (signals.sample_count > 0.9 * COUNT).all()


@pytest.mark.parametrize("sender", [transmitters.dvbt, transmitters.dvbt2])
@pytest.mark.parametrize("seed", range(2))
def test_pilots_and_preambles_are_no_second_signal_where_there_is_room_for_one(sender, seed):
    rng = np.random.default_rng(seed)
    sent = sender(rng)
    samples = sent.wave.samples + noise(rng, len(sent.wave.samples))
    [signal] = find_signals(samples, Config("auto", sent.wave.rate, sample_count=len(samples)))
    assert all_standards()[signal.standard].durations == sent.preset.durations
