# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with the release opens whole."""

import csv
import json
import shutil

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense.recordings.opening import open_recording
from radios.standins import app
from release.frozen import V1, json_lines
from release.v1 import air

OURS = "gr-ofdmsense"
RECORDINGS = {"pair": "pair.sigmf-data", "raw": "raw.cs16"}
LINK_WINDOW, LINK_KEPT = 8 * 960, 8 * 192


def log_rows(path):
    if path.suffix != ".csv":
        return json_lines(path)
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_a_log_is_appended_to(standins, tmp_path, name):
    log, old = tmp_path / name, log_rows(V1 / name)
    shutil.copy(V1 / name, log)
    options = ("--standard", "lte", "--rate", "1.92M", "--freq", "806M", "--log", log)
    with standins.plug("soapy") as plugged:
        printed, _ = app.decisions_until(lambda decisions: len(decisions) == 5, plugged, *options)
    assert log.read_bytes().startswith((V1 / name).read_bytes())
    new = log_rows(log)[len(old) :]
    assert len(new) >= len(printed) == 5
    for row, decision in zip(new, printed, strict=False):
        # csv files cells beyond the header under None.
        assert None not in row and set(decision) >= set(old[0])
        for key in old[0]:
            assert row[key] in (decision[key], json.dumps(decision[key]).replace("null", "")), key
    assert any(decision["occupied"] and decision["standard"] == "lte" for decision in printed)


def restore(name, folder, samples):
    """The release's metadata beside some samples: the paths of both."""
    air.integers(samples).tofile(folder / RECORDINGS[name])
    shutil.copy(V1 / f"{name}.sigmf-meta", folder)
    return folder / f"{name}.sigmf-meta", folder / RECORDINGS[name]


@pytest.mark.parametrize("name", RECORDINGS)
def test_an_annotated_recording_opens_by_either_file(tmp_path, name):
    samples = air.keyed_lte()
    for path in restore(name, tmp_path, samples):
        recording = open_recording(str(path))
        assert (recording.rate, recording.warnings) == (air.LTE_RATE, [])
        captures, chunks = zip(*recording.chunks(), strict=True)
        assert {capture.frequency for capture in captures} == {806e6}
        np.testing.assert_allclose(np.concatenate(chunks), samples * 1000 / 32768, atol=1e-4)


@pytest.mark.parametrize("name", RECORDINGS)
def test_annotating_again_replaces_ours_and_keeps_the_rest(sense, tmp_path, name):
    # The signal comes two windows later than it did, so a stale annotation would show.
    meta, data = restore(name, tmp_path, np.roll(air.keyed_lte(), 2 * air.LTE_WINDOW))
    old = json.loads(meta.read_text())
    [stale] = [each for each in old["annotations"] if each.get("core:generator") == OURS]
    old["annotations"].append({"core:sample_start": 300_000, "core:label": "added since"})
    meta.write_text(json.dumps(old))

    result = sense(data, "--standard", "lte", "--pfa", 1e-6, "--annotate")
    assert result.code == 0, result.err
    assert list(tmp_path.glob("*.sigmf-meta")) == [meta]
    new = json.loads(meta.read_text())
    [fresh] = [each for each in new["annotations"] if each not in old["annotations"]]
    assert [each for each in old["annotations"] if each not in new["annotations"]] == [stale]
    assert set(fresh) >= set(stale) and fresh["core:label"] == "lte"
    span = fresh["core:sample_start"], fresh["core:sample_count"]
    assert np.divide(span, air.LTE_WINDOW) == pytest.approx([6, 8], abs=1)
    assert fresh["core:freq_lower_edge"] < 806e6 < fresh["core:freq_upper_edge"]
    for key in old["global"].keys() - {"core:version", "core:extensions"}:
        assert new["global"][key] == old["global"][key]
    assert new["captures"][0].items() >= old["captures"][0].items()


def test_annotating_a_channel_again_replaces_that_channels(sense, tmp_path):
    meta, _ = restore("pair", tmp_path, air.noise(16 * air.LTE_WINDOW))
    old = json.loads(meta.read_text())["annotations"]
    channel = ("--offset", "200k", "--bandwidth", "900k")
    assert sense(meta, "--standard", "lte", "--pfa", 1e-6, "--annotate", *channel).code == 0
    others = [each for each in old if "--offset" not in each.get("core:generator", "")]
    assert json.loads(meta.read_text())["annotations"] == others != old


@pytest.mark.parametrize("place", ["option", "home"])
def test_a_presets_file_gives_its_presets(sense, tmp_path, place):
    options = ("--standards-file", V1 / "presets.yml")
    if place == "home":
        (tmp_path / "config" / "ofdmsense").mkdir(parents=True)
        shutil.copy(V1 / "presets.yml", tmp_path / "config" / "ofdmsense" / "standards.yml")
        options = ()
    listed = sense("--list-standards", *options).out
    assert set(listed.split()) >= {"modem-1/4", "modem-1/8", "link", "link-7mhz"}
    assert "Our telemetry modem" in listed

    path = tmp_path / "signal.cf32"
    for name, rate, lengths, window in [
        ("modem-1/4", "1M", air.MODEM, 40 * 320),
        ("link-7mhz", "8M", (512, (40, 36)), 20 * 1100),
    ]:
        air.ofdm(lengths, 3 * window).tofile(path)
        result = sense(path, "--rate", rate, "--standard", name, "--json", *options)
        assert result.busy == "111"
        assert {(row["standard"], row["sample_count"]) for row in result.rows} == {(name, window)}


@pytest.mark.parametrize("name", ["front_end.npy", "front_end.txt"])
def test_a_matrix_file_gives_the_released_decisions(sense, tmp_path, name):
    air.ofdm(air.WIFI, 32000).tofile(tmp_path / "wifi.cf32")
    options = ("--standard", "wifi", "--rate", "20M", "--frames", 200, "--matrix", V1 / name)
    rows = sense(tmp_path / "wifi.cf32", *options, "--json").rows
    for row, released in zip(rows, json_lines(V1 / "front_end.jsonl"), strict=True):
        assert {key: row[key] for key in released} == pytest.approx(released, rel=1e-3, abs=1e-4)


def link_config():
    return ofdmsense.Config("lte", air.LTE_RATE, ratio=0.2, frames=8)


def link_tags():
    return [
        (each["offset"], each["key"], pmt.deserialize_str(bytes.fromhex(each["pmt"])))
        for each in json_lines(V1 / "link_tags.jsonl")
    ]


@pytest.mark.parametrize(("lost", "windows"), [(0, [0, 1, 2]), (100, [0, 2])])
def test_the_released_samplers_stream_is_understood(lost, windows):
    gap = LINK_KEPT + 500
    samples = np.delete(np.fromfile(V1 / "link.cf32", np.complex64), np.s_[gap : gap + lost])
    tags = [
        gr.python_to_tag({"offset": at - lost * (at > gap), "key": pmt.intern(key), "value": value})
        for at, key, value in link_tags()
    ]
    config, top, store = link_config(), gr.top_block(), blocks.message_debug()
    accumulator = ofdmsense.covariance_accumulator(config, link=True)
    detector = ofdmsense.blind_detector(config)
    top.connect(blocks.vector_source_c(samples, False, 1, tags), accumulator, detector)
    top.msg_connect(detector, "decisions", store, "store")
    top.run()
    found = [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]
    assert [each["sample_start"] for each in found] == [LINK_WINDOW * k for k in windows]
    assert [each["time"] for each in found] == pytest.approx([100 + 0.004 * k for k in windows])
    assert all(each["occupied"] and each["frequency"] == 806e6 for each in found)
    assert accumulator.broken_windows() == 3 - len(windows)


def test_todays_sampler_sends_what_the_released_accumulator_reads():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    sampler = ofdmsense.compressive_sampler(link_config(), link=True, frequency=806e6, time=100.0)
    top.connect(blocks.vector_source_c(air.ofdm(air.LTE, 3 * LINK_WINDOW)), sampler, sink)
    top.run()
    np.testing.assert_allclose(sink.data(), np.fromfile(V1 / "link.cf32", np.complex64), atol=1e-4)
    sent = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
    for offset, key, value in link_tags():
        today, released = sent[offset, key], pmt.to_python(value)
        assert today.items() >= released.items() if key == "ofdm_window" else today == released
