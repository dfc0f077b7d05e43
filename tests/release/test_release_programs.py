# SPDX-License-Identifier: GPL-3.0-or-later
"""Programs written against the release still work."""

import os
import sys

import numpy as np
import pytest
from gnuradio import ofdmsense
from release.frozen import CHECKOUT, V1, execute, json_lines
from release.v1 import air


def test_the_python_program_runs(user, tmp_path):
    done = execute(sys.executable, V1 / "user_program.py", cwd=tmp_path, env=os.environ | user)
    assert done.returncode == 0 and "all held" in done.stdout, done.stderr


def test_the_cxx_program_compiles():
    flags = ("-std=c++17", "-fsyntax-only", "-Werror=narrowing", "-I", CHECKOUT / "include")
    flags += tuple(os.environ.get("CXXFLAGS", "").split())
    done = execute(os.environ.get("CXX", "c++"), *flags, V1 / "user_program.cc")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "released",
    json_lines(V1 / "statistics.jsonl"),
    ids=lambda released: "-".join(map(str, released["config"].values())),
)
def test_one_preset_at_an_explicit_ratio_gives_the_released_statistics(released):
    config = ofdmsense.Config(**released["config"])
    lengths = {"lte": air.LTE, "wifi": air.WIFI}[released["config"]["standard"]]
    samples = np.r_[air.noise(config.window), air.ofdm(lengths, 2 * config.window, snr_db=0)]
    found = ofdmsense.detect(samples, config)
    for key in ("statistic", "threshold"):
        assert found[key].tolist() == pytest.approx(released[key], rel=1e-3, abs=1e-3)
