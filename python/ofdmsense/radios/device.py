# SPDX-License-Identifier: GPL-3.0-or-later
"""What `--device` means.

Given vague or mistyped arguments, UHD and SoapySDR probe every bus and broadcast on every
network. Whatever leaves this module names one driver, and an address if it is networked.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..base.errors import SenseError
from ..base.names import Names

FORMS = {
    "rtlsdr": "rtlsdr[,serial=SERIAL]",
    "uhd": "uhd[,ARGS]",
    "rtl_tcp": "rtl_tcp=HOST:PORT",
    "soapy": "soapy,driver=NAME[,ARGS]",
}
# SoapySDR's drivers that look on USB alone, so that the name is enough.
USB_DRIVERS = ("airspy", "airspyhf", "bladerf", "hackrf", "sdrplay")
NAMES = Names(
    "device",
    [*FORMS, *USB_DRIVERS],
    {
        "rtlsdr": ["rtl", "RTL2832", "RTL2832U"],
        "uhd": ["USRP", "Ettus"],
        "soapy": ["SoapySDR"],
        "hackrf": ["HackRF One"],
        "airspyhf": ["Airspy HF+"],
    },
)
USB_USRP_TYPES = ("b200", "b100", "usrp1")
RTL_TCP_PORT = "1234"
RTL_TCP_OPTIONS = {"bias": "01", "direct_samp": "012", "offset_tune": "01"}


@dataclass(frozen=True)
class Device:
    """A radio as the user named it, the library that drives it, and that library's arguments."""

    name: str
    library: str
    arguments: dict[str, str]

    @property
    def argument_text(self) -> str:
        return ",".join(f"{key}={value}" for key, value in self.arguments.items())

    @property
    def is_remote(self) -> bool:
        """Whether it is reached through SoapyRemote."""
        return self.library == "soapy" and self.arguments["driver"] == "remote"

    @property
    def samples_directly(self) -> bool:
        """Whether an RTL-SDR is to bypass its tuner."""
        return self.arguments.get("direct_samp", "0") != "0"


def parse_device(text: str) -> Device:
    if not text.isprintable():
        raise SenseError(f"the device {text!r} holds control characters: type it again")
    first, *rest = (part.strip() for part in text.split(","))
    typed, equals, address = (part.strip() for part in first.partition("="))
    kind = NAMES.find(typed)
    if kind is None or (equals and kind != "rtl_tcp"):
        guess = NAMES.guess(typed)
        raise SenseError(
            f"there is no device {text!r}: {guess}--device takes {', '.join(FORMS.values())}"
        )
    arguments = _pairs(rest)
    name = text.strip()
    if kind == "rtl_tcp":
        return Device(name, "rtl_tcp", _rtl_tcp(address, arguments))
    if kind == "uhd":
        return Device(name, "uhd", _uhd(arguments))
    if kind != "soapy" and arguments.setdefault("driver", kind) != kind:
        raise SenseError(f"{kind} takes no other driver: use soapy,driver={arguments['driver']}")
    return Device(name, "soapy", _soapy(arguments))


def _pairs(parts: list[str]) -> dict[str, str]:
    arguments: dict[str, str] = {}
    for part in filter(None, parts):
        key, _, value = (side.strip() for side in part.partition("="))
        if not re.fullmatch(r"[\w:.-]+", key) or not value or "=" in value:
            raise SenseError(
                f"the device argument {part!r} is not KEY=VALUE: write them so, between commas"
            )
        if key in arguments:
            raise SenseError(f"the device argument {key} is there twice: give it once")
        arguments[key] = value
    return arguments


def _soapy(arguments: dict[str, str]) -> dict[str, str]:
    driver = arguments.get("driver")
    if driver is None:
        raise SenseError(
            "without a driver SoapySDR would search every bus and network: add one, as in "
            "driver=hackrf"
        )
    if driver == "remote" and "remote" not in arguments:
        raise SenseError("driver=remote alone would search the network: add remote=HOST")
    if driver == "uhd":
        raise SenseError("a USRP is driven directly: use uhd[,ARGS] without driver=uhd")
    named = {key.removeprefix("remote:") for key in arguments} & {"uri", "hostname"}
    if "plutosdr" in (driver, arguments.get("remote:driver")) and not named:
        # SoapyPlutoSDR would take the first Pluto that answers, on any network.
        return {**arguments, "uri": "usb:"}
    return arguments


def _uhd(arguments: dict[str, str]) -> dict[str, str]:
    if arguments.get("type") == "soapy":
        return _soapy(arguments)
    if "driver" in arguments:
        raise SenseError("UHD reads driver= only with type=soapy: add that, or leave driver out")
    if "addr" in arguments:
        # With no type, UHD's SoapySDR bridge asks all its modules, unless one is named.
        return arguments if "type" in arguments else {**arguments, "driver": "none"}
    kind = arguments.setdefault("type", USB_USRP_TYPES[0])
    over_pcie = kind == "x300" and "resource" in arguments
    if kind not in USB_USRP_TYPES and not over_pcie:
        raise SenseError(
            f"type={kind} without an address would make UHD broadcast on every network: add "
            f"addr=ADDRESS, or give a USB type ({', '.join(USB_USRP_TYPES)})"
        )
    return arguments


def _rtl_tcp(address: str, arguments: dict[str, str]) -> dict[str, str]:
    match = re.fullmatch(r"([A-Za-z0-9_.-]+)(?::([0-9]{1,5}))?", address)
    port = int(match[2] or RTL_TCP_PORT) if match else 0
    if match is None or not 0 < port < 2**16:
        raise SenseError(
            f"{address!r} is no rtl_tcp address: give a host name or IPv4 address and a port, "
            f"as in rtl_tcp=127.0.0.1:{RTL_TCP_PORT}"
        )
    for key, value in arguments.items():
        if value not in list(RTL_TCP_OPTIONS.get(key, "")):
            known = ", ".join(f"{k}={'|'.join(v)}" for k, v in RTL_TCP_OPTIONS.items())
            raise SenseError(f"rtl_tcp does not take {key}={value}: it takes {known}")
    return {"rtl_tcp": f"{match[1]}:{port}", **arguments}
