# SPDX-License-Identifier: GPL-3.0-or-later
"""Mistakes and faults end in one message and a failing exit code, never a hang."""

import contextlib
import dataclasses
import socket

import pytest
from gnuradio.ofdmsense.base.errors import SenseError
from gnuradio.ofdmsense.cli import live
from gnuradio.ofdmsense.cli.main import make_parser
from gnuradio.ofdmsense.radios.usrp import UhdDriver
from radios.standins import app
from radios.standins.devices import PATHS, Plugged

LTE = ("--standard", "lte", "--freq", "806M", "--rate", "1.92M")


def assert_fails(result, message):
    errors = [line for line in result.stderr.splitlines() if line.startswith("error: ")]
    assert result.returncode == 1
    assert len(errors) == 1 and message in errors[0], result.stderr


def scan(text):
    return make_parser().parse_args(["--scan", text]).scan


@pytest.mark.parametrize(
    ("text", "channels"),
    [
        ("474M:690M:8M", [474e6 + 8e6 * i for i in range(28)]),
        ("474M:489M:8M,220.352M,474M", [474e6, 482e6, 220.352e6]),
        ("0.1:0.3:0.1", pytest.approx([0.1, 0.2, 0.3])),
    ],
)
def test_a_scan_takes_ranges_and_lists(text, channels):
    assert list(scan(text).channels) == channels


def test_ranges_with_no_step_are_merged_where_they_overlap():
    assert scan("2G:3G,470M:700M,600M:650M,700M:1G").ranges == [
        (470e6, 1e9),
        (2e9, 3e9),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "add --freq"),
        ("--freq 1G --scan 1G,2G", "give one of them"),
        ("--freq 1G --dwell 1", "add --scan"),
        ("--freq 1G --log-changes", "add --log"),
        ("--freq 1G --fft 64 --cp 16", "add --rate"),
        ("--freq 1G --rate 0", "above 0"),
        ("--freq 1G --duration 0", "more than 0"),
        ("--freq 1G --duration 1e300", "out of range"),
        ("--freq 1G --settle -1", "out of range"),
        ("--freq 1G --standard ltee", "did you mean lte"),
        ("--scan 690M:474M:8M", "rising range"),
        ("--scan 690M:474M", "rising range"),
        ("--scan 474M:690M,806M", "scan it alone"),
        ("--scan 474M:690M --bandwidth 8M", "give the range a step"),
        ("--scan 1G,2G --passes 0", "--passes"),
        ("--freq 1G --passes 1", "add --scan"),
        ("--freq 1G --bandwidth -1M", "--bandwidth"),
        ("--freq 1G --gain LNA=8,20", "as in LNA=16,VGA=20"),
        ("--freq 1G --plot band.txt", "give a .png"),
        ("--freq 1G --plot /nowhere/band.png", "folder does not exist"),
        ("--freq 1G --log a.csv --signals --log-changes", "log of decisions"),
        ("--check --scan 1G,2G", "does not go with --check"),
        ("--scan 474M:690M:0", "rising range"),
        ("--scan 474M:690M:8", "widen the step"),
        ("--scan 474M,", "not a number"),
        ("--device rtlsrd", "did you mean rtlsdr"),
    ],
)
def test_bad_options_are_refused_before_any_device_is_opened(monkeypatch, options, message):
    monkeypatch.delattr("gnuradio.ofdmsense.cli.live_run.Link")
    parser = make_parser()
    with pytest.raises(SenseError, match=message):
        live.run(parser, parser.parse_args(["--device", "rtlsdr", *options.split()]))


def test_a_missing_python_module_names_its_package(monkeypatch):
    monkeypatch.setattr("os.environ", {})
    monkeypatch.setattr(UhdDriver, "module", "not_installed")
    with pytest.raises(SenseError, match="apt install gnuradio"):
        UhdDriver.load()


@pytest.mark.parametrize(
    ("path", "faults", "options", "message"),
    [
        ("rtlsdr", {"absent": True}, "", "check that it is plugged in"),
        ("uhd", {"absent": True}, "", "found no USRP"),
        ("soapy", {}, "--device soapy,driver=miri", "soapysdr-module-mirisdr"),
        ("rtlsdr", {}, "--rate 5M", "cannot sample at 5 MS/s"),
        ("rtl_tcp", {}, "--rate 500k", "cannot sample at 0.5 MS/s"),
        ("rtlsdr", {"fixed_rate": 1e6}, "", "use --rate 1M"),
        ("uhd", {"master_clock": 100e6}, "--rate 30.72M", "use --rate 33.333333M"),
        ("rtlsdr", {}, "--freq 806", "as in 806M"),
        ("rtlsdr", {}, "--gain 99", "from 0 to 49.6"),
        ("rtlsdr", {}, "--lo-offset 1M", "within ±0.96 MHz"),
        ("uhd", {}, "--antenna RX3", "RX2, TX/RX"),
        ("rtl_tcp", {}, "--duration 0.001", "shorter than one decision"),
    ],
)
def test_what_the_device_cannot_do_is_explained(standins, path, faults, options, message):
    with standins.plug(path, **faults) as plugged:
        assert_fails(app.run(plugged, *LTE, *options.split()), message)


def test_a_standard_too_fast_for_the_device_is_explained(standins):
    with standins.plug("rtlsdr") as plugged:
        assert_fails(app.run(plugged, "--freq", "1G", "--standard", "wifi"), "use a wider radio")


def test_a_port_without_rtl_tcp_is_explained(standins):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        plugged = Plugged(f"rtl_tcp=127.0.0.1:{server.getsockname()[1]}", standins.environment())
        assert_fails(app.run(plugged, *LTE), "cannot connect")
        server.listen()
        with app.started(plugged, *LTE) as process, server.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\n")
            assert_fails(app.ended(process), "is not rtl_tcp")


def test_whatever_goes_silent_ends_the_run_with_its_summary(standins):
    # Each waits for seconds, so all wait together.
    with contextlib.ExitStack() as stack:
        runs = []
        for path, faults in [*((path, {"stall_at": 2}) for path in PATHS), ("rtl_tcp", {})]:
            plugged = stack.enter_context(standins.plug(path, **faults))
            runs.append(stack.enter_context(app.started(plugged, *LTE)))
        next(line for line in runs[-1].stdout if "OFDM" in line)
        plugged.server.kill()
        for process in runs:
            result = app.ended(process)
            gone = process is runs[-1]
            assert_fails(result, "has ended its stream" if gone else "has sent no samples for 3 s")
            assert "s received" in result.stdout


def test_a_driver_call_that_never_returns_ends_the_run(standins):
    scan = ("--standard", "lte", "--scan", "1G,2G", "--rate", "1.92M")
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        standins.plug("soapy", hang="retune") as stuck,
    ):
        busy = dataclasses.replace(stuck, device=f"rtl_tcp=127.0.0.1:{mute.getsockname()[1]}")
        with app.started(stuck, *scan) as tuning, app.started(busy, *scan) as opening:
            assert_fails(app.ended(opening), "has no other client")
            assert_fails(app.ended(tuning), "did not tune to 2000 MHz")
