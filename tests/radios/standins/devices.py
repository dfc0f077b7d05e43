# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the stand-in radios, and gives the environment in which a process meets them.

In that environment the real drivers reach stand-ins and nothing else:

    gr-soapy    driver=standin or one of MODELS, or driver=rtlsdr through the real SoapyRTLSDR;
                driver=remote reaches any of those without a network
    gr-uhd      type=soapy,driver=standin
    rtl_tcp     the address from `rtl_tcp`, which runs the real server
"""

import contextlib
import glob
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from .transmitters import ON_AIR, WAVEFORMS

SOURCES = Path(__file__).parent
UHD_ARGUMENTS = "type=soapy,driver=standin"
# Each way into the app, by the name that tests give it.
PATHS = ("soapy", "uhd", "rtlsdr", "rtl_tcp")
# More that the SoapySDR module can be, by their drivers' names.
MODELS = ("hackrf", "sdrplay", "plutosdr", "lime", "airspy", "bladerf")
RTLSDR_MODULE = "/usr/lib/*/SoapySDR/modules*/librtlsdrSupport.so"
UHD_BRIDGE = "/usr/lib/*/uhd/modules/libsoapySupport.so"
REMOTE = "soapy,driver=remote,remote=127.0.0.1"


class NotInstalled(SystemExit):
    """Ends a command with one line."""

    def __init__(self, what):
        super().__init__(f"error: the stand-in needs {what}: run tools/setup.sh standins")


@dataclass(frozen=True)
class Plugged:
    """A stand-in ready to be opened: its --device, and the environment for whatever opens it."""

    device: str
    environment: dict[str, str]
    server: subprocess.Popen | None = None

    def events(self, name):
        """Each value of a setting that reached the device, or each count of samples "lost"."""
        lines = Path(self.environment["STANDIN_EVENTS"]).read_text().splitlines()
        values = [line.split(" ", 1)[1] for line in lines if line.startswith(name + " ")]
        return [value if value[0].isalpha() else float(value) for value in values]


class Standins:
    def __init__(self, directory):
        self._directory = Path(directory)
        self._modules = self._directory / "modules"
        self._modules.mkdir()
        self._librtlsdr = self._directory / "librtlsdr-standin.so"
        builds = [
            _compile("soapy_module.cc", self._modules / "libstandin.so", "-lSoapySDR"),
            _compile("librtlsdr.cc", self._librtlsdr),
        ]
        complaints = "".join(build.communicate()[1] for build in builds)
        if any(build.returncode for build in builds):
            if header := re.search(
                r"(SoapySDR/\w+\.hpp|fftw3\.h).*(No such file|not found)", complaints
            ):
                raise NotInstalled(f"the header {header[1]}")
            raise RuntimeError(f"the stand-ins did not compile:\n{complaints}")
        for module in glob.glob(RTLSDR_MODULE)[:1]:
            (self._modules / "librtlsdrSupport.so").symlink_to(module)

    def environment(self, on_air=ON_AIR, snr_db=10, **faults):
        """`on_air` maps frequencies to names in WAVEFORMS; `snr_db` is within their bands.
        A name may come with an SNR of its own, as a pair.

        front_end=True                    have a DC spike, a filter whose skirts fold in, a level
                                          that follows the gain, and a converter that clips
        tuner_seconds                     take this long to move
        v4="known" or "unknown"           be a Blog V4, which the library may not know (the dongle)
        e4000=True                        have that tuner (the dongle)
        direct=True                       sample directly at first, as after rtl_tcp -D (the dongle)
        last_filter                       the width in Hz that the last program left (the Pluto)
        served                            the driver behind "remote", if remote:driver names none

        The faults, with times in seconds of the stream:
        overflows_at=[...], gap_seconds   lose samples; the dongle does so without a word
        stall_at                          send nothing more
        deaf="constant" or "repeat"       send a constant, or one buffer for ever, from deaf_at
        heals=True                        stall or go deaf in the process's first stream only
        hang="open" or "retune"           never return from that call
        chatty=True                       print a line at every tuning
        absent=True                       be unplugged
        master_clock                      give only rates that divide it (not the dongle)
        fixed_rate                        ignore the rate asked for (the dongle)
        unpaced=True                      send as fast as the reader takes
        marked=True                       send the frequency and time of capture; see air.h
        """
        descriptor, events = tempfile.mkstemp(".events", dir=self._directory)
        os.close(descriptor)
        transmitters = []
        for frequency, what in on_air.items():
            name, snr = (what, snr_db) if isinstance(what, str) else what
            spectrum = self._spectrum(name, snr)
            transmitters.append(f"{frequency!r} {WAVEFORMS[name].seconds!r} {spectrum}\n")
        settings = {"events": events, "transmitters": "".join(transmitters), **faults}
        return {
            **os.environ,
            # No system module loads, so none can search for devices.
            "SOAPY_SDR_ROOT": str(self._directory / "nowhere"),
            "SOAPY_SDR_PLUGIN_PATH": str(self._modules),
            "LD_PRELOAD": str(self._librtlsdr),
            **{
                f"STANDIN_{name.upper()}": (
                    " ".join(map(str, value)) if isinstance(value, list) else str(value)
                )
                for name, value in settings.items()
            },
        }

    @contextlib.contextmanager
    def plug(self, path, server_options=(), **options):
        """A Plugged for one of PATHS or MODELS, or "remote".

        `server_options` are for rtl_tcp, such as ["-T"]. The others are those of `environment`.
        """
        if path == "uhd" and not glob.glob(UHD_BRIDGE):
            raise NotInstalled("UHD's SoapySDR bridge")
        environment = self.environment(**options)
        if path == "rtl_tcp":
            with rtl_tcp(environment, options=server_options) as (address, server):
                yield Plugged(f"rtl_tcp={address}", environment, server)
        else:
            devices = {
                "soapy": "soapy,driver=standin",
                "uhd": f"uhd,{UHD_ARGUMENTS}",
                "remote": REMOTE,
            }
            devices |= {model: f"soapy,driver={model}" for model in MODELS}
            yield Plugged(devices.get(path, path), environment)

    def _spectrum(self, name, snr_db):
        path = self._directory / f"{name}-{snr_db}.spectrum"
        if not path.exists():
            WAVEFORMS[name].spectrum(snr_db).tofile(path)
        return path


@contextlib.contextmanager
def rtl_tcp(environment, port=0, options=()):
    """The real rtl_tcp server on loopback, serving the stand-in dongle: (address, process)."""
    if not shutil.which("rtl_tcp"):
        raise NotInstalled("the rtl_tcp server")
    with socket.create_server(("127.0.0.1", port)) as placeholder:
        port = placeholder.getsockname()[1]
    command = ["rtl_tcp", "-a", "127.0.0.1", "-p", str(port), *options]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as server:
        try:
            # Connecting to find out would start its stream.
            listening = f"0100007F:{port:04X} 00000000:0000 0A"
            deadline = time.monotonic() + 20
            while listening not in Path("/proc/net/tcp").read_text():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("rtl_tcp did not start listening")
                time.sleep(0.01)
            yield f"127.0.0.1:{port}", server
        finally:
            server.kill()


def _compile(source, target, *libraries):
    flags = ["-std=c++17", "-O2", "-ftree-vectorize", "-Wall", "-Werror", "-shared", "-fPIC"]
    compiler = os.environ.get("CXX", "c++")
    command = [compiler, *flags, SOURCES / source, "-o", target, "-lfftw3", *libraries]
    english = os.environ | {"LC_ALL": "C"}
    return subprocess.Popen(command, env=english, stderr=subprocess.PIPE, text=True)
