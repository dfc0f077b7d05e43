# SPDX-License-Identifier: GPL-3.0-or-later
"""Surveys through the real drivers, on stand-ins whose filters let neighbours fold in."""

import csv
import json
import re
import signal

import pytest
from matplotlib.image import imread
from radios.standins import app
from radios.standins.devices import rtl_tcp

DVBT = "--standard dvbt-8k-1/4 --pfa 1e-6"
LTE = "--standard lte --freq 806M --rate 1.92M"


def states(result):
    """The last table's, by MHz."""
    assert result.returncode == 0, result.stderr
    rows = re.findall(r"^ +([\d.]+)  (\S+)", result.stdout.rpartition("last seen")[2], re.MULTILINE)
    return {float(frequency): state for frequency, state in rows}


def test_a_transmitters_neighbours_are_free_at_any_rate(standins):
    air = {"front_end": True, "on_air": {490e6: ("dvbt", 20), 220.352e6: ("dab", 20)}}
    television = f"{DVBT} --scan 482M:506M:8M --passes 1 --dwell 0.1"
    runs = app.run_together(
        standins,
        ("uhd", air, f"{television} --ppm 2"),
        ("soapy", air, f"{television} --rate 20M"),
        ("soapy", air, f"{television} --no-level"),
        ("rtl_tcp", air, "--standard dab --pfa 1e-6 --scan 218.64M,220.352M,222.064M --passes 1"),
    )
    (usrp, _), (wide, wide_radio), (unmapped, _), (dab, _) = runs
    for result in (usrp, wide, unmapped):
        assert states(result) == {482: "free", 490: "OFDM", 498: "free", 506: "free"}
    assert wide_radio.events("frequency")[-2:] == [486e6, 502e6]
    assert states(dab) == {218.64: "free", 220.352: "OFDM", 222.064: "free"}


def test_offset_and_bandwidth_pick_one_channel(standins):
    options = f"{DVBT} --freq 486M --rate 20M --bandwidth 8M --duration 0.2 --json --offset"
    air = {"front_end": True}
    runs = app.run_together(standins, *(("soapy", air, f"{options} {o}") for o in ("4M", "-4M")))
    for (result, plugged), frequency in zip(runs, (490e6, 482e6), strict=True):
        decisions = [json.loads(line) for line in result.stdout.splitlines()]
        assert {(d["frequency"], d["occupied"]) for d in decisions} == {
            (frequency, frequency == 490e6)
        }
        assert decisions[0]["sample_count"] == pytest.approx(32 * 1120e-6 * 20e6, abs=2)
        assert plugged.events("frequency")[-1] == 486e6


def test_a_range_ends_with_one_table_a_plot_and_a_log_of_signals(standins, tmp_path):
    air = {"front_end": True, "on_air": {796e6: ("lte-10mhz", 10), 806e6: ("lte-10mhz", 0)}}
    options = "--standard lte --scan 791M:816M --dwell 0.1 --passes 1 --signals"
    files = f"--log {tmp_path}/signals.csv --plot {tmp_path}/band.png"
    [(result, _)] = app.run_together(standins, ("uhd", air, f"{options} {files}"))
    assert "OFDM found: lte, in 2 signals." in result.stdout
    shown = re.findall(r"([\d.]+) MHz +([\d.]+) MHz  lte +(\S+) dB +([\d.]+)%", result.stdout)
    with open(tmp_path / "signals.csv", newline="") as file:
        logged = list(csv.DictReader(file))
    for row, record, centre, snr_db in zip(shown, logged, (796, 806), (10, 0), strict=True):
        assert [float(cell) for cell in row[:2]] == pytest.approx([centre, 9], abs=0.3)
        assert float(row[2]) == pytest.approx(snr_db, abs=1.5) and float(row[3]) > 80
        assert float(record["frequency"]) == pytest.approx(centre * 1e6, abs=0.3e6)
    # The bars of the time on are solid orange, under two of the 25 MHz's three parts.
    red, green, blue, _ = imread(tmp_path / "band.png")[560].T
    assert ((red > 0.85) & (green < 0.4) & (blue < 0.1)).mean() == pytest.approx(0.65, abs=0.05)


def test_a_longer_dwell_finds_what_a_short_one_does_not_rule_out(standins):
    air = {"on_air": {490e6: ("dvbt", -18)}}
    options = f"{DVBT} --scan 490M,506M --passes 1 --dwell"
    (short, _), (long, _) = app.run_together(
        standins, ("rtlsdr", air, f"{options} 0.03"), ("rtlsdr", air, f"{options} 1.5")
    )
    assert (states(short)[490], states(long)[490]) == ("free", "OFDM")
    floors = [int(re.search(r"506  free .* <(\S+)", r.stdout)[1]) for r in (short, long)]
    assert floors[0] > -18 >= floors[1]


def test_a_deaf_receiver_is_neither_free_nor_busy(standins):
    scan = "--standard lte --scan 474M,806M --rate 1.92M --passes 1"
    runs = app.run_together(
        standins,
        ("soapy", {"deaf": "constant"}, f"{scan} --lo-offset 100k"),
        ("rtlsdr", {"deaf": "repeat"}, scan.replace("474M,806M", "806M,474M --settle 0.2")),
        ("uhd", {"front_end": True}, f"{scan} --gain 76"),
    )
    for (result, _), status in zip(runs, ("silent", "stuck", "clipped"), strict=True):
        assert states(result) == {474: status, 806: status}
        assert "nothing is judged" in result.stderr
        assert result.stdout.endswith("Nothing could be judged.\n")
        assert not re.search("OFDM|free", result.stdout)


def until(process, wanted):
    return next(d for d in map(json.loads, process.stdout) if wanted(d))


def test_a_radio_is_opened_again_on_request_and_the_run_goes_on(standins):
    options = [*LTE.split(), "--reconnect", "--json"]
    with (
        standins.plug("rtl_tcp") as remote,
        standins.plug("rtlsdr", deaf="repeat", deaf_at=0.6, heals=True) as local,
        app.started(remote, *options) as over_network,
        app.started(local, *options) as over_usb,
    ):
        last = until(over_network, lambda d: d["occupied"])
        remote.server.kill()
        next(line for line in over_network.stderr if "trying again" in line)
        with rtl_tcp(remote.environment, int(remote.device.rpartition(":")[2])):
            stuck = until(over_usb, lambda d: d["status"] == "stuck")
            for process, before in ((over_usb, stuck), (over_network, last)):
                after = until(
                    process, lambda d, b=before: d["occupied"] and d["breaks"] > b["breaks"]
                )
                assert after["sample_start"] > before["sample_start"]
                process.send_signal(signal.SIGINT)
                result = app.ended(process)
                assert result.returncode == 0 and "reconnected 1 time" in result.stderr


def test_a_refused_candidate_is_explained_and_its_channel_is_never_free(standins, tmp_path):
    air, options = {"on_air": {806e6: ("impostor", 25)}}, f"{LTE} --duration 1.2 --explain"
    options += " --standard lte,lte-extended"
    files = f"--log {tmp_path}/log.jsonl --plot {tmp_path}/band.png"
    (text, _), (lines, _) = app.run_together(
        standins, ("soapy", air, f"{options} {files}"), ("soapy", air, f"{options} --json")
    )
    assert states(text)[806] == "other" and "MHz  free" not in text.stdout
    assert "refused by" in text.stdout and "\nNo OFDM found, but unsure of" in text.stdout
    logged = (tmp_path / "log.jsonl").read_text().splitlines()
    assert logged and not any(json.loads(line)["free"] for line in logged)
    refused = [c for c in map(json.loads, lines.stdout.splitlines()) if c["outcome"] == "refused"]
    assert refused and all(abs(c["frequency"] - 806e6) < 6e5 and c["utc"] for c in refused)
