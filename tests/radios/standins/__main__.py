# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the app on a stand-in, by hand: python -m radios.standins PATH SETTINGS [OPTION ...]

PATH is one of devices.PATHS or MODELS. SETTINGS is a Python dictionary for Standins.environment.
"""

import ast
import signal
import sys
import tempfile

from . import app
from .devices import Standins

if len(sys.argv) < 3:
    sys.exit(__doc__)
path, settings, *options = sys.argv[1:]
with (
    tempfile.TemporaryDirectory() as directory,
    Standins(directory).plug(path, **ast.literal_eval(settings)) as plugged,
    app.started(plugged, *options, stdout=None, stderr=None) as process,
):
    # Ctrl-C is for the app.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(process.wait())
