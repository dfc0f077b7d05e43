# SPDX-License-Identifier: GPL-3.0-or-later
"""A USRP, through gr-uhd."""

from __future__ import annotations

from typing import Any

from ..base.errors import SenseError
from .device import Device
from .driver import Driver, one_line
from .quirks import Quirks
from .ranges import Ranges


class UhdDriver(Driver):
    module = "gnuradio.uhd"
    shifts_lo_offset = True

    def __init__(self, device: Device, quirks: Quirks) -> None:
        self._uhd, self.quirks = self.load(), quirks
        stream = self._uhd.stream_args(cpu_format="fc32", channels=[0])
        try:
            self.block = self._uhd.usrp_source(device.argument_text, stream)
        except RuntimeError as error:
            if "No devices found" in str(error):
                raise SenseError(
                    f"UHD found no USRP with {device.argument_text}: check the cable and the "
                    f"power, and {quirks.install}; a networked USRP needs uhd,addr=ADDRESS"
                ) from None
            cure = quirks.install if "image" in str(error) else "check it with uhd_usrp_probe"
            raise SenseError(f"cannot open {device.name} ({one_line(error)}): {cure}") from None

    def rates(self) -> Ranges:
        return Ranges([_ends(self.block.get_samp_rates())])

    def frequencies(self) -> Ranges:
        return Ranges([_ends(self.block.get_freq_range(0))])

    def gains(self) -> tuple[float, float]:
        return _ends(self.block.get_gain_range(0))

    def stages(self) -> dict[str, tuple[float, float]]:
        names = self.block.get_gain_names(0)
        return {name: _ends(self.block.get_gain_range(name, 0)) for name in names}

    def antennas(self) -> list[str]:
        return self.block.get_antennas(0)

    def set_rate(self, rate: float) -> float:
        # Not clipped to rates(): a B200 moves its master clock to reach what is asked.
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def tune(self, frequency: float, lo_offset: float) -> float:
        # Even an offset of 0 would override the one that some daughterboards choose.
        request = (frequency, lo_offset) if lo_offset else (frequency,)
        self.block.set_center_freq(self._uhd.tune_request(*request), 0)
        return self.block.get_center_freq(0)

    def set_gain(self, gain: float, stage: str = "") -> None:
        self.block.set_gain(gain, *filter(None, [stage]), 0)

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)

    def filter_width(self) -> float:
        return self.block.get_bandwidth(0)


def _ends(uhd_range: Any) -> tuple[float, float]:
    return uhd_range.start(), uhd_range.stop()
