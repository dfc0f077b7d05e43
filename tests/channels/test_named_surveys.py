# SPDX-License-Identifier: GPL-3.0-or-later
"""Names, exclusions and converters, through the real drivers on stand-ins."""

import csv
import json
import re

import pytest
from radios.standins import app


def test_a_survey_of_named_channels_reports_by_name(standins, tmp_path):
    air = {"front_end": True, "on_air": {222.064e6: ("dab", 20)}}
    options = "--standard dab --pfa 1e-6 --scan 11B:12A --exclude 11C --passes 1 --dwell 0.1"
    [(result, _)] = app.run_together(standins, ("soapy", air, f"{options} --log {tmp_path}/a.csv"))
    table = re.findall(r"^DAB (\w+) +[\d.]+  (\w+)", result.stdout, re.MULTILINE)
    assert table == [("11B", "free"), ("11D", "OFDM"), ("12A", "free")], result.stdout
    assert "OFDM found on 1 of 3 channels: DAB 11D." in result.stdout
    with open(tmp_path / "a.csv") as log:
        busy = {row["channel"] for row in csv.DictReader(log) if row["occupied"] == "true"}
    assert busy == {"DAB 11D"}


def test_a_band_is_scanned_but_for_what_is_excluded(standins):
    air = {"front_end": True, "on_air": {796e6: "lte-10mhz", 816e6: "lte-10mhz"}}
    options = (
        "--standard lte --scan B20 --exclude 791M:809M --dwell 0.1 --passes 1 --signals --json"
    )
    [(result, radio)] = app.run_together(standins, ("soapy", air, options))
    [cell] = map(json.loads, result.stdout.splitlines())
    assert cell["channel"].startswith("LTE B20") and "LTE B20" in result.stderr
    assert min(f for f in radio.events("frequency") if f > 700e6) > 809e6


@pytest.mark.parametrize(
    ("options", "centre"),
    [
        ("--upconverter 125M --freq 94.6M", 95e6),
        ("--lnb 9750M --freq 9969.6M", 9970e6),
        ("--lnb 5150M --freq 4929.6M", 4930e6),
        ("--lnb 5150M --freq 4929.6M --lo-offset 200k", 4930e6),
    ],
)
def test_a_converter_gives_frequencies_at_the_antenna(standins, options, centre):
    """The radio itself gets the signal on 220 MHz."""
    options += " --standard dab --rate 4.096M --duration 0.3 --signals --json"
    [(result, _)] = app.run_together(standins, ("soapy", {}, options))
    signals = [json.loads(line) for line in result.stdout.splitlines()]
    assert signals, result.stderr
    assert [s["frequency"] for s in signals] == pytest.approx([centre] * len(signals), abs=30e3)
