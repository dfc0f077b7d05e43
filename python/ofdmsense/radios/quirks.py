# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of radio does differently. Each row names the source that it follows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from .device import Device
from .ranges import Ranges

USB_CURE = "check its cable and power, and plug it in again"


@dataclass(frozen=True)
class Quirks:
    """Rates are in S/s, and gains in dB."""

    title: str
    #: How to get its driver, and what to try when it fails.
    install: str = ""
    cure: str = USB_CURE
    open_seconds: float = 10.0
    settle_seconds: float = 0.05
    stream_arguments: str = ""
    whole_ppm: bool = False

    #: The bounds of a rate that is chosen unasked.
    least_rate: float = 0.0
    usual_rate: float = 10e6
    #: Above this it may lose samples unseen.
    safe_rate: float = math.inf
    #: The share of the rate, around the centre, that is clear of the filter's skirts and aliases.
    passband: float = 0.8

    #: About the most samples that arrive in one lump.
    burst_samples: int = 2**16
    #: Samples to read at a time, where a read that outlasts one lump waits for the next.
    read_samples: int = 0
    #: Samples that a server may hold back for a slow reader instead of reporting an overflow.
    remote_queue_samples: int = 0
    reports_losses: bool = True
    #: Whether the steps between its rx_time tags, if it has any, measure the samples lost.
    exact_time: bool = True

    #: For a radio with no automatic gain. None is the middle of its range.
    usual_gain: float | None = None
    #: The stages that share an overall gain equally, and their steps. Otherwise the driver does.
    gain_steps: Mapping[str, float] = field(default_factory=dict)
    #: An amplifier that stays off until those stages are at their most.
    last_stage: str = ""
    #: Stages that take gain away as they are turned up.
    reductions: tuple[str, ...] = ()


def _debian(module: str) -> str:
    return f"install its module (on Debian, soapysdr-module-{module})"


def _from_source(project: str) -> str:
    return f"install its module, {project}, which Debian 12 does not package"


# librtlsdr. Above 2.4 MS/s many hosts lose samples on the USB bus, and nothing reports it.
_DONGLE = Quirks("RTL-SDR", usual_rate=2.4e6, safe_rate=2.4e6, whole_ppm=True, exact_time=False)

QUIRKS = {
    # SoapyRTLSDR's clock counts bytes in some releases and samples in others. Short transfers
    # keep retunes quick; many of them keep the usual second of slack.
    "rtlsdr": replace(
        _DONGLE,
        install=_debian("rtlsdr"),
        burst_samples=2**14,
        stream_arguments=f"bufflen={2**15},buffers=128,asyncBuffs=32",
    ),
    # rtl_tcp.c. A command crosses the network and waits for the server's tuner.
    "rtl_tcp": replace(
        _DONGLE,
        title="RTL-SDR over rtl_tcp",
        cure="check that the server is running and reachable, and has no other client",
        open_seconds=60.0,
        settle_seconds=0.25,
        burst_samples=2**17,
        remote_queue_samples=500 * 2**17,
        reports_losses=False,
    ),
    # A USRP may load its FPGA image while it opens.
    "uhd": Quirks(
        "USRP",
        install="fetch its images with uhd_images_downloader (on Debian, in uhd-host)",
        open_seconds=60.0,
        burst_samples=2**13,
    ),
    # SoapyHackRF, whose own overall gain switches the amplifier on from 52 dB. HackRF's manual
    # advises 8 MS/s or more, and to start with the amplifier off and 16 dB in each other stage.
    "hackrf": Quirks(
        "HackRF",
        _debian("hackrf"),
        least_rate=8e6,
        passband=0.75,
        burst_samples=2**17,
        read_samples=2**13,
        usual_gain=32,
        gain_steps={"LNA": 8, "VGA": 2},
        last_stage="AMP",
    ),
    # SoapySDRPlay3
    "sdrplay": Quirks("SDRplay", _from_source("SoapySDRPlay3"), reductions=("IFGR", "RFGR")),
    # SoapyPlutoSDR, whose lumps last up to 1/30 s. USB 2 carries about 5 MS/s of them.
    "plutosdr": Quirks(
        "ADALM-Pluto",
        _from_source("SoapyPlutoSDR"),
        usual_rate=4e6,
        safe_rate=5e6,
        burst_samples=2**17,
        reports_losses=False,
    ),
    # SoapyLMS7 tells of a loss only through readStreamStatus, which gr-soapy never calls.
    "lime": Quirks("LimeSDR", _debian("lms7"), reports_losses=False),
}
# The other modules that Debian 12 packages, by their drivers' names.
DEBIAN_MODULES = {"miri": "mirisdr"} | {
    name: name
    for name in ("airspy", "audio", "bladerf", "osmosdr", "redpitaya", "remote", "rfspace", "xtrx")
}


def quirks_of(device: Device) -> Quirks:
    name = device.arguments["driver"] if device.library == "soapy" else device.library
    module = DEBIAN_MODULES.get(name)
    install = _debian(module) if module else "install its SoapySDR module"
    return QUIRKS.get(name, Quirks("SoapySDR device with no known quirks", install))


@dataclass(frozen=True)
class Tuner:
    """An RTL-SDR's tuner, as librtlsdr has it."""

    name: str
    frequencies: Ranges
    gains: Ranges


def _steps(*gains: float) -> Ranges:
    return Ranges((gain, gain) for gain in gains)


RTL_RATES = Ranges([(225_001, 300_000), (900_001, 3_200_000)])
RTL_DIRECT_FREQUENCIES = Ranges([(0, 28.8e6)])
# A Blog V4 has an R828D, and an upconverter for what lies below its 24 MHz.
V4_FREQUENCIES = Ranges([(0.5e6, 1766e6)])
V4_LIBRARY = "librtlsdr 2.0.1 or later, which Debian 12 lacks"
# By the numbers that rtl_tcp greets with.
TUNERS = {
    1: Tuner(
        "E4000",
        Ranges([(52e6, 2200e6)]),
        _steps(-1, 1.5, 4, 6.5, 9, 11.5, 14, 16.5, 19, 21.5, 24, 29, 34, 42),
    ),
    2: Tuner("FC0012", Ranges([(22e6, 948e6)]), _steps(-9.9, -4, 7.1, 17.9, 19.2)),
    3: Tuner("FC0013", Ranges([(22e6, 1100e6)]), Ranges([(-9.9, 19.7)])),
    4: Tuner("FC2580", Ranges([(146e6, 308e6), (438e6, 924e6)]), _steps(0)),
    5: Tuner("R820T", Ranges([(24e6, 1766e6)]), Ranges([(0, 49.6)])),
    6: Tuner("R828D", V4_FREQUENCIES, Ranges([(0, 49.6)])),
}
# librtlsdr finds no tuner on a dongle that only samples directly.
NO_TUNER = Tuner("no", RTL_DIRECT_FREQUENCIES, _steps(0))
