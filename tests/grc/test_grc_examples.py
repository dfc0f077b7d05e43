# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples that need no radio and no network, compiled by grcc and run."""

import numpy as np
import pytest
from gnuradio import ofdmsense
from grc_programs import by_chance, occupied
from recordings.recording_files import SHARED
from scipy import stats

LTE_WINDOW = 19200


def test_the_paper_chain_follows_its_controls(start):
    chain = start("paper_chain")
    chain.call_every_callback()
    chain.ask("top.set_snr_db(10)")
    chain.until(lambda decision: decision["statistic"] > 100)
    assert occupied(chain.take(50)) == 50
    chain.until_occupied(True)

    chain.ask("top.set_transmitting(False)")
    chain.until_occupied(False)
    assert by_chance(chain.take(100), 0.01)

    chain.ask("top.set_snr_db(-40), top.set_transmitting(True)")
    assert by_chance(chain.take(100), 0.01)


def test_the_pfa_slider_moves_the_threshold_without_a_gap(start):
    chain = start("paper_chain")
    identities = "id(config), id(sampler), id(accumulator), id(detector)"
    before, decisions = chain.ask(identities), chain.take(1)
    # M = 16 gives 136 equations, less two parameters.
    thresholds = stats.f.isf([1e-2, 1e-5], 1, 134)
    assert decisions[0]["threshold"] == pytest.approx(thresholds[0])

    chain.ask("_pfa_exponent_win.d_widget.counter.setValue(-5)")
    decisions += chain.until(lambda decision: decision["threshold"] == pytest.approx(thresholds[1]))
    assert chain.ask(identities) == before
    assert [d["sample_start"] for d in decisions] == [4000 * k for k in range(len(decisions))]


def test_the_recording_example_brings_its_own_recording(start):
    player = start("recording")
    on, off = player.take(70), player.take(70)
    assert sum(decision["standard"] == "lte" for decision in on) >= 66
    # A search's longer windows reach a little past the end of the signal.
    assert by_chance(off[10:], 0.001)
    [again] = player.take(1)
    assert (again["sample_start"], again["breaks"]) == (140 * LTE_WINDOW, 1)
    player.call_every_callback()
    player.wait_for("_found_label.text() == 'lte' and light.numberControl.curState")


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "standard"), [("lte_fdd_739M_rtlsdr", "lte"), ("wifi_11a_6M_cabled_n210", "wifi")]
)
def test_the_recording_example_names_a_real_signal(start, name, standard):
    path = SHARED / "recordings" / f"{name}.sigmf-meta"
    decisions = start("recording", "--file", path).take(20)
    assert sum(decision["standard"] == standard for decision in decisions) >= 17


def test_only_occupied_windows_are_recorded(start, tmp_path):
    recorder = start("record_when_occupied", "--folder", "my bursts")
    recorder.call_every_callback()
    recorder.ask("top.set_snr_db(10)")
    decisions = recorder.take(10)
    for state in (True, False, True, False):
        recorder.ask(f"top.set_transmitting({state})")
        decisions += recorder.until(lambda d, state=state: d["occupied"] == state, run=10)
    recorder.wait_for(f"recorder.nitems_read(0) > {decisions[-1]['sample_start']}")
    recorder.stop()

    edges = np.flatnonzero(np.diff([decision["occupied"] for decision in decisions]))
    runs = edges[1::2] - edges[::2]
    paths = sorted(tmp_path.glob("my bursts/*/*.dat"), key=lambda p: int(p.name.split("_")[1]))
    bursts = [np.fromfile(path, np.complex64) for path in paths]
    assert len(bursts) >= 2
    assert [len(burst) for burst in bursts] == list(runs * LTE_WINDOW)
    config = ofdmsense.Config("lte", 1.92e6, pfa=1e-6)
    assert all(ofdmsense.detect(burst, config).occupied.all() for burst in bursts)

    start("record_when_occupied", "--folder", "my bursts").stop()
    assert len(list(tmp_path.glob("my bursts/*"))) == 2
