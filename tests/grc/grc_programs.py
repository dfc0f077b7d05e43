# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles flowgraphs with grcc, and runs the programs under grc_driver.py."""

import collections
import multiprocessing
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import pmt
import pytest
from gnuradio import gr
from scipy import stats

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLES = sorted((CHECKOUT / "examples").glob("*.grc"))
PATIENCE_SECONDS = 60


def grcc(flowgraphs, folder, user):
    command = [sys.executable, shutil.which("grcc"), "-o", folder, *flowgraphs]
    done = subprocess.run(
        command, env={**os.environ, **user}, capture_output=True, text=True, timeout=300
    )
    output = done.stdout + done.stderr
    assert done.returncode == 0 and "Traceback" not in output, output


def stored(store):
    """What a Message Debug has stored."""
    return [pmt.to_python(store.get_message(k)) for k in range(store.num_messages())]


def tag(offset, key, value):
    if key == "rx_time":
        value = pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
    else:
        value = pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def occupied(decisions):
    return sum(decision["occupied"] for decision in decisions)


def by_chance(decisions, pfa):
    """Whether no more are occupied than noise would explain."""
    return occupied(decisions) <= stats.binom.isf(1e-6, len(decisions), pfa)


class Program:
    def __init__(self, script, arguments, environment, folder):
        self._source = script.read_text()
        self._connection, theirs = multiprocessing.Pipe()
        self._log = Path(tempfile.mkdtemp(dir=folder)) / "log"
        driver = Path(__file__).with_name("grc_driver.py")
        with theirs, self._log.open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, driver, str(theirs.fileno()), script, *map(str, arguments)],
                pass_fds=[theirs.fileno()],
                env=environment,
                cwd=folder,
                stdout=log,
                stderr=log,
            )
        self._received = {"answer": queue.Queue(), "decision": queue.Queue()}
        self._reader = threading.Thread(target=self._receive, daemon=True)
        self._reader.start()
        self._ended = False

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        try:
            if not failure and not self._ended:
                self.stop()
        finally:
            self.kill()
            self._reader.join()
            self._connection.close()

    def ask(self, expression):
        """Evaluate in the program's Qt thread, where its blocks and `top` have their names."""
        self._connection.send(expression)
        return self._next("answer")

    def wait_for(self, expression):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not self.ask(expression):
            assert time.monotonic() < deadline, f"never true: {expression}"
            time.sleep(0.01)  # Widgets signal no event to wait on.

    def take(self, count):
        return [self._next("decision") for _ in range(count)]

    def until(self, condition, run=1):
        """Take decisions until `run` in a row meet the condition, and return them all."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        taken, met = [], collections.deque([False], run)
        while not all(met):
            assert time.monotonic() < deadline, f"never met; the last decision was {taken[-1]}"
            taken += self.take(1)
            met.append(condition(taken[-1]))
        return taken

    def until_occupied(self, state):
        """Wait for the decisions to settle on a state, and for the light to show it."""
        self.until(lambda decision: decision["occupied"] == state, run=10)
        self.wait_for_light(state)

    def wait_for_light(self, state):
        lit = "numberControl.curState" if "GrLEDIndicator" in self._source else "lit"
        self.wait_for(f"light.{lit} is {state}")

    def call_every_callback(self):
        names = re.findall(r"def set_(\w+)\(self", self._source)
        assert names
        for name in names:
            self.ask(f"top.set_{name}(top.get_{name}())")

    def stop(self):
        """End it as a user would, and return the decisions not yet taken."""
        self.ask("None")  # Its signal handlers are in place once it answers.
        self._ended = True
        self._process.terminate()
        assert self._process.wait(PATIENCE_SECONDS) == 0, self._log.read_text()
        assert "Traceback" not in self._log.read_text(), self._log.read_text()
        self._reader.join()
        return list(self._received["decision"].queue)[:-1]

    def kill(self):
        self._ended = True
        self._process.kill()
        self._process.wait()

    def _receive(self):
        try:
            while True:
                kind, value = self._connection.recv()
                self._received[kind].put(value)
        except (EOFError, OSError) as end:
            for waiting in self._received.values():
                waiting.put(end)

    def _next(self, kind):
        try:
            value = self._received[kind].get(timeout=PATIENCE_SECONDS)
        except queue.Empty as silence:
            value = silence
        if isinstance(value, Exception):
            self.kill()
            pytest.fail(f"no {kind} came ({value!r}):\n{self._log.read_text()}")
        return value
