# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels by name, in and out."""

import json

import numpy as np
import pytest
import sigmf.validate
from gnuradio.ofdmsense import BandPlan, Config, SenseError, companion, find_signals
from gnuradio.ofdmsense.model.channel_names import ChannelNamer
from gnuradio.ofdmsense.model.scan_request import parse_excluded, parse_scan
from gnuradio.ofdmsense.model.standards import all_standards
from radios.standins.transmitters import WAVEFORMS
from recordings.recording_files import SHARED

OWN = """
- {name: PMR, width: 12.5k, channels: {1-16: 446.00625M}}
- {name: Link, standards: dab, width: 2M, channels: {north: 300M, 010: 302M}}
- {name: LTE B20, standards: lte, range: [700M, 720M]}
"""


@pytest.mark.parametrize(
    ("text", "hertz"),
    [
        *((text, 222.064e6) for text in ("11D", "11d", "DAB 11D", "dab-11d")),
        *(("5M", 5e6), ("2.4G", 2.4e9), ("1e6", 1e6), ("5k", 5e3), ("13E6", 13e6), ("6", 6)),
        *(("13E", 237.488e6), ("9A", 202.928e6), ("AU 9A", 205.5e6), ("E21", 474e6)),
        *(("wifi6", 2437e6), ("Wi-Fi 36", 5180e6), ("Wi-Fi-6GHz 1", 5955e6), ("JP13", 473142857)),
        *(("earfcn6300", 806e6), ("LTE B20 EARFCN 6300", 806e6), ("nr-arfcn 632628", 3489.42e6)),
    ],
)
def test_a_frequency_is_a_quantity_or_else_a_name(text, hertz):
    assert BandPlan().frequency(text) == companion.in_hertz(text) == hertz


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("B20", "is a band, from 791 MHz"),
        ("DAB", "38 channels"),
        ("TV 21", "differs by region: give TV-EU 21, TV-US 21"),
        ("DAB 11E", "did you mean DAB 1"),
        ("14A", "--list-channels"),
        ("earfcn 99999999", "no band has"),
        ("gscn 1", "give 2 to"),
        ("806X", "not a number"),
    ],
)
def test_what_is_no_one_frequency_is_refused(text, message):
    with pytest.raises(SenseError, match=message):
        BandPlan().frequency(text)


def test_a_region_settles_a_name():
    assert [BandPlan(region=r).frequency("TV 21") for r in ("EU", "us")] == [474e6, 515e6]
    with pytest.raises(SenseError, match="no region called 'mars'"):
        BandPlan(region="mars")


@pytest.mark.parametrize(
    ("text", "count", "last"),
    [
        *((text, 38, "DAB 13F") for text in ("5A:13F", "5A-13F", "5a..13f", "DAB")),
        *((text, 28, "TV-EU 48") for text in ("E21:E48", "TV-EU 21:48", "E21-48")),
        *((text, 13, "Wi-Fi 13") for text in ("wifi1:13", "Wi-Fi 1-13")),
        ("11D,220M,12B", 3, "DAB 12B"),
    ],
)
def test_a_scan_takes_runs_of_channels(text, count, last):
    request = parse_scan(text, BandPlan())
    assert (len(request.channels), [*request.names.values()][-1]) == (count, last)


def test_a_scan_takes_bands_and_leaves_parts_out():
    plan = BandPlan()
    request = parse_scan("B20,b20-uplink,n78", plan).without(parse_excluded("E63,n77", plan))
    assert request.ranges == [(791e6, 806e6), (814e6, 821e6), (832e6, 862e6)]
    request = parse_scan("E21:E25", plan).without(parse_excluded("E22,495M:500M,506M", plan))
    assert list(request.channels) == [474e6, 490e6]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--scan 13F:5A", "does not rise"),
        ("--scan 5A:E21", "no run of channels"),
        ("--scan B20,11D", "mixes channels with a band"),
        ("--scan B99", "did you mean LTE B9"),
        ("--scan wifi1,6", "its whole name"),
        ("--scan B20 --exclude 700M:900M", "nothing to scan"),
        ("--scan B20 --exclude 806M", "FIRST:LAST"),
        ("--freq 11D --exclude B20", "add --scan"),
        ("--freq 7M --upconverter 125", "such as 125M"),
        ("--freq 11G --lnb 9750M --upconverter 125M", "give one of them"),
        ("--scan 5G:6G --lnb 5150M", "all on one side"),
        ("--check --lnb 9750M", "add --freq"),
    ],
)
def test_bad_options_are_refused_before_a_device_is_opened(monkeypatch, sense, options, message):
    monkeypatch.setattr("gnuradio.ofdmsense.cli.live_run.Link", None)
    monkeypatch.setattr("gnuradio.ofdmsense.cli.live_check.Radio", None)
    result = sense("--device", "rtlsdr", *options.split())
    assert result.code == 1 and message in result.err


def test_a_user_adds_and_replaces_entries(tmp_path, sense):
    (tmp_path / "own.yml").write_text(OWN, "utf-16")
    plan = BandPlan(tmp_path / "own.yml")
    assert [plan.frequency(name) for name in ("pmr8", "north", "Link 010")] == [
        446.09375e6,
        300e6,
        302e6,
    ]
    assert plan.find("B20")[0].low == 700e6
    assert "PMR 1 to 16" in sense("--list-channels", "--channels-file", tmp_path / "own.yml").out
    (tmp_path / "ofdmsense").mkdir()
    (tmp_path / "ofdmsense" / "channels.yml").write_text(OWN)
    assert Config("dab", 2.048e6, frequency="north").frequency == 300e6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid YAML"),
        ("name: x", "no list of bands"),
        ("- {name: x}", "entry 1: give name, width and channels"),
        ("- {name: x, width: 1M, channels: {1: 433.92}}", "the right k, M or G"),
        ("- {name: x, width: 1M, channels: {9-1: 433M}}", "do not rise"),
        ("- {name: x, width: 1M, channels: {1-3: 433M, 2: 440M}}", "twice"),
        ("- {name: x, width: 1M, channels: {1-99999999999: 433M}}", "split it up"),
        ("- {name: x, width: [1M], channels: {1: 433M}}", "write just one"),
        ("- {name: x, range: [2G, 1G]}", "its two edges"),
        ('- {name: "\\e[2J", range: [1G, 2G]}', "cannot be used"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "own.yml").write_text(text)
    with pytest.raises(SenseError, match=message):
        BandPlan(tmp_path / "own.yml")


@pytest.mark.parametrize(
    ("standard", "megahertz", "width", "more", "name"),
    [
        ("dab", 222.08, 1.54, {}, "DAB 11D"),
        ("dab", 216.93, 1.54, {}, "DAB 11A"),
        ("dab", 217.0, 1.54, {}, None),  # Between 11A and 11N.
        ("dab", 222.9, 1.54, {}, None),
        ("dab", 222.064, 1.54, {"kind": "image"}, None),
        ("lte", 222.064, 1.08, {}, None),
        ("dvbt-8k-1/4", 474.167, 7.61, {}, "TV-EU 21"),
        ("dvbt-8k-1/4", 491, 2.4, {"cut": True}, "TV-EU 23"),
        ("dvbt-8k-1/4", 494, 2.4, {"cut": True}, None),
        ("dvbt-8k-1/4", 491, 0.2, {"cut": True}, None),  # It may have folded in.
        ("dvbt-8k-1/4-7mhz", 529.5, 6.66, {}, "TV-AU 28"),
        ("dvbt-8k-1/4-7mhz", 177.5, 6.66, {}, None),
        ("dvbt-8k-1/4-7mhz", 177.5, 6.66, {"region": "eu"}, "TV-EU 5"),
        ("isdbt-8k-1/8", 473.14, 5.57, {}, None),
        ("isdbt-8k-1/8", 473.14, 5.57, {"region": "jp"}, "TV-JP 13"),
        ("wifi", 2437.1, 16.6, {}, "Wi-Fi 6"),
        ("wifi", 5190, 36.5, {}, "Wi-Fi 38"),
        ("wifi", 2437, 10, {"cut": True}, None),
        ("wifi-ax-1/16", 2432.3, 8.3, {}, None),  # One user's part of channel 6.
        ("wifi-p", 5900, 8.3, {}, "Wi-Fi 180"),
        ("lte", 806.01, 9.01, {}, "LTE B20"),
        ("lte", 806.01, 9.01, {"clock_ppm": -12}, "LTE B20 EARFCN 6300"),
        ("lte", 806.08, 9.01, {"clock_ppm": -99}, "LTE B20"),
        ("lte", 806.0, 4.0, {"clock_ppm": 0}, "LTE B20"),
        ("lte", 796, 9, {}, None),
        ("lte", 796, 9, {"region": "eu"}, "LTE B20"),
        ("lte", 1747, 2, {"region": "eu"}, "LTE B3 uplink"),
        ("lte", 739, 9, {"region": "us"}, None),
        ("nr-30k", 3450, 38, {"region": "eu"}, "NR n78"),
    ],
)
def test_a_signal_is_named_only_beyond_doubt(standard, megahertz, width, more, name):
    namer = ChannelNamer(BandPlan(region=more.get("region")), all_standards())
    edges = {"offset_low": -width * 5e5, "offset_high": width * 5e5}
    assert namer({"standard": standard, "frequency": megahertz * 1e6, **edges, **more}) == name


@pytest.fixture(scope="module")
def dab():
    loop = np.fft.ifft(np.fft.ifftshift(WAVEFORMS["dab"].spectrum(15)), norm="ortho")
    noise = np.random.default_rng(1).standard_normal((len(loop), 2)) @ [1, 1j] / np.sqrt(2)
    return (loop + noise).astype(np.complex64)


def test_an_array_has_the_channel(dab):
    config = Config("dab", 2.048e6)
    assert find_signals(dab, config, frequency="12B").channel.tolist() == ["DAB 12B"]
    assert find_signals(dab, config).channel.tolist() == [""]


def test_a_recording_has_it_in_every_output(dab, sense, tmp_path):
    dab.tofile(path := tmp_path / "x.cf32")
    options = (path, "--rate", "2.048M", "--standard", "dab", "--freq")
    assert [row["channel"] for row in sense(*options, "11D", "--signals", "--json").rows] == [
        "DAB 11D"
    ]
    for block in ("11D", "12B"):
        assert f"DAB {block}" in sense(*options, block, "--annotate").out
        document = json.loads(path.with_suffix(".sigmf-meta").read_text())
        sigmf.validate.validate(document)
    newest = max(document["annotations"], key=lambda note: note["core:freq_lower_edge"])
    assert len(document["annotations"]) == 1 and newest["ofdmsense:channel"] == "DAB 12B"
    assert newest["core:comment"].startswith("OFDM, dab in DAB 12B, SNR")


@pytest.mark.shared
def test_cells_off_the_air(sense):
    path = SHARED / "misjudged" / "lte_wide_806M_hackrf.sigmf-meta"
    rows = sense(path, "--standard", "lte", "--region", "eu", "--signals", "--json").rows
    assert rows and all(row["channel"].startswith("LTE B20") for row in rows)
