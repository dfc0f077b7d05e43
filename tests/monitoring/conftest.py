# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
from types import SimpleNamespace

import pytest
from gnuradio.ofdmsense.cli.monitor import main
from gnuradio.ofdmsense.monitor.store import Store
from monitoring.monitor_support import MONITOR
from radios.standins.fixtures import standins  # noqa: F401


@pytest.fixture
def monitor(capsys):
    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def start_monitor():
    started = []

    def start(*arguments):
        pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen([*MONITOR, *map(str, arguments)], text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "band.db")


@pytest.fixture
def store(path):
    with Store(path, "create") as store:
        yield store
