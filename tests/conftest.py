# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the command line, in this process for speed or in its own for pipes and signals."""

import json
import runpy
import subprocess
import sys
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from gnuradio.ofdmsense.cli.main import main
from recordings.recording_files import CHECKOUT, SHARED


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("it reads public recordings from ../shared, which is absent")


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def busy(self):
        return "".join(str(int(row["occupied"])) for row in self.rows)


@pytest.fixture
def sense(capsys):
    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Result(code, *capsys.readouterr())

    return run


@pytest.fixture
def start_app():
    """Starts apps/sense.py with pipes, and kills it if the test leaves it running."""
    started = []

    def start(*arguments, **settings):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, CHECKOUT / "apps" / "sense.py", *map(str, arguments)]
        started.append(subprocess.Popen(command, start_new_session=True, **pipes | settings))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def user(tmp_path_factory):
    """Environment variables for a new user with no display."""
    home = tmp_path_factory.mktemp("home")
    return {
        "HOME": str(home),
        "XDG_CACHE_HOME": str(home / ".cache"),
        "XDG_CONFIG_HOME": str(home / ".config"),
        "XDG_RUNTIME_DIR": str(home),
        "GRC_BLOCKS_PATH": str(CHECKOUT / "grc"),
        "QT_QPA_PLATFORM": "offscreen",
    }


@pytest.fixture
def field(monkeypatch):
    """Another generator of transmitters, channels and receivers."""
    monkeypatch.syspath_prepend(SHARED / "scenes")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return SimpleNamespace(**runpy.run_path(str(SHARED / "scenes" / "field.py")))
