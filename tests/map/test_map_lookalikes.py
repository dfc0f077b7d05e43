# SPDX-License-Identifier: GPL-3.0-or-later
"""The map on the project's own lookalikes, and on OFDM with pilots and preambles."""

import numpy as np
import pytest
from gnuradio.ofdmsense.engine.arrays import findings
from gnuradio.ofdmsense.simulation import field, transmitters
from gnuradio.ofdmsense.simulation.crowded import config_for
from gnuradio.ofdmsense.simulation.lookalikes import LOOKALIKES, RADIO_RATES, lookalike

COUNT = 240_000


@pytest.mark.parametrize("name", LOOKALIKES)
def test_a_strong_lookalike_is_not_listed(name):
    rate = 2.4e6 if LOOKALIKES[name].rates == RADIO_RATES else 48e3
    samples = lookalike(np.random.default_rng(0), name, rate, COUNT, 25)
    assert findings(samples, config_for("auto", rate, COUNT)).signals.standard.tolist() == []


@pytest.mark.parametrize("name", ["DVB-T", "DAB", "DRM", "LTE", "NR"])
def test_a_steady_transmitter_is_right_on_a_clear_channel(name):
    rng = np.random.default_rng(0)
    reception = field.receive(rng, transmitters.TRANSMITTERS[name](rng), snr_db=20)
    found = findings(reception.samples, config_for("auto", reception.rate, len(reception.samples)))
    assert reception.errors(found.decisions, found.signals) == []


@pytest.mark.parametrize("snr_db", [0, 10])
def test_a_weak_radar_whose_pulses_fit_a_prefix_is_not_named(snr_db):
    for seed in range(3):
        samples = lookalike(np.random.default_rng(seed), "staggered radar", 2.4e6, COUNT, snr_db)
        assert findings(samples, config_for("auto", 2.4e6, COUNT)).signals.standard.tolist() == []
