# SPDX-License-Identifier: GPL-3.0-or-later
"""A connection to an MQTT broker, which is made and remade in a thread of its own."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote, urlsplit

from ..base.errors import SenseError
from ..base.optional import require

PORTS = {"mqtt": 1883, "mqtts": 8883}
PREFIX = "ofdmsense"
PASSWORD_VARIABLE = "OFDMSENSE_MQTT_PASSWORD"
KEEPALIVE_SECONDS, LONGEST_RETRY_SECONDS = 15, 4


class Broker:
    """`address` is [mqtt[s]://][USER[:PASSWORD]@]HOST[:PORT][/PREFIX]."""

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        try:
            url = urlsplit(address if "://" in address else f"mqtt://{address}")
            self._host, self._port = url.hostname or "", url.port or PORTS[url.scheme]
            self._prefix = url.path.strip("/") or PREFIX
            valid = url.scheme in PORTS and self._host.encode("idna") and self._prefix.isprintable()
        except (ValueError, KeyError):
            valid = False
        if not valid or "+" in self._prefix or "#" in address:
            raise SenseError(
                "--mqtt is no broker's address: write HOST, HOST:PORT or mqtts://USER@HOST/PREFIX"
            )
        #: Without the password.
        self.name = f"{url.scheme}://{self._host}:{self._port}/{self._prefix}"
        self.connected = threading.Event()
        self._warn, self._warned, self._closed = warn, False, False
        self._topics: list[str] = []
        [paho] = require("MQTT", "paho.mqtt.client")
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        self._client = client = paho.Client(*version)
        if url.username:
            password = unquote(url.password or "") or os.environ.get(PASSWORD_VARIABLE)
            client.username_pw_set(unquote(url.username), password)
        if url.scheme == "mqtts":
            client.tls_set()
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: self._lose("cannot be reached")
        client.on_disconnect = lambda *_: self._lose("has dropped the connection")
        client.reconnect_delay_set(1, LONGEST_RETRY_SECONDS)

    def subscribe(self, topic: str, take: Callable[[bytes], Any]) -> None:
        """Before `start`. `take` runs in the connection's thread."""
        self._topics.append(f"{self._prefix}/{topic}")
        self._client.message_callback_add(self._topics[-1], lambda *a: take(a[-1].payload))

    def start(self) -> None:
        self._client.connect_async(self._host, self._port, KEEPALIVE_SECONDS)
        self._client.loop_start()

    def publish(self, topic: str, text: str, qos: int = 0) -> Any:
        """Never waits. Returns paho's MQTTMessageInfo."""
        return self._client.publish(f"{self._prefix}/{topic}", text, qos)

    def on_published(self, take: Callable[[int], Any]) -> None:
        """`take` is given the `mid` of each message that has arrived."""
        self._client.on_publish = lambda _client, _data, mid, *_: take(mid)

    def close(self) -> None:
        """Does not wait for the thread, which may be waiting for a dead host."""
        self._closed = True
        self._client.disconnect()

    def _on_connect(self, client: Any, data: Any, flags: Any, refusal: Any, *more: Any) -> None:
        if refusal != 0:
            self._lose(f"refuses us: check the user, and the password in {PASSWORD_VARIABLE}")
            return
        for topic in self._topics:
            client.subscribe(topic)
        self._warned = False
        self.connected.set()

    def _lose(self, why: str) -> None:
        self.connected.clear()
        if not (self._warned or self._closed):
            self._warned = True
            self._warn(f"the broker {self.name} {why}; trying again, and nothing is lost")
