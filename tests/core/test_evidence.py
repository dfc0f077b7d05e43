# SPDX-License-Identifier: GPL-3.0-or-later
"""Spans, verdicts and a channel's state, and that every output tells the same."""

import json
import re

import numpy as np
import pmt
import pytest
from core.core_support import assert_rate_within, decisions, keyed
from gnuradio import blocks, gr
from gnuradio.ofdmsense import Config, Evidence, Watch, companion, detect, sensor
from gnuradio.ofdmsense.simulation.signals import noise
from recordings import recording_files as files

LTE = Config("lte", 1.92e6, level=False)
SEARCH = Config("lte,drm,dvbt2-16k", 1.92e6, level=False)


def weigh(stream, config=LTE, batch=10**6, **options):
    evidence = Evidence(config, **{"windows": len(stream)} | options)
    spans = [s for i in range(0, len(stream), batch) for s in evidence.add(stream[i : i + batch])]
    return evidence, spans + evidence.finish()


@pytest.mark.parametrize("config", [LTE, SEARCH], ids=["one", "search"])
@pytest.mark.parametrize("seed", range(5))
def test_another_detection_never_undoes_the_verdict(config, seed):
    p_values, verdicts = np.full(100, 0.5), []
    for index in np.random.default_rng(seed).permutation(100):
        p_values[index] = 1e-4
        verdicts.append(weigh(decisions(p_values), config)[0].verdict == "found")
    assert verdicts == sorted(verdicts)
    assert (verdicts[0], verdicts[4]) == (False, True)


def test_one_false_alarm_of_a_slow_preset_counts_once():
    p_values = np.where(np.arange(1000) // 53 == 3, 2e-4, 0.5)
    assert weigh(decisions(p_values, standard="drm-b"), SEARCH)[0].verdict == "none"
    assert weigh(decisions(p_values), SEARCH)[0].verdict == "found"


def test_the_verdict_names_only_what_is_listed():
    p_values, names = np.full(200, 0.5), np.full(200, "dvbt2-16k-1/8")
    p_values[:106], names[:106], p_values[150:153] = 1e-9, "drm-b", 5e-4
    evidence, spans = weigh(decisions(p_values, standard=names), SEARCH)
    assert [span.standard for span in spans] == list(evidence.standards) == ["drm-b"]


@pytest.mark.parametrize("pfa", [1e-3, 0.05, 0.3])
@pytest.mark.parametrize("windows", [200, None], ids=["known", "endless"])
def test_noise_gives_a_span_less_often_than_the_level(pfa, windows):
    config, rng = Config("lte", 1.92e6, pfa=pfa, level=False), np.random.default_rng(0)
    streams = (decisions(rng.uniform(size=200), pfa=pfa) for _ in range(600))
    hits = sum(bool(weigh(s, config, windows=windows, level=0.1)[1]) for s in streams)
    assert_rate_within(hits, 600, 0, 0.1)


@pytest.mark.parametrize("batch", [1, 7, 1000])
def test_spans_and_changes_do_not_depend_on_batches(batch):
    stream = decisions(np.where(np.arange(1000) // 100 == 4, 1e-4, 0.5))
    [span] = weigh(stream, batch=batch)[1]
    assert (span.start, span.end, span.occupied) == (400 * 19200, 500 * 19200, 100)
    watch = Watch(LTE, 100)
    changes = [c for i in range(0, 1000, batch) for c in watch.add(stream[i : i + batch])]
    assert changes == [("free", "", 0), ("busy", "lte", 4), ("free", "", 5)]


def test_an_hour_of_false_alarms_is_not_announced():
    watch = Watch(LTE, 100)
    assert watch.add(decisions(np.random.default_rng(1).uniform(size=360_000))) == [("free", "", 0)]


@pytest.mark.parametrize("status", ["silent", "invalid", "periodic", "partial"])
def test_an_unjudged_channel_is_never_free(status):
    assert Watch(LTE, 10).add(decisions(np.ones(10), status)) == [("unsure", "", 0)]


@pytest.mark.parametrize(
    "config", [LTE, Config(fft=32, cp=8, detector="glrt", ratio=1, frames=9999)]
)
def test_strong_evidence_does_not_underflow(config):
    config = Config("lte", 1.92e6, frames=2000) if config is LTE else config
    weaker, stronger = (detect(keyed(config, "1", snr_db), config)[0] for snr_db in (0, 20))
    assert stronger.p_value == 0
    assert -np.inf < stronger.log_p < weaker.log_p < -100


def test_noise_gets_no_annotations(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", noise(np.random.default_rng(0), 8_000_000))
    result = sense(path, "--standard", "wifi", "--rate", "20M", "--annotate")
    assert re.search(r"not listed: \d+ scattered", result.out)
    assert json.loads(path.read_text())["annotations"] == []


def test_the_report_and_the_annotations_list_the_same(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", keyed(LTE, "0110001110" + "0" * 90))
    out = sense(path, "--standard", "lte", "--rate", "1.92M", "--ratio", 0.4, "--annotate").out
    listed = np.float64(re.findall(r"busy +([\d.]+) s to +([\d.]+) s", out))
    notes = json.loads(path.read_text())["annotations"]
    written = [np.cumsum([a["core:sample_start"], a["core:sample_count"]]) / 1.92e6 for a in notes]
    assert listed.tolist() == np.round(written, 3).tolist() == [[0.01, 0.03], [0.06, 0.09]]


def test_companion_shows_the_same_states():
    samples = keyed(LTE, "0000111100000000")
    samples[12 * LTE.window :] = 0
    top, block, store = gr.top_block(), sensor(LTE), blocks.message_debug()
    state = companion.channel_state(LTE, 4)
    top.connect(blocks.vector_source_c(samples), block)
    top.msg_connect(block, "decisions", state, "decisions")
    top.msg_connect(state, "pair", store, "store")
    top.run()
    states = [pmt.to_python(store.get_message(i))[1] for i in range(store.num_messages())]
    assert states == ["unsure", "free", "busy", "free", "unsure"]


def test_scattered_votes_are_no_verdict_once_the_map_has_refused_a_candidate():
    config, stream = Config("lte", 1.92e6), decisions(np.where(np.arange(300) % 10, 0.5, 1e-4))
    assert weigh(stream, config)[0].verdict == "found"
    stream.status[5], stream.free[5] = "unexplained", False
    assert weigh(stream, config)[0].verdict == "none"


@pytest.mark.parametrize("batch", [1, 7, 1000])
@pytest.mark.parametrize(
    ("votes", "beside_lookalike"),
    [
        ({100: 1e-8}, "none"),
        ({n: 5e-4 for n in range(100, 200, 5)}, "none"),
        ({100: 1e-16}, "found"),
    ],
    ids=["one", "scattered", "plain"],
)
def test_votes_beside_a_lookalike_need_more(votes, beside_lookalike, batch):
    p_values = np.array([votes.get(index, 0.5) for index in range(300)])
    assert weigh(decisions(p_values), batch=batch)[0].verdict == "found"
    statuses = np.where(np.arange(300) // 20 == 2, "periodic", "ok")
    assert weigh(decisions(p_values, statuses), batch=batch)[0].verdict == beside_lookalike


def test_a_slow_vote_that_the_map_does_not_bear_out_occupies_no_window():
    samples, found = noise(np.random.default_rng(0), 2_000_000), {}
    for level in (False, True):
        config = Config("lte-extended,dab,hdradio-fm", 250e3, pfa=0.3, level=level)
        windows = detect(samples, config)
        found[level] = set(windows.standard[windows.occupied])
        assert windows.free.mean() > 0.5
    assert found == {False: {"lte-extended", "dab", "hdradio-fm"}, True: {"lte-extended"}}
