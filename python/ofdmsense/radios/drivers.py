# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's three source blocks behind one interface, each with its habits."""

from __future__ import annotations

import abc
import contextlib
import importlib
import os
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from ..base.errors import SenseError
from .device import Device
from .ranges import Ranges

RTL_RATES = Ranges([(225_001, 300_000), (900_001, 3_200_000)])
# Above this many hosts lose samples on the USB bus, and nothing reports it.
RTL_SAFE_RATE = 2.4e6
RTL_DIRECT_FREQUENCIES = Ranges([(0, 28.8e6)])


class Driver(abc.ABC):
    """One receive channel. Frequencies are in Hz, rates in S/s and gains in dB."""

    block: Any
    # The Python module that holds the block, and Debian's package of it.
    module: str
    package = "gnuradio"
    open_seconds = 10.0
    settle_seconds = 0.05
    # The highest rate chosen unasked, and the highest that is known to lose nothing unseen.
    usual_rate = 10e6
    safe_rate = float("inf")
    # About the most samples that arrive in one lump.
    burst_samples = 2**16
    # Samples that a server may hold back for a slow reader instead of reporting an overflow.
    remote_queue_samples = 0
    # Whether the steps between its rx_time tags measure the samples lost.
    exact_time = True
    shifts_lo_offset = False
    # Passed to the flowgraph, for a source that waits until it has filled all that it is given.
    max_items_per_call = 10_000_000

    @classmethod
    def load(cls) -> ModuleType:
        """The module that the constructor takes. From a slow disk, this takes seconds."""
        os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "WARNING")
        os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
        try:
            with _without_banners():
                return importlib.import_module(cls.module)
        except ImportError as error:
            raise SenseError(
                f"this device needs the Python module {cls.module} ({one_line(error)}): install "
                f"it (on Debian, apt install {cls.package})"
            ) from None

    @abc.abstractmethod
    def rates(self) -> Ranges: ...

    @abc.abstractmethod
    def frequencies(self) -> Ranges: ...

    @abc.abstractmethod
    def gains(self) -> tuple[float, float]: ...

    @abc.abstractmethod
    def antennas(self) -> list[str]: ...

    @abc.abstractmethod
    def set_rate(self, rate: float) -> float:
        """Returns the rate obtained, which may be far from the one asked for."""

    @abc.abstractmethod
    def tune(self, frequency: float, lo_offset: float) -> float:
        """Returns the frequency obtained. `lo_offset` is 0 unless `shifts_lo_offset`."""

    @abc.abstractmethod
    def set_gain(self, gain: float | None) -> None:
        """None is automatic gain, or the middle of the range where there is none."""

    @abc.abstractmethod
    def set_antenna(self, name: str) -> None: ...

    def correct(self, ppm: float) -> bool:
        """Has the device correct its own clock, if it can."""
        return False


class SoapyDriver(Driver):
    module = "gnuradio.soapy"

    def __init__(self, soapy: ModuleType, device: Device) -> None:
        driver = device.arguments["driver"]
        stream_arguments = ""
        self._is_rtl = driver == "rtlsdr"
        if self._is_rtl:
            self.usual_rate = self.safe_rate = RTL_SAFE_RATE
            # Its clock counts bytes in some releases and samples in others.
            self.exact_time = False
            # Short transfers keep retunes quick; many of them keep the usual second of slack.
            self.burst_samples = 2**14
            stream_arguments = f"bufflen={2 * self.burst_samples},buffers=128,asyncBuffs=32"
        try:
            self.block = soapy.source(
                device.argument_text, "fc32", 1, "", stream_arguments, [""], [""]
            )
        except RuntimeError as error:
            if "no match" in str(error):
                raise SenseError(
                    f"SoapySDR has no driver called {driver}, or that driver found no device: "
                    f"check the name and the cable, and install its module (on Debian, "
                    f"soapysdr-module-{driver})"
                ) from None
            raise SenseError(
                f"cannot open {device.name} ({one_line(error)}): check that it is plugged in, "
                "that no other program has it, and that you may use USB devices"
            ) from None
        self._bypasses_tuner = self._is_rtl and device.arguments.get("direct_samp", "0") != "0"
        # The overall tuning call would treat the ppm correction as a mixer, and reset it.
        self._component = ["RF"] if "CORR" in self.block.list_frequencies(0) else []

    def rates(self) -> Ranges:
        return Ranges((r.minimum(), r.maximum()) for r in self.block.get_sample_rate_range(0))

    def frequencies(self) -> Ranges:
        if self._bypasses_tuner:
            return RTL_DIRECT_FREQUENCIES
        ranges = self.block.get_frequency_range(0, *self._component)
        return Ranges((r.minimum(), r.maximum()) for r in ranges)

    def gains(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.minimum(), gains.maximum()

    def antennas(self) -> list[str]:
        return self.block.list_antennas(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(0, self.rates().nearest(rate))
        return self.block.get_sample_rate(0)

    def tune(self, frequency: float, lo_offset: float) -> float:
        self.block.set_frequency(0, *self._component, frequency)
        return self.block.get_frequency(0, *self._component)

    def set_gain(self, gain: float | None) -> None:
        if self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, gain is None)
            if gain is None:
                return
        self.block.set_gain(0, sum(self.gains()) / 2 if gain is None else gain)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    def correct(self, ppm: float) -> bool:
        if not self.block.has_frequency_correction(0):
            return False
        # librtlsdr takes whole numbers, and would round towards zero.
        self.block.set_frequency_correction(0, round(ppm) if self._is_rtl else ppm)
        return True


class UhdStyleDriver(Driver):
    """What gr-osmosdr's interface has in common with gr-uhd's."""

    def frequencies(self) -> Ranges:
        frequencies = self.block.get_freq_range(0)
        return Ranges([(frequencies.start(), frequencies.stop())])

    def gains(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.start(), gains.stop()

    def antennas(self) -> list[str]:
        return self.block.get_antennas(0)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)


class UhdDriver(UhdStyleDriver):
    module = "gnuradio.uhd"
    # A USRP may load its FPGA image while it opens.
    open_seconds = 60.0
    burst_samples = 2**13
    shifts_lo_offset = True

    def __init__(self, uhd: ModuleType, device: Device) -> None:
        self._uhd = uhd
        stream = self._uhd.stream_args(cpu_format="fc32", channels=[0])
        try:
            self.block = self._uhd.usrp_source(device.argument_text, stream)
        except RuntimeError as error:
            if "No devices found" in str(error):
                raise SenseError(
                    f"UHD found no USRP with {device.argument_text}: check the cable and the "
                    "power; a networked USRP needs uhd,addr=ADDRESS"
                ) from None
            raise SenseError(
                f"cannot open {device.name} ({one_line(error)}): check it with uhd_usrp_probe"
            ) from None

    def rates(self) -> Ranges:
        rates = self.block.get_samp_rates()
        return Ranges([(rates.start(), rates.stop())])

    def set_rate(self, rate: float) -> float:
        # Not clipped to rates(): a B200 moves its master clock to reach what is asked.
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def tune(self, frequency: float, lo_offset: float) -> float:
        # Even an offset of 0 would override the one that some daughterboards choose.
        request = (frequency, lo_offset) if lo_offset else (frequency,)
        self.block.set_center_freq(self._uhd.tune_request(*request), 0)
        return self.block.get_center_freq(0)

    def set_gain(self, gain: float | None) -> None:
        self.block.set_gain(sum(self.gains()) / 2 if gain is None else gain, 0)


class RtlTcpDriver(UhdStyleDriver):
    """The protocol has no replies, so every setting is checked before it is sent."""

    module, package = "osmosdr", "gr-osmosdr"
    open_seconds = 4.0
    # A command crosses the network and waits for the server's tuner.
    settle_seconds = 0.25
    usual_rate = safe_rate = RTL_SAFE_RATE
    burst_samples = 2**17
    remote_queue_samples = 500 * burst_samples
    exact_time = False
    max_items_per_call = 4096

    def __init__(self, osmosdr: ModuleType, device: Device) -> None:
        address = device.arguments["rtl_tcp"]
        # It reads into psize bytes without checking that they are enough.
        arguments = f"numchan=1 {device.argument_text},psize={2**24}"
        with _without_banners():
            try:
                self.block = osmosdr.source(arguments)
            except RuntimeError:
                raise SenseError(
                    f"cannot connect to {address}: check the host and port, and start the "
                    "server there with rtl_tcp -a ADDRESS -p PORT"
                ) from None
        # With no greeting it assumes a tuner without gains. The FC2580 alone really has none.
        if self.gains() == (0, 0) and 2e9 in self.frequencies():
            raise SenseError(f"what answers at {address} is not rtl_tcp: check the port")

    def rates(self) -> Ranges:
        return RTL_RATES

    def set_rate(self, rate: float) -> float:
        return self.block.set_sample_rate(round(RTL_RATES.nearest(rate)))

    def tune(self, frequency: float, lo_offset: float) -> float:
        return self.block.set_center_freq(round(frequency), 0)

    def set_gain(self, gain: float | None) -> None:
        self.block.set_gain_mode(gain is None, 0)
        if gain is not None:
            self.block.set_gain(gain, 0)

    def correct(self, ppm: float) -> bool:
        self.block.set_freq_corr(round(ppm), 0)
        return True


DRIVERS: dict[str, type[SoapyDriver | UhdDriver | RtlTcpDriver]] = {
    "soapy": SoapyDriver,
    "uhd": UhdDriver,
    "osmosdr": RtlTcpDriver,
}


def one_line(error: Exception) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in str(error)).split())


@contextlib.contextmanager
def _without_banners() -> Iterator[None]:
    """gr-osmosdr and the libraries that it links print a screenful as they load."""
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
