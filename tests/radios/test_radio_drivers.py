# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters, stages of gain, servers and retuning, on stand-ins that act as their drivers do."""

import itertools
import json
import socket
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.gain import share_out
from gnuradio.ofdmsense.radios.quirks import QUIRKS, quirks_of
from gnuradio.ofdmsense.radios.rtl_tcp import RtlTcpDriver
from radios.standins import app
from radios.standins.devices import REMOTE, Plugged

BRIEF = "--standard lte --freq 806M --duration 0.05"
# Opens each device in turn, and prints what the app would know of it.
OPENER = """
import json, sys
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.front_end import FrontEnd, RadioSettings
for device, settings in json.loads(sys.argv[1]):
    warnings, settings = [], RadioSettings(**{"rate": 2e6} | settings)
    radio = FrontEnd(parse_device(device), settings, warnings.append)
    radio.warn_outside_passband(0)
    known = {"title": radio.quirks.title, "passband": radio.passband, "gain": radio.gain}
    print(json.dumps(known | {"warnings": " ".join(warnings)}))
    radio.close()
    del radio
"""
TUNER = """
import sys
import threading
import numpy as np
from gnuradio import gr, soapy
from gnuradio.ofdmsense import companion
streaming = threading.Event()
class Sink(gr.sync_block):
    def work(self, inputs, outputs):
        streaming.set()
        return len(inputs[0])
radio = soapy.source(sys.argv[1], "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, 2e6)
top, tuner = gr.top_block(), companion.soapy_tuner(lambda: radio, 806e6)
sink = Sink("sink", [np.complex64], None)
top.connect(radio, sink)
top.start()
# librtlsdr ignores a stop that comes before its thread reads, and SoapyRTLSDR then waits for ever.
streaming.wait()
tuner.start()
tuner.set_frequency(474e6)
top.stop()
top.wait()
"""


def python(program, argument, environment):
    command = [sys.executable, "-c", program, argument]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def opened(standins, *devices, **settings):
    """What is known of each (device, RadioSettings' arguments), and the Plugged of them all."""
    plugged = Plugged("", standins.environment(on_air={}, **settings))
    lines = python(OPENER, json.dumps(devices), plugged.environment).splitlines()
    return [json.loads(line) for line in lines if line.startswith("{")], plugged


def test_the_passband_is_what_the_filter_leaves_clear(standins):
    megas = {
        ("hackrf", 10): 7,
        ("hackrf", 9): 6,
        ("hackrf", 2): 1.375,
        ("hackrf", 1): 0.25,
        ("bladerf", 20): 14,
        ("bladerf", 7.68): 6,
        ("plutosdr", 2.048): 1.6384,
        ("sdrplay", 4): 1.536,
        ("lime", 10): 8,
        ("airspy", 10): 8,
        ("rtlsdr", 2.4): 1.92,
    }
    devices = [(f"soapy,driver={name}", {"rate": rate * 1e6}) for name, rate in megas]
    devices.append(("sdrplay", {"rate": 4e6, "lo_offset": 1e6}))
    (*radios, shifted), _ = opened(standins, *devices, last_filter=0.2e6)
    for (case, passband), radio in zip(megas.items(), radios, strict=True):
        assert radio["passband"] == pytest.approx(passband * 1e6), case
        assert ("from outside the band" in radio["warnings"]) == (case == ("hackrf", 1))
    assert "outside the 1.536 MHz" in shifted["warnings"]


def test_a_scan_hears_no_alias_and_no_earlier_programs_filter(standins):
    air = {"front_end": True, "on_air": {220e6: "dab"}, "snr_db": 20}
    scan = "--standard dab --rate 2.048M --passes 1 --dwell 0.1 --signals --json --no-identify"
    (blade, _), (pluto, _) = app.run_together(
        standins,
        ("bladerf", air, f"{scan} --scan 220M,224.096M"),
        ("plutosdr", air | {"last_filter": 0.2e6}, f"{scan} --scan 220M,224.096M"),
    )
    for result in (blade, pluto):
        [signal] = map(json.loads, result.stdout.splitlines())
        assert signal["frequency"] == pytest.approx(220e6, abs=5e4)
        assert signal["offset_high"] - signal["offset_low"] == pytest.approx(1.536e6, rel=0.1)


@pytest.mark.parametrize(
    ("radio", "stages"),
    [
        ("airspy", {"LNA": (0, 15), "MIX": (0, 15), "VGA": (0, 15)}),
        ("sdrplay", {"IFGR": (20, 59), "RFGR": (0, 9)}),
        ("sdrplay", {"IFGR": (20, 59), "RFGR": (0, 27)}),
    ],
)
def test_every_stage_rises_with_the_gain(radio, stages):
    low, high = np.array(list(stages.values())).T
    most, rows = int(sum(high - low)), []
    for gain in range(most + 1):
        shares = share_out(gain, stages, QUIRKS[radio])
        settings = np.array([shares[stage] for stage in stages])
        rows.append(high - settings if radio == "sdrplay" else settings - low)
        assert sum(rows[-1]) == gain
        assert rows[-1] == pytest.approx(gain / most * (high - low), abs=1)
    assert all(all(after >= before) for before, after in itertools.pairwise(rows))


def test_the_gain_reaches_the_stages_that_matter(standins):
    (_, airspy, automatic, dongle, blade), plugged = opened(
        standins,
        ("sdrplay", {"gain": 24}),
        ("airspy", {"gain": 15}),
        ("airspy", {}),
        ("rtlsdr", {"gain": 30}),
        ("bladerf", {}),
        e4000=True,
    )
    assert (plugged.events("RFGR"), plugged.events("IFGR")) == ([5], [39])
    assert airspy["gain"] == "VGA=5,MIX=5,LNA=5" and plugged.events("LNA") == [5]
    assert automatic["gain"] == "automatic" and plugged.events("VGA") == [5, 8]
    assert dongle["gain"] == "30 dB" and plugged.events("gain") == [30]
    assert blade["gain"] == "27.5 dB"


@pytest.mark.parametrize(("served", "title"), [("hackrf", "HackRF"), ("lime", "LimeSDR")])
def test_a_radio_keeps_its_quirks_through_soapy_remote(standins, served, title):
    devices = f"soapy,driver={served}", f"{REMOTE},remote:driver={served}", REMOTE
    (local, *remote), _ = opened(standins, *((d, {"rate": 10e6}) for d in devices), served=served)
    assert remote == 2 * [local | {"title": f"{title}, over SoapyRemote"}]


def test_a_remote_dongle_is_sensed_as_a_dongle_on_a_network(standins):
    hf = {"served": "rtlsdr", "on_air": {6e6: "dab"}}
    on_hf = "--standard dab --freq 6M --duration 0.2"
    (named, _), (unnamed, _) = app.run_together(
        standins,
        ("remote", hf, f"{on_hf} --device {REMOTE},remote:driver=rtlsdr,direct_samp=2"),
        ("remote", hf, f"{on_hf} --device {REMOTE},direct_samp=2"),
    )
    for result in (named, unnamed):
        assert "OFDM found: dab" in result.stdout and "losses go unseen" in result.stdout
    quirks = quirks_of(parse_device(f"{REMOTE},remote:driver=rtlsdr"))
    assert quirks.usual_rate == 2.4e6 and quirks.settle_seconds == QUIRKS["rtl_tcp"].settle_seconds


def test_rtl_tcp_keeps_the_servers_bias_tee_unless_told(standins):
    with standins.plug("rtl_tcp", server_options=["-T"]) as plugged:
        assert "OFDM found" in app.run(plugged, *BRIEF.split()).stdout
        assert plugged.events("bias_tee") == [1]
    with standins.plug("rtl_tcp", server_options=["-T"]) as plugged:
        app.run(plugged, *BRIEF.split(), "--device", f"{plugged.device},bias=0")
        assert plugged.events("bias_tee") == [1, 0]


def test_rtl_tcp_waits_for_a_server_whose_last_client_has_just_left(standins):
    with standins.plug("rtl_tcp", on_air={}) as plugged:
        host, _, port = plugged.device.removeprefix("rtl_tcp=").partition(":")
        with socket.create_connection((host, int(port)), 30) as last, last.makefile("rb") as stream:
            stream.read(1000)
        driver = RtlTcpDriver(parse_device(plugged.device), QUIRKS["rtl_tcp"])
        driver.close()
    assert driver.hardware == "R820T tuner"


def test_rtl_tcp_leaves_direct_sampling_only_for_what_needs_the_tuner(standins):
    direct = {"direct": True, "on_air": {6e6: "dab", 220e6: "dab"}}
    (hf, kept), (both, switched) = app.run_together(
        standins,
        ("rtl_tcp", direct, "--standard dab --freq 6M --duration 0.2"),
        ("rtl_tcp", direct, "--standard dab --scan 220M,6M --passes 1 --dwell 0.1 --gain 30"),
    )
    assert "OFDM found: dab" in hf.stdout and hf.stderr.count("HF input") == 1
    assert 0 not in kept.events("direct_sampling")
    assert "OFDM found on 2 of 2" in both.stdout and switched.events("gain")[-1] == 30


def test_a_radio_that_never_sends_a_sample_gets_one_message(standins):
    with standins.plug("soapy", stall_at=0) as plugged:
        result = app.run(plugged, *BRIEF.split())
    assert result.returncode == 1 and result.stderr.count("has sent no samples") == 1


def test_a_pluto_is_on_usb_unless_another_is_named(standins):
    ends = "soapy,driver=plutosdr", "soapy,driver=plutosdr,uri=ip:roof"
    ends += (f"{REMOTE},remote:driver=plutosdr",)
    _, plugged = opened(standins, *((device, {}) for device in ends))
    assert plugged.events("uri") == ["usb:", "ip:roof", "usb:"]
    assert "uri" not in parse_device("soapy,driver=plutosdr,hostname=roof").arguments


def test_the_tuner_block_flushes_a_dongle_and_restarts_no_stream(standins):
    lime, dongle = (Plugged(name, standins.environment(on_air={})) for name in ("lime", "rtlsdr"))
    for plugged in (lime, dongle):
        python(TUNER, f"driver={plugged.device}", plugged.environment)
        assert plugged.events("frequency")[-2:] == [806e6, 474e6]
    assert lime.events("stream") == ["started"] and lime.events("rate") == [2e6]
    assert dongle.events("rate") == 3 * [2e6]


def test_a_stand_in_that_lacks_a_package_says_how_to_get_it(tmp_path, monkeypatch):
    compiler = tmp_path / "c++"
    compiler.write_text(
        "#!/bin/sh\necho 'fatal error: SoapySDR/Device.hpp: No such file or directory' >&2; exit 1"
    )
    compiler.chmod(0o755)
    monkeypatch.setenv("CXX", str(compiler))
    monkeypatch.setenv("PYTHONPATH", str(app.SENSE.parents[1] / "tests"))
    cures = {"rtlsdr {}": "tools/setup.sh standins", "rtl {}": "rtl_tcp", "uhd --check": "or {}"}
    for arguments, cure in cures.items():
        command = [sys.executable, "-m", "radios.standins", *arguments.split()]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        [message] = done.stderr.splitlines()
        assert done.returncode == 1 and cure in message
    lines = map(str.split, (app.SENSE.parents[1] / "tools/packages.txt").read_text().splitlines())
    listed = {(words[0], package) for words in lines for package in words[1:]}
    assert {
        ("base", "libsoapysdr-dev"),
        ("standins", "rtl-sdr"),
        ("standins", "uhd-soapysdr"),
    } <= listed
