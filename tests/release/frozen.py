# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the frozen files share."""

import json
import subprocess
from pathlib import Path

V1 = Path(__file__).resolve().parent / "v1"
CHECKOUT = V1.parents[2]


def json_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def execute(*command, **settings):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=100, **settings
    )
