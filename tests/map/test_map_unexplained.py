# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing unexplained is free, and candidates say why."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio import analog, blocks, gr
from gnuradio.ofdmsense import Config, companion, detect, find_signals, sensor
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.simulation import crowded
from gnuradio.ofdmsense.simulation.signals import noise
from map.map_support import RATE as LTE_RATE
from map.map_support import impostor

RATE, SECONDS = 2.4e6, 0.9
REFUSED = native.candidate_outcomes.index("refused")


def with_map(config, **changes):
    config.plan = replace(config.plan, map=replace(config.plan.map, **changes))
    return config


@pytest.fixture(scope="module")
def echoed():
    """Television at 20 dB, with a copy as strong that comes just after the guard."""
    rng = np.random.default_rng(0)
    band = crowded.Band(rng, RATE, SECONDS)
    band.add_ofdm("dvbt-8k-1/4", 1700, 0, 60)
    sent = band.samples * np.float32(10 ** (-43 / 20))
    return sent + np.roll(sent, round(1.1 * 224e-6 * RATE)) + noise(rng, len(sent))


@pytest.fixture(scope="module")
def refused():
    return impostor(400_000)


def test_no_window_of_what_is_refused_is_free(refused):
    decisions = detect(refused, Config("lte", LTE_RATE))
    assert not decisions.free.any() and not decisions.occupied.any()
    assert (decisions.unexplained_low < 0).all() and (decisions.unexplained_high > 0).all()


@pytest.mark.parametrize("on_air", ["echoed", "refused", None])
def test_the_gate_stays_shut_on_either_and_opens_on_noise(request, on_air):
    heard = noise(np.random.default_rng(1), 4_000_000)
    if on_air:
        heard = np.resize(request.getfixturevalue(on_air), len(heard))
    rate = LTE_RATE if on_air == "refused" else RATE
    gate = companion.listen_before_talk(Config("auto", rate), 0, live=False)
    top, sent = gr.top_block(), blocks.vector_sink_f()
    ones = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1)
    top.connect(ones, gate, blocks.complex_to_real(), blocks.integrate_ff(1000), sent)
    top.connect(blocks.vector_source_c(heard), (gate, 1))
    top.run()
    assert len(sent.data()) == len(heard) // 1000
    assert any(sent.data()) == (on_air is None)


def test_noise_is_never_unexplained_and_stays_free_at_the_pfa():
    samples = noise(np.random.default_rng(2), 2_000_000)
    decisions = detect(samples, Config("wifi", 20e6, pfa=0.05))
    assert np.isnan(decisions.unexplained_low).all()
    assert_rate_within(decisions.free.sum(), len(decisions), 0.94, 0.97)


def test_what_a_listed_packet_explains_leaves_the_gaps_free():
    band = crowded.Band(np.random.default_rng(3), 40e6, 0.02)
    for start in np.arange(1, 19, 2) * 1e-3:
        band.add_ofdm("wifi", 52, -5e6, 35, start, 100)
    config = Config("wifi", band.rate)
    decisions = detect(band.samples, config)
    assert len(find_signals(band.samples, config)) == 9
    assert np.isnan(decisions.unexplained_low).all() and decisions.free.mean() > 0.7


def test_arrays_and_the_block_give_the_same_candidates_and_only_when_asked(refused):
    def run(config):
        arrays = native.sensor(config.plan.design(LTE_RATE), native.sample_format.cf32)
        return arrays.run(refused, config.pfa, False)[0], arrays.take_candidates()

    plain, none = run(Config("lte", LTE_RATE))
    config = with_map(Config("lte", LTE_RATE), explain=True)
    decisions, candidates = run(config)
    assert not len(none) and np.array_equal(plain["status"], decisions["status"])
    failed = candidates[candidates["outcome"] == REFUSED]
    assert len(failed) and (failed["log_p"] < failed["log_p_limit"]).all()
    for each in failed:
        index = each["check"]
        value, limit = each["check_values"][index], each["check_limits"][index]
        assert each["check_results"][index] == 0 and (value > limit) == native.checks[index].at_most

    top, queue = gr.top_block(), native.decision_queue()
    block = sensor(config, passthrough=False, messages=False, frequency=500e6)
    block.detector.set_queue(queue)
    top.connect(blocks.vector_source_c(refused), block)
    top.run()
    queued = queue.take_candidates()
    assert np.array_equal(queued["index"], np.arange(len(candidates)))
    assert np.array_equal(queued["outcome"], candidates["outcome"])
    assert (abs(queued["frequency"] - 500e6) < LTE_RATE / 2).all()

    names = tuple(check.name for check in native.checks if check.outcome == "refused")
    lenient = with_map(Config("lte", LTE_RATE), disabled_checks=names)
    assert "lte" in find_signals(refused, lenient).standard


def test_the_manual_gives_every_check_with_its_reason():
    page = (Path(__file__).parents[2] / "docs/map.md").read_text()
    table = page.split("## Checks")[1].split("\n## ")[0]
    rows = [line.split(" | ")[:2] for line in table.splitlines() if line.startswith("| `")]
    assert rows == [[f"| `{check.name}`", check.reason] for check in native.checks]
