# SPDX-License-Identifier: GPL-3.0-or-later
"""Any SoapySDR device, through gr-soapy."""

from __future__ import annotations

from typing import Any

from ..base.errors import SenseError
from .blog_v4 import is_usable_v4
from .device import Device
from .driver import Driver, one_line
from .quirks import (
    QUIRKS,
    RTL_DIRECT_FREQUENCIES,
    USB_CURE,
    V4_FREQUENCIES,
    Quirks,
    quirks_by_parts,
    quirks_of,
)
from .ranges import Ranges

OPENING_CURE = (
    "check that it is plugged in, that no other program has it, and that you may use USB devices"
)


def parts_of(source: Any) -> list[str]:
    """The names of a gr-soapy source's stages of gain and antennas."""
    return [*source.list_gains(0), *source.list_antennas(0)]


class SoapyDriver(Driver):
    module = "gnuradio.soapy"

    def __init__(self, device: Device, quirks: Quirks) -> None:
        soapy, driver = self.load(), device.arguments["driver"]
        # Where the module's own range is wrong.
        self._frequencies: Ranges | None = None
        if driver == "rtlsdr" and is_usable_v4(soapy, device):
            self.hardware, self._frequencies = "Blog V4", V4_FREQUENCIES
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
            cure = OPENING_CURE if quirks.cure == USB_CURE else quirks.cure
            raise SenseError(f"cannot open {device.name} ({one_line(error)}): {cure}") from None
        parts = parts_of(self.block)
        self.quirks = quirks = quirks_of(device, parts)
        if quirks_by_parts(parts) is QUIRKS["rtlsdr"] and device.samples_directly:
            self._frequencies = RTL_DIRECT_FREQUENCIES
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
        if not self.block.has_gain_mode(0):
            return False
        try:
            self.block.set_gain_mode(0, on)
        except RuntimeError:
            if not on:
                raise
            # SoapyBladeRF offers one even where the board then refuses it.
            self.block.set_gain_mode(0, False)
            return False
        return True

    def correct(self, ppm: float) -> bool:
        if can := bool(self.block.has_frequency_correction(0)):
            self.block.set_frequency_correction(0, ppm)
        return can

    def filters(self) -> Ranges:
        ranges = self.block.get_bandwidth_range(0)
        return Ranges((r.minimum(), r.maximum()) for r in ranges if r.maximum() > 0)

    def set_filter(self, width: float) -> None:
        self.block.set_bandwidth(0, width)

    def filter_width(self) -> float:
        return max(self.block.get_bandwidth(0), 0.0)
