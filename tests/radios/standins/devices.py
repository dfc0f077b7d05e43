# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the stand-in radios, and gives the environment in which a process meets them.

In that environment the real drivers reach stand-ins and nothing else:

    gr-soapy    driver=standin or one of MODELS, or driver=rtlsdr through the real SoapyRTLSDR
    gr-uhd      type=soapy,driver=standin
    rtl_tcp     the address from `rtl_tcp`, which runs the real server
"""

import contextlib
import glob
import os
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
MODELS = ("hackrf", "sdrplay", "plutosdr", "lime")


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
        if any([build.wait() for build in builds]):
            raise RuntimeError("the stand-ins did not compile: install libsoapysdr-dev")
        for module in glob.glob("/usr/lib/*/SoapySDR/modules*/librtlsdrSupport.so")[:1]:
            (self._modules / "librtlsdrSupport.so").symlink_to(module)

    def environment(self, on_air=ON_AIR, snr_db=10, **faults):
        """`on_air` maps frequencies to names in WAVEFORMS; `snr_db` is within their bands.
        A name may come with an SNR of its own, as a pair.

        front_end=True                    have a DC spike, a filter whose skirts fold in, a level
                                          that follows the gain, and a converter that clips
        tuner_seconds                     take this long to move
        v4="known" or "unknown"           be a Blog V4, which the library may not know (the dongle)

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
    def plug(self, path, **options):
        """A Plugged for one of PATHS or MODELS. The options are those of `environment`."""
        environment = self.environment(**options)
        if path == "rtl_tcp":
            with rtl_tcp(environment) as (address, server):
                yield Plugged(f"rtl_tcp={address}", environment, server)
        else:
            devices = {"soapy": "soapy,driver=standin", "uhd": f"uhd,{UHD_ARGUMENTS}"}
            devices |= {model: f"soapy,driver={model}" for model in MODELS}
            yield Plugged(devices.get(path, path), environment)

    def _spectrum(self, name, snr_db):
        path = self._directory / f"{name}-{snr_db}.spectrum"
        if not path.exists():
            WAVEFORMS[name].spectrum(snr_db).tofile(path)
        return path


@contextlib.contextmanager
def rtl_tcp(environment, port=0):
    """The real rtl_tcp server on loopback, serving the stand-in dongle: (address, process)."""
    with socket.create_server(("127.0.0.1", port)) as placeholder:
        port = placeholder.getsockname()[1]
    command = ["rtl_tcp", "-a", "127.0.0.1", "-p", str(port)]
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
    return subprocess.Popen(
        [compiler, *flags, SOURCES / source, "-o", target, "-lfftw3", *libraries]
    )
