# SPDX-License-Identifier: GPL-3.0-or-later
"""An LTE cell with no traffic sends 4 symbols in 14, and is one steady signal even so."""

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.simulation import others, transmitters
from gnuradio.ofdmsense.simulation.channels import CHANNELS
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.signals import amplitude, noise


@pytest.mark.parametrize(("seed", "dc"), [(1, 1.5), (2, 1.5), (2, 4), (3, 0)])
def test_it_is_one_signal_through_echoes_and_beside_a_dc_spike(seed, dc):
    rng = np.random.default_rng(seed)
    wave = transmitters.lte(rng, 0.1, loads=[0]).wave
    useful, rate = round(wave.rate / 15e3), 1.25 * wave.rate
    echoed = CHANNELS["single-frequency network"](rng, wave.samples, useful, round(0.07 * useful))
    samples = wave._replace(samples=echoed).received(rate, 0.05 * rate)
    samples = (amplitude(35) * samples + noise(rng, len(samples)) + dc).astype(np.complex64)
    [cell] = find_signals(samples, Config("auto", rate, sample_count=len(samples)))
    assert cell.standard == "lte" and cell.sample_count > 0.9 * len(samples)


def test_a_faint_microphone_with_a_tone_is_not_taken_for_one():
    microphone = others.Incumbent("a loud tone", 2.4e6, 0)
    assert others.incumbent_found((Run(seed=21).rng("others", 1, 19), microphone), (0,))[0]


@pytest.mark.shared
@pytest.mark.parametrize(
    "seed", [9048, 8658, 7326], ids=["a DC spike", "the other CP length", "lone symbols"]
)
def test_another_generators_cell_is_not_lost_to(field, seed):
    _, faults = field.run(seed)
    assert not faults
