# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line's core: the demonstration, the report and the options."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from core.core_support import keyed
from gnuradio import gr
from gnuradio.ofdmsense import Config, __version__, all_standards
from gnuradio.ofdmsense.cli import main, simulate
from gnuradio.ofdmsense.cli.main import make_parser
from recordings.recording_files import CHECKOUT

WIFI = Config("wifi", 20e6)
AS_WIFI = ("--standard", "wifi", "--rate", "20M")


def test_the_demonstration_agrees_with_its_transmitter(sense):
    rows = sense("--json").rows
    assert {row["transmitting"] for row in rows} == {True, False}
    assert all(row["occupied"] == row["transmitting"] for row in rows)
    assert "20 of 20 decisions agree" in sense().out


@pytest.mark.skipif(not (CHECKOUT / ".venv").is_dir(), reason="the checkout has no .venv")
def test_the_app_runs_from_a_python_without_gnu_radio(tmp_path):
    command = [sys._base_executable, "-S", CHECKOUT / "apps" / "sense.py", "--json"]
    # GNU Radio would complain of FFTW wisdom that some other program left in the real home.
    home = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(
        command, cwd=tmp_path, env=home, capture_output=True, text=True, timeout=60
    )
    assert (done.returncode, done.stderr, len(done.stdout.splitlines())) == (0, "", 20)


def test_the_report_lists_busy_spans_and_sets_detections_beside_chance(sense, tmp_path):
    keyed(WIFI, "0" * 10 + "1" * 20 + "0" * 15 + "1" * 5).tofile(tmp_path / "a.cf32")
    out = sense(tmp_path / "a.cf32", *AS_WIFI).out
    spans = re.findall(r"busy +([\d.]+) s to +([\d.]+) s +wifi", out)
    assert np.float64(spans).tolist() == [[0.0008, 0.0024], [0.0036, 0.004]]
    assert "25 of 50 windows occupied (50.0%); chance alone would give 0.05 " in out
    assert out.endswith("OFDM found: wifi.\n")


def test_false_alarms_in_a_long_file_are_counted_and_not_listed(sense, tmp_path):
    keyed(WIFI, "0" * 1500 + "1" + "0" * 1499).tofile(tmp_path / "a.cf32")
    out = sense(tmp_path / "a.cf32", *AS_WIFI, "--pfa", "0.01").out
    assert re.findall(r"busy +([\d.]+) s", out) == ["0.120000"]
    assert re.search(r"not listed: \d\d scattered detections", out)


def test_noise_is_not_called_ofdm(sense, tmp_path):
    keyed(WIFI, "0" * 1000).tofile(tmp_path / "a.cf32")
    result = sense(tmp_path / "a.cf32", *AS_WIFI, "--pfa", "0.01")
    assert result.code == 0
    assert result.out.endswith("No OFDM found beyond what chance would give.\n")


def test_a_users_matrix_and_taps_reach_the_detector(sense, tmp_path):
    matrix = np.random.default_rng(0).standard_normal((30, 80))
    np.save(tmp_path / "front end.npy", matrix)
    keyed(WIFI, "0" * 5 + "1" * 5).tofile(tmp_path / "a.cf32")
    common = (tmp_path / "a.cf32", *AS_WIFI, "--matrix", tmp_path / "front end.npy", "--json")
    assert sense(*common, "--frames", "100").busy == "01"
    taps = sense(*common, "--frames", "100", "--detector", "glrt", "--taps", "3")
    glrt = Config("wifi", 20e6, detector="glrt", matrix=matrix, taps=3).stages.test
    assert taps.busy == "01"
    assert taps.rows[0]["threshold"] == pytest.approx(glrt.threshold(0.001))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--pfa", "2"], "between 0 and 1"),
        (["--ratio", "nan"], "not a number"),
        (["--rate", "2ms"], "is a time, not a rate"),
        (["--frames", "2.5"], "whole number"),
        (["--standrd", "lte"], "--help lists"),
        (["--gain", "20"], "add --device"),
        (["--annotate"], "name a file"),
        (["--plot", __file__], "name the recording first"),
        (["a.cf32", "--device", "rtlsdr"], "give one of them"),
    ],
)
def test_a_mistake_gets_one_line(sense, arguments, message):
    result = sense(*arguments)
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1)
    assert message in result.err


def test_a_full_disk_gets_one_line(start_app):
    with open("/dev/full", "w") as full:
        process = start_app("--list-standards", stdout=full)
        errors = process.communicate()[1].decode()
    assert (process.returncode, errors.count("\n")) == (1, 1)
    assert os.strerror(28) in errors


@pytest.mark.parametrize("command", [main.main, simulate.main])
def test_the_version_comes_with_gnu_radios(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        command(["--version"])
    assert capsys.readouterr().out == f"gr-ofdmsense {__version__}, GNU Radio {gr.version()}\n"


def test_a_path_may_follow_two_dashes(sense, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keyed(WIFI, "0110").tofile("-a.cf32")
    assert sense(*AS_WIFI, "--json", "--", "-a.cf32").busy == "0110"


def test_every_preset_is_listed(sense):
    table = sense("--list-standards").out.split("\n\n")[0]
    names = [line.split()[0] for line in table.splitlines()[1:]]
    assert names == list(all_standards())


def test_the_manual_covers_every_option():
    manual = (CHECKOUT / "docs" / "cli.md").read_text()
    options = set(re.findall(r"--[a-z-]+", make_parser().format_help()))
    assert options == set(re.findall(r"--[a-z][a-z-]+", manual))
