# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the frozen files share."""

import json
import subprocess
from pathlib import Path

import pytest

V1, V2 = RELEASES = [Path(__file__).resolve().parent / name for name in ("v1", "v2")]
CHECKOUT = V1.parents[2]


def label(path):
    return str(path.relative_to(V1.parent))


def each_file(argument, *patterns):
    """Runs a test on the files that match, in every release."""
    paths = [path for each in RELEASES for p in patterns for path in sorted(each.glob(p))]
    assert paths, patterns
    return pytest.mark.parametrize(argument, paths, ids=label)


def each_line(argument, name, describe):
    """Runs a test on each line of a file of JSON Lines, in every release."""
    cases = [
        pytest.param(line, id=f"{release.name}-{describe(line)}")
        for release in RELEASES
        for line in json_lines(release / name)
    ]
    return pytest.mark.parametrize(argument, cases)


each_release = pytest.mark.parametrize("release", RELEASES, ids=label)


def json_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def execute(*command, **settings):
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=100, **settings
    )
