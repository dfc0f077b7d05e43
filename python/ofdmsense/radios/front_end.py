# SPDX-License-Identifier: GPL-3.0-or-later
"""A device that is open and set as asked, with every setting checked."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..base.errors import SenseError
from ..model.standards import Standard
from .analogue_filter import set_filter
from .converter import Converter
from .deadline import Deadline
from .device import Device
from .driver import Driver, one_line
from .gain import Gain, set_gain
from .quirks import quirks_of
from .ranges import choose_rate, mega
from .rtl_tcp import RtlTcpDriver
from .soapy import SoapyDriver
from .usrp import UhdDriver

DRIVERS: dict[str, type[SoapyDriver | UhdDriver | RtlTcpDriver]] = {
    "soapy": SoapyDriver,
    "uhd": UhdDriver,
    "rtl_tcp": RtlTcpDriver,
}
COMMAND_SECONDS = 5.0
# A rate this near the one asked for is used as it is; any other is refused.
RATE_TOLERANCE = 0.01
# The same for the frequency, as a fraction of the sample rate.
TUNING_TOLERANCE = 0.01
LARGEST_PPM = 1000
# Of a standard's own rate: the most that is chosen to hop faster, as the map's bins widen with it.
HOPPING_OVERSAMPLING = 4


class RadioFault(SenseError):
    """The radio has failed, and opening it again may help."""


@dataclass(frozen=True)
class RadioSettings:
    """Hz, S/s, dB and seconds. None leaves a setting to the device."""

    rate: float | None = None
    #: If `rate` is None, one is chosen that suits these, is at least `least_rate`, and is wide
    #: if it is to hop.
    standards: Sequence[Standard] = ()
    least_rate: float = 0.0
    hops: bool = False
    gain: Gain = None
    antenna: str | None = None
    lo_offset: float = 0.0
    ppm: float = 0.0
    settle_seconds: float | None = None
    duration_seconds: float = math.inf
    #: Frequencies are then those at the antenna.
    converter: Converter = field(default_factory=Converter)


class FrontEnd:
    """`warn` is given what the user should know but can live with."""

    def __init__(
        self, device: Device, settings: RadioSettings, warn: Callable[[str], None]
    ) -> None:
        self.name, self.quirks, self.settings = device.name, quirks_of(device), settings
        self._warn, self._cautioned = warn, ""
        if not abs(settings.ppm) <= LARGEST_PPM:
            raise SenseError(f"--ppm is {settings.ppm:g}: give one within ±{LARGEST_PPM}")
        kind = DRIVERS[device.library]
        kind.load()
        with contextlib.ExitStack() as opened:
            self._deadline = opened.enter_context(contextlib.closing(Deadline()))
            with self.command("open", self.quirks.open_seconds):
                self.driver: Driver = kind(device, self.quirks)
            opened.callback(self.driver.close)
            self.quirks = self.driver.quirks
            with self.command("take its settings", self.quirks.open_seconds):
                self._apply_settings()
            self.close = opened.pop_all().close
        self._pass_on_caution()

    @contextlib.contextmanager
    def command(self, action: str, seconds: float = COMMAND_SECONDS) -> Iterator[None]:
        """Gives a driver's failure, or its failure to return, a message."""
        silence = f"{self.name} did not {action} within {seconds:g} s: {self.quirks.cure}"
        try:
            with self._deadline.within(seconds, silence):
                yield
        except SenseError:
            raise
        except (RuntimeError, ValueError, IndexError, OSError) as error:
            raise RadioFault(
                f"{self.name} failed to {action} ({one_line(error)}): {self.quirks.cure}"
            ) from None

    def set_gain(self, gain: Gain) -> str:
        with self.command("take its gain"):
            return set_gain(self.driver, self.quirks, gain, self.name)

    def require_frequencies(self, frequencies: Iterable[float]) -> None:
        for frequency in frequencies:
            if frequency + self.software_offset not in self.frequencies:
                how = " with the converter" * bool(self.settings.converter.shift)
                raise SenseError(
                    f"{self.name} cannot tune to {mega(frequency + self.software_offset)} MHz: it "
                    f"covers {self.frequencies.in_mega()} MHz{how} (frequencies take k, M or G, "
                    "as in 806M)"
                )

    def warn_outside_passband(self, offset: float) -> None:
        """For a channel that is `offset` from the frequency asked for, before any LO offset."""
        if abs(offset - self.software_offset) > self.passband / 2:
            self._warn(
                f"the channel's centre is outside the {mega(self.passband)} MHz that {self.name} "
                "passes, so it may read free: give a smaller offset, or raise --rate"
            )

    def tune(self, frequency: float) -> None:
        asked = (
            self.settings.converter.at_radio(frequency + self.software_offset) / self._clock_error
        )
        with self.command(f"tune to {mega(frequency)} MHz"):
            obtained = self.driver.tune(asked, self.settings.lo_offset - self.software_offset)
        if not abs(obtained - asked) <= TUNING_TOLERANCE * self.rate:
            raise RadioFault(
                f"{self.name} tuned to {mega(obtained)} MHz instead of {mega(asked)}: choose "
                "another frequency or a smaller --lo-offset"
            )
        self._pass_on_caution()

    def _pass_on_caution(self) -> None:
        if self.driver.caution != self._cautioned:
            self._cautioned = self.driver.caution
            self._warn(self._cautioned)

    def _apply_settings(self) -> None:
        driver, settings, quirks = self.driver, self.settings, self.quirks
        # librtlsdr takes whole numbers, and would round towards zero.
        ppm = round(settings.ppm) if quirks.whole_ppm else settings.ppm
        # A clock that the device cannot correct is allowed for in what is asked of it.
        self._clock_error = 1.0 if not ppm or driver.correct(ppm) else 1 + ppm * 1e-6
        #: The rate by the device's own clock, which its time stamps count in.
        self.nominal_rate = self._set_rate() if settings.rate else self._set_suitable_rate()
        self.rate = self.nominal_rate * self._clock_error
        if self.nominal_rate > quirks.safe_rate:
            self._warn(f"above {mega(quirks.safe_rate)} MS/s {self.name} may lose samples unseen")
        #: The Hz around the tuned frequency that are clear of the filter's skirts.
        self.passband = set_filter(driver, quirks, self.nominal_rate, self._warn)
        self._set_antenna()
        self.gain = set_gain(driver, quirks, settings.gain, self.name)
        self.frequencies = settings.converter.at_antenna(driver.frequencies())
        self.software_offset = 0.0 if driver.shifts_lo_offset else settings.lo_offset
        if not abs(self.software_offset) < self.rate / 2:
            raise SenseError(
                f"an LO offset of {mega(self.software_offset)} MHz puts the channel outside what "
                f"{self.name} samples: keep it within ±{mega(self.rate / 2)} MHz"
            )

    def _set_rate(self) -> float:
        asked = self.settings.rate or 0
        obtained = self.driver.set_rate(asked)
        if not abs(obtained - asked) <= RATE_TOLERANCE * asked:
            raise SenseError(
                f"{self.name} cannot sample at {mega(asked)} MS/s (its nearest rate is "
                f"{mega(obtained)}, and it lists {self.driver.rates().in_mega()} MS/s): use "
                f"--rate {mega(obtained)}M, or leave --rate out"
            )
        if abs(obtained - asked) >= 1:
            self._warn(f"{self.name} samples at {mega(obtained)} MS/s, not {mega(asked)}")
        return obtained

    def _set_suitable_rate(self) -> float:
        settings, quirks = self.settings, self.quirks
        easiest = min(settings.standards, key=lambda standard: standard.lowest_rate)
        factor = HOPPING_OVERSAMPLING if settings.hops else 1
        native = [factor * standard.rate for standard in settings.standards]
        least = max(easiest.lowest_rate, quirks.least_rate, settings.least_rate)
        obtained = self.driver.set_rate(
            choose_rate(native, self.driver.rates(), quirks.usual_rate, least)
        )
        if not obtained >= easiest.lowest_rate:
            raise SenseError(
                f"{easiest.name} needs a sample rate of {mega(easiest.lowest_rate)} MS/s or more, "
                f"and {self.name} gives {mega(obtained)}: use a wider radio"
            )
        return obtained

    def _set_antenna(self) -> None:
        antenna = self.settings.antenna
        if antenna is None:
            return
        known = self.driver.antennas()
        if antenna not in known:
            cure = f"choose from {', '.join(known)}" if known else "leave --antenna out"
            raise SenseError(f"{self.name} has no antenna {antenna!r}: {cure}")
        self.driver.set_antenna(antenna)
