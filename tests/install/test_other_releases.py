# SPDX-License-Identifier: GPL-3.0-or-later
"""The module shares a process with any GNU Radio 3.10."""

import os
import subprocess
import sys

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


def test_sensing_first_does_not_spoil_gnu_radios_fftw_wisdom(tmp_path):
    headers = set()
    for first in ("", SENSE):
        assert python(f"{first}\nfft.fft_vcc(4, True, [])", tmp_path).returncode == 0
        [wisdom] = tmp_path.rglob("*fftw_wisdom")
        headers.add(wisdom.read_text().splitlines()[0])
    assert len(headers) == 1
