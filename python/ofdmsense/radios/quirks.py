# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of radio does differently. Each row names the source that it follows."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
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
    #: Whether its driver keeps aliases out unasked, at any rate. Otherwise we set the filter.
    sets_own_filter: bool = False
    #: The filter's widths in Hz, where the driver's own list is wrong.
    filters: Ranges | None = None
    #: Whether setting the rate again only drops the samples that the driver has queued.
    rate_flushes: bool = False

    #: About the most samples that arrive in one lump.
    burst_samples: int = 2**16
    #: Samples to read at a time, where a read that outlasts one lump waits for the next.
    read_samples: int = 0
    #: Samples that a server may hold back for a slow reader instead of reporting an overflow.
    remote_queue_samples: int = 0
    reports_losses: bool = True
    #: Whether the steps between its rx_time tags, if it has any, measure the samples lost.
    exact_time: bool = True

    #: Where no automatic gain applies. None is the middle of its range.
    usual_gain: float | None = None
    #: The stages that share an overall gain, and their steps. Otherwise the driver shares it.
    gain_steps: Mapping[str, float] = field(default_factory=dict)
    #: Whether their shares are equal, and not in proportion to their ranges.
    equal_shares: bool = False
    #: An amplifier that stays off until those stages are at their most.
    last_stage: str = ""
    #: Stages that take gain away as they are turned up.
    reductions: tuple[str, ...] = ()
    #: Stages that its automatic gain leaves alone, and that its driver gives no value.
    manual_stages: tuple[str, ...] = ()


def _debian(module: str) -> str:
    return f"install its module (on Debian, soapysdr-module-{module})"


def _from_source(project: str) -> str:
    return f"install its module, {project}, which Debian 12 does not package"


# librtlsdr. Above 2.4 MS/s many hosts lose samples on the USB bus, and nothing reports it.
_DONGLE = Quirks(
    "RTL-SDR",
    usual_rate=2.4e6,
    safe_rate=2.4e6,
    whole_ppm=True,
    exact_time=False,
    sets_own_filter=True,
)
# librtlsdr's usual transfer.
DONGLE_BURST_SAMPLES = 2**17
# A command crosses the network and waits for the server's tuner.
SERVER_SETTLE_SECONDS = 0.25
SERVER_CURE = "check that the server is running and reachable, and has no other client"

QUIRKS = {
    # SoapyRTLSDR's clock counts bytes in some releases and samples in others. Short transfers
    # keep retunes quick; many of them keep the usual second of slack. Its own overall gain fills an
    # E4000's six IF stages before the tuner.
    "rtlsdr": replace(
        _DONGLE,
        install=_debian("rtlsdr"),
        burst_samples=2**14,
        stream_arguments=f"bufflen={2**15},buffers=128,asyncBuffs=32",
        rate_flushes=True,
        gain_steps={"TUNER": 0.1},
    ),
    # rtl_tcp.c
    "rtl_tcp": replace(
        _DONGLE,
        title="RTL-SDR over rtl_tcp",
        cure=SERVER_CURE,
        open_seconds=60.0,
        settle_seconds=SERVER_SETTLE_SECONDS,
        burst_samples=DONGLE_BURST_SAMPLES,
        remote_queue_samples=500 * DONGLE_BURST_SAMPLES,
        reports_losses=False,
    ),
    # A USRP may load its FPGA image while it opens. It decimates digitally, and a narrower
    # analogue filter would cut a channel that has an LO offset.
    "uhd": Quirks(
        "USRP",
        install="fetch its images with uhd_images_downloader (on Debian, in uhd-host)",
        open_seconds=60.0,
        burst_samples=2**13,
        sets_own_filter=True,
    ),
    # SoapyHackRF, whose own overall gain switches the amplifier on from 52 dB. HackRF's manual
    # advises 8 MS/s or more, and to start with the amplifier off and 16 dB in each other stage.
    # libhackrf chooses a filter of up to 75% of the rate, but the module does not report it.
    "hackrf": Quirks(
        "HackRF",
        _debian("hackrf"),
        least_rate=8e6,
        passband=0.75,
        burst_samples=2**17,
        read_samples=2**13,
        usual_gain=32,
        gain_steps={"LNA": 8, "VGA": 2},
        equal_shares=True,
        last_stage="AMP",
    ),
    # SoapySDRPlay3. RFGR counts the LNA's states, not dB.
    "sdrplay": Quirks(
        "SDRplay",
        _from_source("SoapySDRPlay3"),
        sets_own_filter=True,
        gain_steps={"RFGR": 1, "IFGR": 1},
        reductions=("IFGR", "RFGR"),
    ),
    # SoapyAirspy, whose own overall gain fills the LNA and the mixer before the VGA.
    "airspy": Quirks(
        "Airspy",
        _debian("airspy"),
        sets_own_filter=True,
        gain_steps={"VGA": 1, "MIX": 1, "LNA": 1},
        manual_stages=("VGA",),
    ),
    # SoapyBladeRF leaves the filter as it was, at first 28 MHz. The narrowest of an x40 or x115 is
    # 1.5 MHz, and nothing else keeps their aliases out.
    "bladerf": Quirks("bladeRF", _debian("bladerf"), least_rate=1.875e6),
    # SoapyPlutoSDR, whose lumps last up to 1/30 s. USB 2 carries about 5 MS/s of them. It
    # leaves the filter as the last program set it, and lists only some of the AD9363's widths.
    "plutosdr": Quirks(
        "ADALM-Pluto",
        _from_source("SoapyPlutoSDR"),
        cure=f"{USB_CURE}; one on a network needs uri=ip:ADDRESS",
        filters=Ranges([(0.2e6, 20e6)]),
        usual_rate=4e6,
        safe_rate=5e6,
        burst_samples=2**17,
        reports_losses=False,
    ),
    # SoapyLMS7 tells of a loss only through readStreamStatus, which gr-soapy never calls. Setting
    # the rate sets the filter too, and restarts the stream.
    "lime": Quirks("LimeSDR", _debian("lms7"), reports_losses=False, sets_own_filter=True),
}
# The other modules that Debian 12 packages, by their drivers' names.
DEBIAN_MODULES = {"miri": "mirisdr"} | {
    name: name for name in ("audio", "osmosdr", "redpitaya", "rfspace", "xtrx")
}
# The stages or antennas by which each SoapySDR module can be told. The first that fits counts.
OWN_PARTS = {
    "rtlsdr": {"TUNER"},
    "hackrf": {"LNA", "AMP", "VGA"},
    "sdrplay": {"IFGR", "RFGR"},
    "airspy": {"LNA", "MIX", "VGA"},
    "bladerf": {"rxvga1", "rxvga2"},
    "plutosdr": {"A_BALANCED"},
    "lime": {"TIA", "LNA", "PGA"},
    "uhd": {"TX/RX", "RX2"},
}
# SoapyRemote's socket buffer of 42 MiB, at two bytes a sample.
REMOTE_QUEUE_SAMPLES = 21 * 2**20


def quirks_of(device: Device, parts: Collection[str] = ()) -> Quirks:
    """An open device's `parts` tell what SoapyRemote has reached, if `remote:driver` does not."""
    if not device.is_remote:
        return _named(device.arguments["driver"] if device.library == "soapy" else device.library)
    if name := device.arguments.get("remote:driver"):
        return _over_network(_named(name))
    served = quirks_by_parts(parts)
    if served.stream_arguments:  # It is open, and it is too late to shorten a dongle's transfers.
        served = replace(served, stream_arguments="", burst_samples=DONGLE_BURST_SAMPLES)
    return _over_network(served)


def quirks_by_parts(parts: Collection[str]) -> Quirks:
    """By the names of its stages of gain and its antennas, as gr-soapy hides the driver's name."""
    return _named(next((name for name, own in OWN_PARTS.items() if own <= set(parts)), ""))


def _over_network(served: Quirks) -> Quirks:
    """SoapyRemote's datagrams are short, and it only logs the loss of one."""
    return replace(
        served,
        title=f"{served.title}, over SoapyRemote",
        install=f"{_debian('remote')}; on the server, {served.install}",
        cure=SERVER_CURE,
        settle_seconds=SERVER_SETTLE_SECONDS,
        read_samples=0,
        remote_queue_samples=REMOTE_QUEUE_SAMPLES,
        reports_losses=False,
    )


def _named(name: str) -> Quirks:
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
