# SPDX-License-Identifier: GPL-3.0-or-later
"""A search designs a detector once the map calls on it, and gives what it would have anyway."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, Numerology, SenseError, make_matrix
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.design import detectors
from gnuradio.ofdmsense.design.blind import BlindTest, surely_suits_paired
from gnuradio.ofdmsense.design.paired import PairedStages
from gnuradio.ofdmsense.simulation.crowded import Band

RATE = 2.4e6


def decisions_of(config, samples, lazy):
    sensor = native.sensor(config.plan.design(RATE, lazy), native.sample_format.cf32)
    return sensor.run(samples, config.pfa, False)[0]


def test_a_detector_on_call_is_designed_when_its_signal_shows(monkeypatch):
    designed = []
    monkeypatch.setattr(
        detectors, "BlindTest", lambda *given: designed.append(given[0]) or BlindTest(*given)
    )
    band = Band(np.random.default_rng(1), RATE, 0.1)
    config = Config("auto", RATE, sample_count=len(band.samples))
    members = {member.name: member for member in config.plan.members}
    television = members["dvbt-2k-1/4"].stages.numerology
    decisions_of(config, band.samples, True)
    assert len(designed) < len(members) / 4 and television not in designed

    band.add_ofdm("dvbt-2k-1/4", 400, 0, 10)
    lazy = decisions_of(config, band.samples, True)
    assert designed.count(television) == 1
    assert config.names[lazy["standard"][2]] == "dvbt-2k-1/4"
    eager = decisions_of(config, band.samples, False)
    for field in lazy.dtype.names:
        np.testing.assert_array_equal(lazy[field], eager[field], field)


def test_what_surely_suits_the_paired_matrix_is_never_refused():
    rng, sure = np.random.default_rng(2), 0
    for _ in range(400):
        fft = int(rng.integers(8, 300))
        prefixes = rng.integers(1, fft // rng.integers(2, 8) + 1, rng.choice([1, 1, 2, 3]))
        numerology, frames = Numerology(fft, tuple(prefixes)), int(rng.integers(3, 40))
        rows = min(int(rng.integers(10, 60)), numerology.frame)
        if surely_suits_paired(numerology, rows, frames):
            BlindTest(
                numerology, make_matrix("paired", numerology, rows / numerology.frame), frames
            )
            sure += 1
    assert sure > 50


def test_what_cannot_work_is_refused_before_any_sample():
    with pytest.raises(SenseError, match="too few for the blind detector"):
        PairedStages(Numerology(64, (4,)), 0.3, 4)
