# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples that need no radio and no network, compiled by grcc and run."""

import pytest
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
    player.wait_for("_found_label.text() == 'lte' and light.lit")
    player.wait_for("early_light.lit")
    player.wait_for("[row[0] for row in display.table.rows()] == ['lte']")


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "standard"), [("lte_fdd_739M_rtlsdr", "lte"), ("wifi_11a_6M_cabled_n210", "wifi")]
)
def test_the_recording_example_names_a_real_signal(start, name, standard):
    path = SHARED / "recordings" / f"{name}.sigmf-meta"
    player = start("recording", "--file", path)
    assert sum(decision["standard"] == standard for decision in player.take(20)) >= 17
    player.wait_for(f"'{standard}' in [row[0] for row in display.table.rows()]")


def test_the_crowded_band_is_named_and_boxed(start):
    band = start("crowded_band")
    band.wait_for("sum(not entry.is_other for entry in display.plot.labels) == 3")
    rows = [row for row in band.ask("display.table.rows()") if row[0] != "other"]
    assert [row[0] for row in rows] == ["dab", "lte", "drm-e"]
    centres = [float(row[1].split()[0]) for row in rows]
    assert centres == pytest.approx([218.64, 220.364, 221.214], abs=0.03)
    assert "DAB 11B" in rows[0]


def test_the_transmitter_yields_to_the_primary_user(start):
    link = start("listen_before_talk")
    link.call_every_callback()
    for primary, status in ((False, "free"), (True, "occupied"), (False, "free")):
        link.ask(f"top.set_primary({primary})")
        link.wait_for(f"top.status == '{status}' and light.lit is {not primary}")


def test_the_link_hops_and_says_when_no_channel_is_left(start):
    link = start("channel_picker")
    link.call_every_callback()
    link.wait_for("top.channel == '600 MHz' and light.lit")
    link.wait_for("(top.status, top.channel, light.lit) == ('full', 'none', False)")


def test_what_is_recorded_is_listed_and_opens_in_the_app(start, tmp_path, sense):
    recorder = start("record_when_occupied", "--folder", "my bursts")
    recorder.call_every_callback()
    for state in (True, False, True, False):
        recorder.ask(f"top.set_transmitting({state})")
        recorder.until(lambda d, state=state: d["occupied"] == state, run=10)
    recorder.wait_for("len(saved.table.rows()) == 2")
    rows = recorder.ask("saved.table.rows()")
    assert "2 recordings" in recorder.ask("saved.summary.text()")
    recorder.stop()

    paths = sorted(tmp_path.glob("my bursts/*.sigmf-meta"), reverse=True)
    assert [row[0] for row in rows] == [path.name for path in paths]
    assert "OFDM found: lte" in sense(paths[0]).out
