# SPDX-License-Identifier: GPL-3.0-or-later
"""The module shares a process with any GNU Radio 3.10, and builds on Ubuntu 22.04."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
SENSE = "ofdmsense.find_signals(numpy.ones(2**16, 'F'), ofdmsense.Config('lte', 1.92e6))"


def python(code, home):
    environment = {name: value for name, value in os.environ.items() if "GR_CONF" not in name}
    environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
    imports = "import numpy; from gnuradio import fft, gr, ofdmsense"
    command = [sys.executable, "-c", f"{imports}\n{code}"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)


def test_a_command_runs_where_the_log_level_cannot_be_set(tmp_path):
    done = python(
        "gr.logging = type('logging', (), {})\n"
        "from gnuradio.ofdmsense.cli.main import main\n"
        "raise SystemExit(main(['--list-standards']))",
        tmp_path,
    )
    assert (done.returncode, done.stderr) == (0, "") and "lte" in done.stdout


def test_the_module_imports_without_zstandard():
    code = "import sys; sys.modules['zstandard'] = None; import gnuradio.ofdmsense.cli.main"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr


def test_what_plans_ffts_compiles_where_the_planners_mutex_is_boosts(tmp_path):
    """As it is up to GNU Radio 3.10.2."""
    header = tmp_path / "gnuradio" / "fft" / "fft.h"
    header.parent.mkdir(parents=True)
    header.write_text(
        "#include <boost/thread/mutex.hpp>\n"
        "namespace gr::fft { struct planner { static boost::mutex& mutex(); }; }\n"
    )
    sources = [path for path in CHECKOUT.glob("lib/**/*.cc") if "planner::" in path.read_text()]
    assert sources
    command = [os.environ.get("CXX", "c++"), "-std=c++17", "-fsyntax-only"]
    command += [f"-I{folder}" for folder in (tmp_path, CHECKOUT / "include", CHECKOUT / "lib")]
    command += [*os.environ.get("CXXFLAGS", "").split(), *sources]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("policy", "offered"), [("", False), ("Candidate: (none)", False), ("Candidate: 0.20", True)]
)
def test_setup_asks_apt_for_zstandard_only_where_it_is_offered(tmp_path, policy, offered):
    standins = {
        "id": "echo 0",
        "dpkg-query": "exit 1",
        "apt-cache": f"echo '{policy}'",
        "apt-get": 'echo "apt-get $*"',
    }
    for name, script in standins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "OFDMSENSE_NO_APT": ""}
    command = [CHECKOUT / "tools" / "setup.sh", "--only", "base"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr
    [asked] = [line for line in done.stdout.splitlines() if line.startswith("apt-get install")]
    assert "gnuradio-dev" in asked.split() and "?" not in asked
    assert ("python3-zstandard" in asked.split()) == offered


def test_sensing_first_does_not_spoil_gnu_radios_fftw_wisdom(tmp_path):
    headers = set()
    for first in ("", SENSE):
        assert python(f"{first}\nfft.fft_vcc(4, True, [])", tmp_path).returncode == 0
        [wisdom] = tmp_path.rglob("*fftw_wisdom")
        headers.add(wisdom.read_text().splitlines()[0])
    assert len(headers) == 1
