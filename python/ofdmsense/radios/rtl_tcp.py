# SPDX-License-Identifier: GPL-3.0-or-later
"""A client of rtl_tcp.

gr-osmosdr's sets every gain of an R828D to 0 dB, and can never be stopped once the server has gone.
"""

from __future__ import annotations

import enum
import socket
import struct

import numpy as np
from gnuradio import gr

from ..base.errors import SenseError
from .device import Device
from .driver import Driver
from .gate import WORK_DONE
from .quirks import NO_TUNER, RTL_DIRECT_FREQUENCIES, RTL_RATES, TUNERS, V4_LIBRARY, Quirks
from .ranges import Ranges, mega

GREETING = struct.Struct(">4sII")
# A server may take 5 s to finish with a client that has just left.
GREETING_SECONDS = 8.0
# How soon the flowgraph can stop while nothing arrives.
READ_SECONDS = 0.1
READ_BYTES = 2**18
# The converter's zero and full scale, in its bytes.
ZERO, FULL_SCALE = np.float32(127.4), np.float32(128)
# Values of direct_samp. The server's -D chooses the Q branch, which has a Blog V3's HF input.
TUNER_INPUT, Q_BRANCH = 0, 2
# Unless direct_samp is given, a lower frequency has more likely lost its M.
LOWEST_HF = 0.5e6


class Command(enum.IntEnum):
    FREQUENCY, RATE, MANUAL_GAIN, GAIN, PPM = 1, 2, 3, 4, 5
    DIGITAL_AGC, DIRECT_SAMP, OFFSET_TUNE, BIAS = 8, 9, 10, 14


class _Source(gr.sync_block):
    def __init__(self, connection: socket.socket) -> None:
        super().__init__("rtl_tcp_source", [], [np.complex64])
        self.ended = False
        self._connection = connection
        self._bytes = np.zeros(READ_BYTES, np.uint8)
        # 1 while a sample's I has come without its Q.
        self._held = 0

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        parts = output_items[0].view(np.float32)
        try:
            count = self._connection.recv_into(self._bytes[self._held : len(parts)].data)
        except TimeoutError:
            return 0
        except OSError:
            count = 0
        if not count:
            self.ended = True
            return WORK_DONE
        samples, self._held = divmod(self._held + count, 2)
        parts[: 2 * samples] = (self._bytes[: 2 * samples] - ZERO) / FULL_SCALE
        if self._held:
            self._bytes[0] = self._bytes[2 * samples]
        return samples


class RtlTcpDriver(Driver):
    """The protocol has no replies, so every setting is checked before it is sent.

    A server keeps what its options and its last client set. The bias tee and offset tuning stay so
    unless they are given, and so does the input wherever it can hear the frequency.
    """

    def __init__(self, device: Device, quirks: Quirks) -> None:
        address, self.quirks, self._name = device.arguments["rtl_tcp"], quirks, device.name
        host, _, port = address.partition(":")
        try:
            self._connection = socket.create_connection((host, int(port)), GREETING_SECONDS)
        except (OSError, UnicodeError):
            raise SenseError(
                f"cannot connect to {address}: check the host and port, and start the "
                "server there with rtl_tcp -a ADDRESS -p PORT"
            ) from None
        greeting = self._greeting()
        if len(greeting) < GREETING.size or not greeting.startswith(b"RTL0"):
            self.close()
            raise SenseError(
                f"what answers at {address} is not rtl_tcp: check the port"
                if greeting
                else f"{device.name} did not greet within {GREETING_SECONDS:g} s: {quirks.cure}"
            )
        self._connection.settimeout(READ_SECONDS)
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._tuner = TUNERS.get(GREETING.unpack(greeting)[1], NO_TUNER)
        self._direct, self._chooses_input = (
            device.samples_directly,
            "direct_samp" not in device.arguments,
        )
        self._sent: dict[Command, int] = {}
        self.hardware = f"{self._tuner.name} tuner"
        if self._tuner.name == "R828D":
            self.caution = (
                f"{device.name} has an R828D tuner. If it is a Blog V4, leave direct_samp out and "
                f"give its server {V4_LIBRARY}, or every channel will read free. Any other "
                "dongle hears nothing below 24 MHz"
            )
        for command in (Command.DIRECT_SAMP, Command.OFFSET_TUNE, Command.BIAS):
            if value := device.arguments.get(command.name.lower()):
                self._send(command, int(value))
        self.block = _Source(self._connection)

    @property
    def gone(self) -> bool:  # type: ignore[override]
        return bool(self.block.ended)

    def rates(self) -> Ranges:
        return RTL_RATES

    def frequencies(self) -> Ranges:
        if self._direct:
            return RTL_DIRECT_FREQUENCIES
        if not self._chooses_input:
            return self._tuner.frequencies
        (low, high), *rest = self._tuner.frequencies.intervals
        if low <= (highest_hf := RTL_DIRECT_FREQUENCIES.ends[1]):
            return Ranges([(min(low, LOWEST_HF), high), *rest])
        return Ranges([(LOWEST_HF, highest_hf), (low, high), *rest])

    def gains(self) -> tuple[float, float]:
        return self._tuner.gains.ends

    def stages(self) -> dict[str, tuple[float, float]]:
        return {"TUNER": self.gains()}

    def antennas(self) -> list[str]:
        return ["RX"]

    def set_rate(self, rate: float) -> float:
        return self._send(Command.RATE, RTL_RATES.nearest(rate))

    def tune(self, frequency: float, lo_offset: float) -> float:
        if self._chooses_input and frequency not in RTL_DIRECT_FREQUENCIES:
            self._choose_input(TUNER_INPUT)
        elif self._chooses_input and frequency < (low := self._tuner.frequencies.ends[0]):
            self._choose_input(Q_BRANCH)
            self.caution = (
                f"below {mega(low)} MHz {self._name} samples directly, and every channel will read "
                "free unless the dongle has an HF input, as a Blog V3 has: if so, add direct_samp=2"
            )
        return self._send(Command.FREQUENCY, frequency)

    def set_gain(self, gain: float, stage: str = "") -> None:
        self._send(Command.GAIN, 10 * self._tuner.gains.nearest(gain))

    def set_antenna(self, name: str) -> None:
        """There is only one."""

    def set_automatic_gain(self, on: bool) -> bool:
        self._send(Command.MANUAL_GAIN, not on)
        self._send(Command.DIGITAL_AGC, on)
        return True

    def correct(self, ppm: float) -> bool:
        self._send(Command.PPM, ppm)
        return True

    def close(self) -> None:
        self._connection.close()

    def _choose_input(self, value: int) -> None:
        if self._sent.get(Command.DIRECT_SAMP) == value:
            return
        self._send(Command.DIRECT_SAMP, value)
        # librtlsdr starts the tuner afresh, with its first filter and gain.
        for command in (Command.RATE, Command.MANUAL_GAIN, Command.GAIN):
            if command in self._sent:
                self._send(command, self._sent[command])

    def _greeting(self) -> bytes:
        """As much of it as comes in time."""
        greeting = b""
        try:
            while part := self._connection.recv(GREETING.size - len(greeting)):
                greeting += part
                if len(greeting) == GREETING.size:
                    break
        except OSError:
            pass
        return greeting

    def _send(self, command: Command, value: float) -> int:
        """Returns the whole number that was sent."""
        self._sent[command] = whole = round(value)
        self._connection.sendall(struct.pack(">BI", command, whole % 2**32))
        return whole
