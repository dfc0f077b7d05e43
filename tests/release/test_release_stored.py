# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with the release opens whole."""

import csv
import gzip
import json
import shutil

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense.recordings.opening import open_recording
from radios.standins import app
from release.frozen import V1, V2, each_file, each_release, json_lines
from release.v1 import air
from release.v2 import air as later_air

OURS = "gr-ofdmsense"
RECORDINGS = {"pair": "pair.sigmf-data", "raw": "raw.cs16", "packed.cs16": "packed.cs16.gz"}
# The options that append to each kind of log.
LOGS = {
    "log": "--rate 1.92M --freq 806M --duration 0.05",
    "signals": "--rate 1.92M --freq 806M --duration 0.05 --signals",
    "survey": "--rate 7.68M --scan 799M:813M --passes 1 --dwell 0.05 --signals",
}


def log_rows(path):
    if path.suffix != ".csv":
        return json_lines(path)
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@each_file("stored", *(f"{kind}.*" for kind in LOGS))
def test_a_log_is_appended_to(standins, tmp_path, stored):
    log, old = tmp_path / stored.name, log_rows(stored)
    shutil.copy(stored, log)
    with standins.plug("soapy", on_air={806e6: "lte-10mhz"}) as plugged:
        options = ("--standard", "lte", *LOGS[stored.stem].split(), "--json", "--log", log)
        done = app.run(plugged, *options)
    assert done.returncode == 0, done.stderr
    assert log.read_bytes().startswith(stored.read_bytes())
    printed = [json.loads(line) for line in done.stdout.splitlines()]
    for row, record in zip(log_rows(log)[len(old) :], printed, strict=True):
        # csv files cells beyond the header under None.
        assert None not in row and set(record) >= set(old[0])
        for key in old[0]:
            assert row[key] in (record[key], json.dumps(record[key]).replace("null", "")), key
    assert any(record["p_value"] < 1e-9 and record["standard"] == "lte" for record in printed)


def restore(stored, folder, samples):
    """A release's metadata beside some samples: the paths of both."""
    data, raw = folder / RECORDINGS[stored.stem], air.integers(samples).tobytes()
    data.write_bytes(gzip.compress(raw, 0) if data.suffix == ".gz" else raw)
    shutil.copy(stored, folder)
    return folder / stored.name, data


@each_file("stored", "pair.sigmf-meta", "raw.sigmf-meta")
def test_an_annotated_recording_opens_by_either_file(tmp_path, stored):
    samples = air.keyed_lte()
    for path in restore(stored, tmp_path, samples):
        recording = open_recording(str(path))
        assert (recording.rate, recording.warnings) == (air.LTE_RATE, [])
        captures, chunks = zip(*recording.chunks(), strict=True)
        assert {capture.frequency for capture in captures} == {806e6}
        np.testing.assert_allclose(np.concatenate(chunks), samples * 1000 / 32768, atol=1e-4)


@each_file("stored", *(f"{name}.sigmf-meta" for name in RECORDINGS))
def test_annotating_again_replaces_ours_and_keeps_the_rest(sense, tmp_path, stored):
    # The signal comes two windows later than it did, so a stale annotation would show.
    meta, data = restore(stored, tmp_path, np.roll(air.keyed_lte(), 2 * air.LTE_WINDOW))
    old = json.loads(meta.read_text())
    [stale] = [each for each in old["annotations"] if each.get("core:generator") == OURS]
    old["annotations"].append({"core:sample_start": 300_000, "core:label": "added since"})
    meta.write_text(json.dumps(old))

    # A sidecar that is only metadata does not keep the options.
    untold = ("--rate", "1.92M", "--freq", "806M") if data.suffix == ".gz" else ()
    result = sense(data, "--standard", "lte", "--pfa", 1e-6, "--annotate", *untold)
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


@each_file("stored", "pair.sigmf-meta")
def test_annotating_a_channel_again_replaces_that_channels(sense, tmp_path, stored):
    meta, _ = restore(stored, tmp_path, air.noise(16 * air.LTE_WINDOW))
    old = json.loads(meta.read_text())["annotations"]
    channel = ("--offset", "200k", "--bandwidth", "900k")
    assert sense(meta, "--standard", "lte", "--pfa", 1e-6, "--annotate", *channel).code == 0
    others = [each for each in old if "--offset" not in each.get("core:generator", "")]
    assert json.loads(meta.read_text())["annotations"] == others != old


@each_file("stored", "presets.yml")
@pytest.mark.parametrize("place", ["option", "home"])
def test_a_presets_file_gives_its_presets(sense, tmp_path, stored, place):
    options = ("--standards-file", stored)
    if place == "home":
        (tmp_path / "config" / "ofdmsense").mkdir(parents=True)
        shutil.copy(stored, tmp_path / "config" / "ofdmsense" / "standards.yml")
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


def test_every_key_of_a_presets_file_keeps_its_meaning():
    known = ofdmsense.all_standards(str(V2 / "presets.yml"))
    modem, beacon, broadcast = (known[name] for name in ("modem-1/8", "beacon-long", "broadcast"))
    assert (modem.carriers, modem.slimmest, modem.groups) == ((200, 256), 12, ("ours",))
    assert known["link-7mhz"].groups == ("ours", "all-tv")
    assert (beacon.rate, beacon.prefixes, beacon.burst, beacon.sweep) == (2e6, (48,), 9, 100)
    assert beacon.packets and beacon.on_call and broadcast.tapered and broadcast.period == 1094.5


@each_file("stored", *(f"front_end.{kind}" for kind in ("npy", "txt", "npz", "mat", "csv")))
def test_a_matrix_file_gives_the_released_decisions(sense, tmp_path, stored):
    air.ofdm(air.WIFI, 32000).tofile(tmp_path / "wifi.cf32")
    options = ("--standard", "wifi", "--rate", "20M", "--frames", 200, "--matrix", stored)
    options += ("--detector", {V1: "blind", V2: "glrt"}[stored.parent])
    rows = sense(tmp_path / "wifi.cf32", *options, "--json").rows
    for row, released in zip(rows, json_lines(stored.with_suffix(".jsonl")), strict=True):
        assert {key: row[key] for key in released} == pytest.approx(released, rel=1e-3, abs=1e-4)


def test_what_the_recorder_saved_opens_and_keeps_its_note(sense, tmp_path):
    meta = tmp_path / "20231114T221320.040Z_lte.sigmf-meta"
    shutil.copy(V2 / "recorder.sigmf-meta", meta)
    air.ofdm(air.LTE, 8 * air.LTE_WINDOW).tofile(meta.with_suffix(".sigmf-data"))
    recording = open_recording(str(meta))
    assert (recording.rate, recording.warnings) == (air.LTE_RATE, [])
    [note] = json.loads(meta.read_text())["annotations"]
    [signal] = sense(meta, "--standard", "lte", "--signals", "--json", "--annotate").rows
    assert signal["frequency"] == pytest.approx(806e6, abs=3e4)
    assert signal["time"] == pytest.approx(1.7e9 + 0.04, abs=1e-3)
    assert note in json.loads(meta.read_text())["annotations"]


class Link:
    """Three windows as a release's sampler sent them, in the split pair's Config."""

    def __init__(self, release):
        if release == V1:
            self.config = ofdmsense.Config("lte", air.LTE_RATE, ratio=0.2, frames=8)
            self.heard = air.ofdm(air.LTE, 3 * self.config.window)
            self.sent = np.fromfile(V1 / "link.cf32", np.complex64)
        else:
            self.config = ofdmsense.Config("lte", air.LTE_RATE, cosets=later_air.COSETS)
            self.heard = later_air.cell(3 * self.config.window)
            self.sent = later_air.cosets_of(self.heard).ravel()
        self.tags = [
            (each["offset"], each["key"], pmt.deserialize_str(bytes.fromhex(each["pmt"])))
            for each in json_lines(release / "link_tags.jsonl")
        ]

    def decisions(self, lost, *chain):
        """What the blocks decide if `lost` samples of the second window do not arrive."""
        gap = len(self.sent) // 3 + 500
        tags = [
            gr.python_to_tag({"offset": at - lost * (at > gap), "key": pmt.intern(k), "value": v})
            for at, k, v in self.tags
        ]
        samples = np.delete(self.sent, np.s_[gap : gap + lost])
        top, store = gr.top_block(), blocks.message_debug()
        top.connect(blocks.vector_source_c(samples, False, 1, tags), *chain)
        top.msg_connect(chain[-1], "decisions", store, "store")
        top.run()
        return [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]


@each_release
@pytest.mark.parametrize(("lost", "windows"), [(0, [0, 1, 2]), (100, [0, 2])])
def test_the_released_samplers_stream_is_understood(release, lost, windows):
    link = Link(release)
    accumulator = ofdmsense.covariance_accumulator(link.config, link=True)
    receivers = [(accumulator, ofdmsense.blind_detector(link.config))]
    if link.config.cosets:
        receivers.append((ofdmsense.sensor(link.config, compressed=True, link=True),))
    starts = np.multiply(windows, link.config.window)
    for chain in receivers:
        found = link.decisions(lost, *chain)
        assert [each["sample_start"] for each in found] == starts.tolist()
        assert [each["time"] for each in found] == pytest.approx(100 + starts / air.LTE_RATE)
        assert all(each["occupied"] and each["frequency"] == 806e6 for each in found)
    assert accumulator.broken_windows() == 3 - len(windows)


@each_release
def test_todays_sampler_sends_what_the_released_accumulator_reads(release):
    link, top, sink = Link(release), gr.top_block(), blocks.vector_sink_c()
    sampler = ofdmsense.compressive_sampler(link.config, link=True, frequency=806e6, time=100.0)
    top.connect(blocks.vector_source_c(link.heard), sampler, sink)
    top.run()
    np.testing.assert_allclose(sink.data(), link.sent, atol=1e-4)
    sent = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
    for offset, key, value in link.tags:
        today, released = sent[offset, key], pmt.to_python(value)
        assert today.items() >= released.items() if key == "ofdm_window" else today == released
