# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports and watches call nothing free that holds a refused or a dropped candidate."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, Evidence, Watch, companion, detect, explain, sensor
from gnuradio.ofdmsense.outputs.coverage import ruled_out
from gnuradio.ofdmsense.simulation import channels, transmitters
from gnuradio.ofdmsense.simulation.crowded import config_for
from gnuradio.ofdmsense.simulation.signals import amplitude, noise
from map.map_support import RATE, impostor

CONFIG = Config("lte", RATE)
WINDOWS = 40


@pytest.fixture(scope="module")
def quiet():
    decisions = detect(noise(np.random.default_rng(0), WINDOWS * CONFIG.window), CONFIG)
    assert decisions.free.all()
    return decisions


def with_unsure(decisions, which, status):
    changed = decisions.copy()
    changed.status[which], changed.free[which] = status, False
    changed.occupied[which] = status == "ok"  # A vote that no signal bears out.
    changed.unexplained_low[which], changed.unexplained_high[which] = -1e5, 1e5
    return changed


@pytest.mark.parametrize("status", ["unexplained", "periodic", "ok"])
def test_one_such_window_makes_a_free_channel_unsure_at_once(quiet, status):
    watch, decisions = Watch(CONFIG, 10), with_unsure(quiet, 12, status)
    states = [[change.state for change in watch.add(decisions[i : i + 1])] for i in range(WINDOWS)]
    assert {i: s for i, s in enumerate(states) if s} == {9: ["free"], 12: ["unsure"], 29: ["free"]}


def test_a_window_that_is_periodic_by_chance_leaves_it_free(quiet):
    decisions = quiet.copy()
    decisions.status[12], decisions.free[12] = "periodic", False
    assert [change.state for change in Watch(CONFIG, 10).add(decisions)] == ["free"]


def test_companions_channel_state_turns_unsure():
    samples = np.concatenate([noise(np.random.default_rng(0), 192_000), impostor(192_000)])
    top, block, store = gr.top_block(), sensor(CONFIG), blocks.message_debug()
    state = companion.channel_state(CONFIG, 4)
    top.connect(blocks.vector_source_c(samples), block)
    top.msg_connect(block, "decisions", state, "decisions")
    top.msg_connect(state, "pair", store, "store")
    top.run()
    states = [pmt.to_python(store.get_message(i))[1] for i in range(store.num_messages())]
    assert states == ["unsure", "free", "unsure"]


def test_ruled_out_covers_only_the_other_windows(quiet):
    def lines(unsure):
        evidence = Evidence(CONFIG, WINDOWS)
        evidence.add(with_unsure(quiet, slice(unsure), "unexplained"))
        assert (evidence.unsure, evidence.verdict) == (unsure, "none")
        return ruled_out(evidence, CONFIG)

    assert lines(19)[1] != lines(0)[1]
    assert lines(19)[-1] == "  only in the 21 windows that are not unsure"
    assert lines(20) == ["Nothing is ruled out, since so many windows are unsure."]


def test_the_report_and_a_batch_say_so_and_the_exit_code_stays(sense, tmp_path):
    impostor(192_000).astype(np.complex64).tofile(tmp_path / "a.cf32")
    noise(np.random.default_rng(0), 192_000).tofile(tmp_path / "b.cf32")
    options = "--rate", "1.92M", "--standard", "lte,lte-extended"
    result = sense(tmp_path / "a.cf32", *options)
    assert result.code == 0 and "Ruled out" not in result.out
    assert (
        "10 windows are unsure, since a candidate was refused or dropped: --explain" in result.out
    )
    assert result.out.splitlines()[-1] == "No OFDM found, but unsure of 10 of 10 windows."
    assert (
        "10 windows are unsure" in sense(tmp_path / "a.cf32", *options, "--signals", "--json").err
    )
    assert "without OFDM, 1 had unsure windows" in sense(tmp_path, *options, "--jobs", 1).out


@pytest.mark.parametrize(("late", "gain_db", "snr_db"), [(0.9, 0, 30), (1.3, -3, 10)])
def test_dvbt_with_a_late_echo_is_never_free_nor_ruled_out(late, gain_db, snr_db):
    rng = np.random.default_rng(3)
    sent = transmitters.dvbt(rng, 0.3)
    echoed = channels.echo(rng, sent.wave.samples, round(late * sent.preset.prefixes[0]), gain_db)
    clean = sent.wave._replace(samples=echoed).received(2.4e6)
    samples = amplitude(snr_db + 5) * clean + noise(rng, len(clean))
    result = explain(samples, config_for("auto", 2.4e6, len(samples)))
    assert not result.decisions.free.any() and "Ruled out" not in str(result)


def test_no_packet_of_a_flood_lies_in_free_windows_alone():
    rng, slot = np.random.default_rng(0), 2400
    samples = noise(rng, 400 * slot)
    for start in range(0, len(samples), slot):
        packet = transmitters.wifi_packet(rng, 12)
        samples[start : start + len(packet)] += 10 * packet
    result = explain(samples, config_for("auto", 20e6, len(samples)))
    assert len(result.signals) == 400 or "dropped" in result.candidates.outcome
    middles = np.arange(700, result.decisions.sample_count.sum(), slot)
    assert not result.decisions.free[
        np.searchsorted(result.decisions.sample_start, middles) - 1
    ].any()
