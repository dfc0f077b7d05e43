# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs written against the release still work."""

import json
import os
import sys

import numpy as np
import pytest
from gnuradio import ofdmsense
from gnuradio.ofdmsense.model.standards import find_standards
from release.frozen import CHECKOUT, V2, each_file, each_line, execute
from release.v1 import air


@each_file("program", "user_program.py")
def test_the_python_program_runs(user, tmp_path, program):
    path = os.pathsep.join(filter(None, [str(CHECKOUT / "tests"), os.environ.get("PYTHONPATH")]))
    environment = os.environ | user | {"PYTHONPATH": path}
    done = execute(sys.executable, program, cwd=tmp_path, env=environment)
    assert done.returncode == 0 and "all held" in done.stdout, done.stderr


@each_file("program", "user_program.cc")
def test_the_cxx_program_compiles(program):
    flags = ("-std=c++17", "-fsyntax-only", "-Werror=narrowing", "-I", CHECKOUT / "include")
    flags += tuple(os.environ.get("CXXFLAGS", "").split())
    done = execute(os.environ.get("CXX", "c++"), *flags, program)
    assert done.returncode == 0, done.stderr


@each_line("released", "statistics.jsonl", lambda line: "-".join(map(str, line["config"].values())))
def test_one_preset_without_levelling_gives_the_released_results(released):
    config = ofdmsense.Config(**released["config"])
    lengths = {"lte": air.LTE, "wifi": air.WIFI}[released["config"]["standard"]]
    samples = np.r_[air.noise(config.window), air.ofdm(lengths, 2 * config.window, snr_db=0)]
    found = ofdmsense.detect(samples, config)
    for key in released.keys() - {"config"}:
        assert found[key].tolist() == pytest.approx(released[key], rel=1e-3, abs=1e-3), key


def test_other_names_still_select_their_presets():
    def selected(name):
        return {preset.name for preset in find_standards(name)}

    for meaning, names in json.loads((V2 / "names.json").read_text())["other names"].items():
        for name in names:
            assert selected(name) >= selected(meaning), name
