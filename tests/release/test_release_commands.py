# SPDX-License-Identifier: GPL-3.0-or-later
"""The release's flags are still accepted, and its JSON keys still come."""

import json
import re
import sys

from release.frozen import CHECKOUT, V2, each_file, execute, json_lines
from release.v1 import air

# Each release has the keys of the one before it.
KEYS = set(json_lines(V2 / "front_end.jsonl")[0])
SIGNAL_KEYS = set(json_lines(V2 / "signals.jsonl")[0]) - {"utc"}
COMMANDS = {
    "sense": ("sense.py",),
    "simulate": ("simulate.py",),
    "sweep": ("simulate.py", "sweep"),
    "plan": ("simulate.py", "plan"),
}
# Any other flag that takes a value is given 1.
VALUES = {"--detector": "glrt", "--sync": "random", "--format": "cu8", "--cp": "10,9"}


def app(script, *arguments, **settings):
    return execute(sys.executable, CHECKOUT / "apps" / script, *arguments, **settings)


@each_file("released", "help/*.txt")
def test_every_flag_is_accepted(released):
    flags = re.findall(r"^  (?!--version)(--[\w-]+)( \S)?", released.read_text(), re.MULTILINE)
    assert len(flags) >= 6
    arguments = []
    for flag, takes_value in flags:
        arguments += [flag, VALUES.get(flag, "1")] if takes_value else [flag]
    # The last flag stops the command before it runs, and must be all that it objects to.
    done = app(*COMMANDS[released.stem], *arguments, "--never-a-flag")
    assert done.returncode == 1
    assert re.search(r"unrecognized arguments: --never-a-flag\b", done.stderr), done.stderr


def test_the_version_names_the_module_and_gnu_radio():
    assert re.fullmatch(r"gr-ofdmsense \S+, GNU Radio \S+\n", app("sense.py", "--version").stdout)


@each_file("released", "help/simulate.txt")
def test_every_experiment_is_offered(released):
    listed = released.read_text().partition("experiments:\n")[2]
    names = {line.split()[0] for line in listed.splitlines()}
    done = app("simulate.py", "-h")
    assert done.returncode == 0
    assert set(re.findall(r"^  (\S+) ", done.stdout, re.MULTILINE)) >= names


def test_recordings_give_the_released_keys(sense, tmp_path):
    paths = [tmp_path / "a.bin", tmp_path / "b.bin"]
    for path in paths:
        air.integers(air.keyed_lte()).tofile(path)
    options = ("--format", "cs16", "--rate", "1.92M", "--freq", "806M", "--pfa", "1e-6", "--json")
    result = sense(*paths, *options, "--standard", "lte", "--ratio", 0.2, "--jobs", 1)
    assert (result.code, result.busy) == (0, "0000111111110000" * 2)
    assert all(set(row) >= KEYS | {"file"} for row in result.rows)
    expected = {"file": str(paths[0]), "standard": "lte", "frequency": 806e6, "time": None}
    assert result.rows[5].items() >= expected.items()

    assert {row["standard"] for row in sense(paths[0], *options).rows} == {"lte", None}
    assert "OFDM found: lte" in sense(paths[0], *options[:-1], "--standard", "lte").out
    [signal] = sense(paths[0], *options, "--standard", "lte", "--signals").rows
    assert set(signal) >= SIGNAL_KEYS and signal["standard"] == "lte"
    assert sense(tmp_path / "absent.bin", *options).code == 1


def test_the_demonstration_gives_the_released_keys(sense):
    result = sense("--json")
    assert result.code == 0 and "1" in result.busy
    assert all(set(row) >= KEYS | {"transmitting"} for row in result.rows)


def test_the_planner_gives_the_released_keys():
    options = ("--standard", "lte", "--rate", "1.92M", "--snr", -5, "--ratio", "0.2,0.4", "--json")
    done = app("simulate.py", "plan", *options)
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert [row["ratio"] for row in rows] == [0.2, 0.4], done.stderr
    assert all(set(row) >= {"frames", "seconds", "kept_samples", "pd"} for row in rows)
