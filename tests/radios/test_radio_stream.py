# SPDX-License-Identifier: GPL-3.0-or-later
"""The tags that reach the sensor, against samples that carry their own frequency and time."""

import collections
import json
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.ofdmsense.radios.watchdog import SILENCE_SECONDS
from radios.standins.devices import PATHS
from radios.stream_probe import FRESH_SECONDS

RATE = 2e6
CHANNELS = [474e6, 490e6, 506e6]
# Its reader stays in its first call until half a second has been dropped after a short dwell.
BUSY_READER = """
import sys, threading
import numpy as np
from gnuradio import gr
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.front_end import RadioSettings
from gnuradio.ofdmsense.radios.radio import Radio
radio = Radio(parse_device(sys.argv[1]), RadioSettings(rate=2e6), print)
working, released = threading.Event(), threading.Event()
class Reader(gr.sync_block):
    def work(self, inputs, outputs):
        working.set()
        released.wait()
        return len(inputs[0])
reader = Reader("reader", [np.complex64], None)
radio.flowgraph.connect(radio.output, reader)
radio.start(474e6, 0.3 * radio.rate)
working.wait()
enough, consume = radio.counts.dropped + 0.5 * radio.rate, radio._gate.consume
def consumed(port, count):
    consume(port, count)
    if radio.counts.dropped > enough:
        released.set()
radio._gate.consume = consumed
print("drained" if released.wait(20) else "stuck")
released.set()
radio.close()
"""


def probe(standins, path, settings, reader=None, **faults):
    with standins.plug(path, on_air={}, marked=True, **faults) as plugged:
        request = {"device": plugged.device, "settings": {"rate": RATE}, **settings}
        run = subprocess.run(
            [
                sys.executable,
                Path(__file__).with_name("stream_probe.py"),
                json.dumps({**request, **(reader or {})}),
            ],
            env=plugged.environment,
            capture_output=True,
            text=True,
            timeout=60,
        )
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    assert result["stopped"]
    for stretch in result["stretches"]:
        assert stretch["marks"] == [stretch["frequency"] / 1e6 % 200]
        assert stretch["mistimed"] == 0
    return result, plugged


@pytest.mark.parametrize("path", PATHS)
def test_no_sample_from_before_a_retune_follows_its_tag(standins, path):
    # The reader's pause leaves samples of the first frequency in every queue.
    settings = {"frequencies": CHANNELS}
    result, _ = probe(standins, path, settings, {"dwell": 0.15, "pause": 0.4, "visits": 3})
    passed = collections.Counter()
    for stretch in result["stretches"]:
        passed[stretch["frequency"]] += stretch["count"]
    assert passed == dict.fromkeys(CHANNELS, 0.15 * RATE)
    assert (result["retunes"], result["overflows"]) == (2, 0)


@pytest.mark.parametrize("path", PATHS)
def test_a_loss_is_a_break_and_is_counted(standins, path):
    settings = {"frequencies": CHANNELS[:1]}
    reader = {"until_seconds": 2.2}
    result, plugged = probe(standins, path, settings, reader, overflows_at=[1.8], gap_seconds=0.5)
    (lost,) = plugged.events("lost")
    assert result["overflows"] == 1
    assert result["lost"] == pytest.approx(lost, abs=0 if path in ("soapy", "uhd") else 0.05 * RATE)
    assert any("overflowed" in warning for warning in result["warnings"])
    spans = [
        (start, start + stretch["count"])
        for start, stretch in zip(result["device_starts"], result["stretches"], strict=True)
    ]
    assert spans[0][0] < 1.8 * RATE < spans[-1][0]
    assert not any(start < 1.8 * RATE and end > 1.87 * RATE for start, end in spans)


@pytest.mark.parametrize("path", ["soapy", "uhd"])
def test_a_loss_of_a_few_samples_is_counted_exactly_by_the_device_clock(standins, path):
    settings = {"frequencies": CHANNELS[:1]}
    faults = {"overflows_at": [0.3, 0.5], "gap_seconds": 7 / RATE}
    result, _ = probe(standins, path, settings, {"until_seconds": 0.6}, **faults)
    assert (result["overflows"], result["lost"]) == (2, 14)


@pytest.mark.parametrize("path", ["uhd", "rtlsdr", "rtl_tcp"])
def test_a_reader_that_falls_behind_resumes_with_fresh_samples(standins, path):
    settings = {"frequencies": CHANNELS[:1]}
    result, _ = probe(standins, path, settings, {"pause": 2, "until_seconds": 0})
    first, *_, last = result["stretches"]
    assert last["utc"] - first["utc"] > 2 - FRESH_SECONDS
    # The server keeps every sample; a local driver's queue holds a second of them.
    assert result["overflows"] == (0 if path == "rtl_tcp" else 1)
    assert (result["lost"] + result["dropped"]) / RATE > 1.5
    assert result["backlogs"] or result["overflows"]
    assert result["warnings"]


def test_a_long_wait_for_the_computer_is_not_blamed_on_the_radio(standins):
    reader = {"pause": SILENCE_SECONDS + 2, "until_seconds": 0}
    result, _ = probe(standins, "soapy", {"frequencies": CHANNELS[:1]}, reader)
    assert len(result["stretches"]) > 1


def test_the_radio_is_read_between_visits_while_the_sensor_works(standins):
    with standins.plug("soapy", on_air={}) as plugged:
        command = [sys.executable, "-c", BUSY_READER, plugged.device]
        run = subprocess.run(
            command, env=plugged.environment, capture_output=True, text=True, timeout=60
        )
    assert run.stdout.splitlines()[-1:] == ["drained"], run.stderr
