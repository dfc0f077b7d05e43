# SPDX-License-Identifier: GPL-3.0-or-later
"""A program asks for a piece of a signal that a radio is still hearing."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from radios.standins.transmitters import DAB_HZ

RATE, FFT, PREFIX = 2.048e6, 2048, 504


def test_a_radio_gives_a_piece_of_an_ongoing_signal(standins, tmp_path):
    probe, path = Path(__file__).with_name("piece_probe.py"), tmp_path / "piece.npz"
    with standins.plug("soapy") as plugged:
        command = [sys.executable, probe, plugged.device, str(RATE), str(DAB_HZ), path]
        subprocess.run(command, env=plugged.environment, timeout=60, check=True)
    piece = np.load(path)
    assert piece["frequency"] == pytest.approx(DAB_HZ, abs=50e3)
    symbols = piece["samples"][round(float(piece["timing"])) :][: 10 * (FFT + PREFIX)]
    early, late = (symbols.reshape(10, -1)[:, start : start + PREFIX] for start in (0, FFT))
    assert abs(np.vdot(early, late)) > 0.8 * np.vdot(early, early).real
