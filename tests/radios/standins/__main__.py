# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the app on a stand-in, by hand: python -m radios.standins PATH SETTINGS [OPTION ...]

PATH is one of devices.PATHS or MODELS, or remote. SETTINGS is a Python dictionary for
Standins.plug.
"""

import ast
import signal
import sys
import tempfile

from . import app
from .devices import MODELS, PATHS, Standins

if len(sys.argv) < 3:
    sys.exit(__doc__)
path, text, *options = sys.argv[1:]
if path not in (paths := (*PATHS, *MODELS, "remote")):
    sys.exit(f"error: there is no stand-in {path!r}: give one of {', '.join(paths)}")
try:
    settings = dict(**ast.literal_eval(text))
except (SyntaxError, TypeError, ValueError):
    sys.exit(f"error: {text!r} is no dictionary of settings: give one, or {{}}, before the options")
with (
    tempfile.TemporaryDirectory() as directory,
    Standins(directory).plug(path, **settings) as plugged,
    app.started(plugged, *options, stdout=None, stderr=None) as process,
):
    # Ctrl-C is for the app.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(process.wait())
