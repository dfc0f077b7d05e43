# SPDX-License-Identifier: GPL-3.0-or-later
"""Any SoapySDR device, through gr-soapy."""

from __future__ import annotations

from ..base.errors import SenseError
from .blog_v4 import is_usable_v4
from .device import Device
from .driver import Driver, one_line
from .quirks import RTL_DIRECT_FREQUENCIES, V4_FREQUENCIES, Quirks
from .ranges import Ranges


class SoapyDriver(Driver):
    module = "gnuradio.soapy"

    def __init__(self, device: Device, quirks: Quirks) -> None:
        soapy, driver = self.load(), device.arguments["driver"]
        # Where the module's own range is wrong.
        self._frequencies: Ranges | None = None
        if driver == "rtlsdr" and is_usable_v4(soapy, device):
            self.hardware, self._frequencies = "Blog V4", V4_FREQUENCIES
        elif driver == "rtlsdr" and device.samples_directly:
            self._frequencies = RTL_DIRECT_FREQUENCIES
        try:
            self.block = soapy.source(
                device.argument_text, "fc32", 1, "", quirks.stream_arguments, [""], [""]
            )
        except RuntimeError as error:
            if "no match" in str(error):
                raise SenseError(
                    f"SoapySDR has no driver called {driver}, or that driver found no device: "
                    f"check the name and the cable, and {quirks.install}"
                ) from None
            raise SenseError(
                f"cannot open {device.name} ({one_line(error)}): check that it is plugged in, "
                "that no other program has it, and that you may use USB devices"
            ) from None
        if quirks.read_samples:
            self.block.set_output_multiple(quirks.read_samples)
            self.block.set_max_noutput_items(quirks.read_samples)
        # The overall tuning call would treat the ppm correction as a mixer, and reset it. With no
        # mixer, tuning by name is also tagged in every release of gr-soapy that tags at all.
        components = self.block.list_frequencies(0)
        self._component = ["RF"] if "CORR" in components or components == ["RF"] else []

    def rates(self) -> Ranges:
        return Ranges((r.minimum(), r.maximum()) for r in self.block.get_sample_rate_range(0))

    def frequencies(self) -> Ranges:
        ranges = self.block.get_frequency_range(0, *self._component)
        return self._frequencies or Ranges((r.minimum(), r.maximum()) for r in ranges)

    def gains(self) -> tuple[float, float]:
        gains = self.block.get_gain_range(0)
        return gains.minimum(), gains.maximum()

    def stages(self) -> dict[str, tuple[float, float]]:
        ranges = {name: self.block.get_gain_range(0, name) for name in self.block.list_gains(0)}
        return {name: (r.minimum(), r.maximum()) for name, r in ranges.items()}

    def antennas(self) -> list[str]:
        return self.block.list_antennas(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(0, self.rates().nearest(rate))
        return self.block.get_sample_rate(0)

    def tune(self, frequency: float, lo_offset: float) -> float:
        self.block.set_frequency(0, *self._component, frequency)
        return self.block.get_frequency(0, *self._component)

    def set_gain(self, gain: float, stage: str = "") -> None:
        self.block.set_gain(0, *filter(None, [stage]), gain)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    def set_automatic_gain(self, on: bool) -> bool:
        if has_one := bool(self.block.has_gain_mode(0)):
            self.block.set_gain_mode(0, on)
        return has_one

    def correct(self, ppm: float) -> bool:
        if can := bool(self.block.has_frequency_correction(0)):
            self.block.set_frequency_correction(0, ppm)
        return can

    def filter_width(self) -> float:
        return max(self.block.get_bandwidth(0), 0.0)
