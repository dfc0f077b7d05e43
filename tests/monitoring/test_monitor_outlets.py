# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands, and a real Mosquitto on loopback, through outages and restarts."""

import json
import os
import queue
import shlex
import shutil
import socket
import subprocess
import time

import pytest
from gnuradio.ofdmsense.monitor import outlets, relay, worker
from gnuradio.ofdmsense.monitor.broker import Broker
from gnuradio.ofdmsense.monitor.events import Filter
from gnuradio.ofdmsense.monitor.session import Outlets, Session
from monitoring.monitor_support import Sensor, events_in, signal, story, until, value_in

CELLS = [signal(mega, 1.08) for mega in (800, 804, 808)]


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(relay, "RESEND_SECONDS", 0.3)


class Mosquitto:
    """It keeps nothing across a restart."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as placeholder:
            self.port = placeholder.getsockname()[1]
        self.address, self._settings = f"127.0.0.1:{self.port}", folder / "mosquitto.conf"
        self._process = None

    def start(self, anonymous="true"):
        self._settings.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous {anonymous}\n")
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        self._process = subprocess.Popen([program, "-c", self._settings], stderr=subprocess.PIPE)
        assert any(b" running" in line for line in self._process.stderr)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
        self._process = None


@pytest.fixture
def broker(tmp_path):
    mosquitto = Mosquitto(tmp_path)
    yield mosquitto
    mosquitto.kill()


@pytest.fixture
def subscribe(broker):
    """Gives a queue of what is published on a topic from now on, and the client."""
    clients = []

    def start(topic):
        clients.append(client := Broker(broker.address, print))
        messages, echoes = queue.SimpleQueue(), queue.SimpleQueue()
        client.subscribe(topic, messages.put)
        client.subscribe("echo", echoes.put)
        client.start()
        assert client.connected.wait(30)
        client.publish("echo", "")
        echoes.get(timeout=30)
        return messages, client

    yield start
    for client in clients:
        client.close()


def test_a_command_gets_each_event_once_with_no_shell(tmp_path, path):
    seen = tmp_path / "seen; $HOME"
    command = outlets.parse_command(f"tee -a {shlex.quote(str(seen))}")
    for cells in (CELLS[:2], CELLS):
        with Session(path, Outlets(Filter(["802M:810M"]), command=command), print) as session:
            Sensor(session.add).hear(2, *cells)
    assert [json.loads(line) for line in seen.read_text().splitlines()] == events_in(path)[1:]
    assert len(events_in(path)) == 3


def test_a_stuck_command_holds_nothing_up_and_its_events_wait(tmp_path, path, monkeypatch):
    seen, gate = tmp_path / "seen", tmp_path / "gate"
    os.mkfifo(gate)
    script = f"cat >>{seen}; [ ! -p {gate} ] || cat {gate}"
    hooked, warnings = Outlets(command=["sh", "-c", script]), []
    with monkeypatch.context() as patch:
        patch.setattr(worker, "DRAIN_SECONDS", 0.1)
        with Session(path, hooked, warnings.append) as session:
            sensor = Sensor(session.add).hear(1, *CELLS)
            with open(gate, "w") as holding:  # This returns once the command is reading it.
                sensor.hear(20, *CELLS)
                until(lambda: value_in(path, "SELECT total(heard) FROM bins") == 21)
                session.close()
                os.remove(holding.name)
    assert "2 events" in warnings[0]
    Session(path, hooked, print).close()
    assert [json.loads(line)["id"] for line in seen.read_text().splitlines()] == [1, 2, 3]


@pytest.mark.parametrize(("command", "said"), [("false", "status 1"), ("sleep 9", "was killed")])
def test_a_failing_command_is_one_warning(path, monkeypatch, command, said):
    monkeypatch.setattr(outlets, "COMMAND_SECONDS", 0.3 if " " in command else 30)
    warnings = []
    with Session(path, Outlets(command=command.split()), warnings.append) as session:
        Sensor(session.add).hear(1, *CELLS)
    assert len(warnings) == 1 and said in warnings[0]


def test_events_wait_for_a_dead_broker(path, broker, subscribe, monkeypatch):
    warnings, announced = [], Outlets(mqtt=broker.address)
    with monkeypatch.context() as patch:
        patch.setattr(worker, "DRAIN_SECONDS", 0.1)
        with Session(path, announced, warnings.append) as session:
            Sensor(session.add).hear(1, *CELLS[:2])
            until(lambda: session.check() or warnings)
    assert "cannot be reached" in warnings[0] and "2 events" in warnings[1]
    broker.start()
    messages, _ = subscribe("events")
    for cells in (CELLS[:2], CELLS):
        with Session(path, announced, print) as session:
            Sensor(session.add).hear(1, *cells)
    assert [json.loads(messages.get(timeout=30)) for _ in CELLS] == events_in(path)


def test_a_refusal_is_named_without_the_password(path, broker):
    broker.start(anonymous="false")
    warnings, address = [], f"mqtt://sensor:made-up@{broker.address}"
    with Session(path, Outlets(mqtt=address), warnings.append) as session:
        until(lambda: session.check() or warnings)
    assert "refuses us" in warnings[0]
    assert "made-up" not in warnings[0] + value_in(path, "SELECT name FROM outlets")


def test_outages_lose_nothing_and_double_nothing(tmp_path, path, broker, start_monitor, monitor):
    def heard():
        return value_in(path, "SELECT total(heard) FROM hours")

    def collector():
        process = start_monitor("collect", path, "--mqtt", broker.address)
        assert "Collecting" in process.stderr.readline()
        return process

    def hear():
        roof.hear(5, *CELLS[:2])
        garden.hear(5, *CELLS[1:])

    publishing = Outlets(mqtt=broker.address, publishes=True)
    with (
        Session(str(tmp_path / "roof.db"), publishing, print) as one,
        Session(str(tmp_path / "garden.db"), publishing, print) as other,
    ):
        roof, garden = Sensor(one.add, "roof"), Sensor(other.add, "garden")
        roof.run.latitude, roof.run.longitude = 60.17, 24.94
        hear()  # Before there is a broker or a collector.
        broker.start()
        collecting = collector()
        until(lambda: heard() == 10)
        hear()
        broker.kill()
        hear()
        broker.start()
        until(lambda: heard() == 30)
        hear()
        collecting.kill()
        hear()
        collector()
        until(lambda: heard() == 50)
    assert (
        "taken every reading"
        in monitor("publish", tmp_path / "roof.db", "--mqtt", broker.address).out
    )
    report = json.loads(monitor("report", path, "--json").out)
    hearers = [sorted(h["sensor"] for h in each["heard_by"]) for each in report["transmitters"]]
    assert hearers == [["roof"], ["garden", "roof"], ["garden"]]
    assert (heard(), story(path)) == (50, ["new"] * 3)
    assert [sensor["latitude"] for sensor in report["sensors"]] == [None, 60.17]


def test_a_collector_takes_a_message_once_and_outlives_bad_ones(path, broker, subscribe):
    broker.start()
    name, made, warnings = "0123456789abcdef", [], []
    receipts, client = subscribe(f"receipts/{name}")
    Sensor(lambda reading: made.append(json.loads(reading.as_json()))).hear(1, signal())
    [good] = made
    bad = [good | {"time": "noon"}, good | {"looks": [{}]}, good | {"time": 1e14}, None]
    readings = [[name, number, each] for number, each in enumerate([*bad, good], 1)]
    message = json.dumps({"version": 1, "sender": name, "readings": readings})

    def is_answered():
        for text in ("{", "[]", '{"version": 2}', message):
            client.publish("readings", text)
        return receipts.qsize() >= 2

    with Session(path, Outlets(mqtt=broker.address, collects=True), warnings.append):
        until(is_answered)
    assert receipts.get() == b"5" and value_in(path, "SELECT total(sightings) FROM levels") == 1
    assert sum("left out" in w for w in warnings) == 4 and len(warnings) == 5


def test_a_collector_says_that_a_sensor_has_fallen_silent(path, broker, monkeypatch):
    monkeypatch.setattr(relay, "SILENCE_SECONDS", 0.2)
    broker.start()
    with Session(path, Outlets(mqtt=broker.address, collects=True), print) as session:
        Sensor(session.add, time=time.time() - 5).hear(1)
        Sensor(session.add, "garden", time.time() - 5).hear(1).send(state="stopped")
        until(lambda: story(path))
    [event] = events_in(path)
    assert (event["event"], event["sensor"]) == ("failed", "roof")
