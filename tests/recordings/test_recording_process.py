# SPDX-License-Identifier: GPL-3.0-or-later
"""The app as a process: pipes, signals and the terminal."""

import fcntl
import json
import os
import pty
import signal
import struct
import termios

import pytest
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, encode, keyed, put

SAMPLES = keyed()
PIPED = ("-", "--format", "cu8", "--rate", "20M")


def endless(path):
    """A sparse file that takes minutes to read."""
    put(path, encode(SAMPLES, "ci8"))
    os.truncate(path, 2**38)
    return path


def test_a_pipe_is_judged_as_its_file_is(sense, start_app, tmp_path):
    data, options = encode(SAMPLES, "cu8"), ("--standard", "wifi,lte", "--json")
    out, err = start_app(*PIPED, *options).communicate(data)
    assert not err
    assert out.decode() == sense(put(tmp_path / "a_20Msps.cu8", data), *options).out != ""


def test_wav_from_a_pipe(start_app):
    out, _ = start_app("-", *LENGTHS, "--json").communicate(files.wav(SAMPLES, "ci24_le", size=0))
    assert "".join(str(int(json.loads(line)["occupied"])) for line in out.splitlines()) == "001110"


@pytest.mark.parametrize(("data", "words"), [(b"", b"empty"), (bytes(2000), b"too short")], ids=len)
def test_a_pipe_that_ends_too_soon(start_app, data, words):
    app = start_app(*PIPED, *LENGTHS)
    _, err = app.communicate(data)
    assert app.returncode == 1 and words in err and err.count(b"\n") == 1


def test_a_live_pipe_is_reported_as_it_comes_and_stops_while_idle(start_app):
    app = start_app(*PIPED, *LENGTHS, "--json")
    app.stdin.write(encode(SAMPLES, "cu8"))
    app.stdin.flush()
    assert json.loads(app.stdout.readline())["sample_start"] == 0
    app.send_signal(signal.SIGINT)
    assert app.wait(60) == 130 and not app.stderr.read()


def test_ctrl_c_gives_the_summary_and_writes_no_annotations(start_app, tmp_path):
    path = endless(tmp_path / "a_1000k.cs8")
    app = start_app(path, *LENGTHS, "--annotate")
    assert any(line.startswith(b"Sensing") for line in app.stdout)
    app.send_signal(signal.SIGINT)
    assert b"occupied" in app.stdout.read() and b"interrupted" in app.stderr.read()
    assert app.wait(60) == 130 and list(tmp_path.iterdir()) == [path]


def test_a_closed_pipe_ends_the_run_quietly(start_app, tmp_path):
    app = start_app(endless(tmp_path / "a.cs8"), *LENGTHS, "--json")
    app.stdout.readline()
    app.stdout.close()
    assert app.wait(60) == 0 and not app.stderr.read()


def test_ctrl_c_ends_every_worker(start_app, tmp_path):
    put(tmp_path / "a.cs8", encode(SAMPLES, "ci8"))
    for name in "bc":
        endless(tmp_path / f"{name}.cs8")
    app = start_app(tmp_path, *LENGTHS, "--jobs", 2)
    app.stdout.readline()
    os.killpg(app.pid, signal.SIGINT)
    # The workers share standard error, so its end shows that they have gone.
    assert not app.stderr.read() and app.wait(60) == 130


def test_a_terminal_gets_a_progress_bar(start_app, tmp_path):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    app = start_app(endless(tmp_path / "a.cs8"), *LENGTHS, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"S/s]" not in shown:
        shown += os.read(screen, 1000)
    app.send_signal(signal.SIGINT)
    assert b"%|" in shown and b"/137G" in shown
    assert b"%|" not in app.stdout.read() and app.wait(60) == 130
    os.close(screen)
