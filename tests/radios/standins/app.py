# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the real command line on a stand-in."""

import contextlib
import json
import signal
import subprocess
import sys
from pathlib import Path

SENSE = Path(__file__).parents[3] / "apps" / "sense.py"
TIMEOUT_SECONDS = 60


@contextlib.contextmanager
def started(plugged, *options, **streams):
    """The app's process, which is killed at the end if it still runs."""
    command = [sys.executable, SENSE, "--device", plugged.device, *map(str, options)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    with subprocess.Popen(command, env=plugged.environment, text=True, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def ended(process):
    # communicate() would skip what an earlier readline() has buffered.
    output, errors = process.stdout.read(), process.stderr.read()
    assert "Traceback" not in errors, errors
    return subprocess.CompletedProcess(process.args, process.wait(TIMEOUT_SECONDS), output, errors)


def run(plugged, *options):
    with started(plugged, *options) as process:
        return ended(process)


def run_together(standins, *runs):
    """Each run is a path, its stand-in's settings and the options. They wait for the air at once.

    Gives each one's result and its Plugged.
    """
    with contextlib.ExitStack() as stack:
        plugs = [stack.enter_context(standins.plug(path, **faults)) for path, faults, _ in runs]
        processes = [
            stack.enter_context(started(plugged, *options.split()))
            for plugged, (_, _, options) in zip(plugs, runs, strict=True)
        ]
        return [(ended(process), p) for process, p in zip(processes, plugs, strict=True)]


def decisions_until(enough, plugged, *options):
    """Decisions until `enough(decisions)`, and standard error after a Ctrl-C then."""
    decisions = []
    with started(plugged, "--json", *options) as process:
        for line in process.stdout:
            decisions.append(json.loads(line))
            if enough(decisions):
                process.send_signal(signal.SIGINT)
                break
        result = ended(process)
    assert result.returncode == 0, result.stderr
    return decisions, result.stderr
