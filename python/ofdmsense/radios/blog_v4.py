# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks librtlsdr about an RTL-SDR Blog V4, which gr-soapy cannot tell from another dongle."""

from __future__ import annotations

import ctypes
import os
from types import ModuleType

from ..base.errors import SenseError
from .device import Device
from .quirks import V4_LIBRARY

USB_STRINGS = (b"RTLSDRBlog", b"Blog V4")
USB_STRING_BYTES = 256
# A library that does not know the V4 takes its tuner's crystal for the usual 16 MHz.
CRYSTAL_HZ = 28_800_000


def is_usable_v4(soapy: ModuleType, device: Device) -> bool:
    """False for any other dongle. A V4 that would hear nothing is refused."""
    library = _library(soapy)
    if library is None:
        return False
    serial = device.arguments.get("serial")
    index = library.rtlsdr_get_index_by_serial(serial.encode()) if serial else 0
    strings = [ctypes.create_string_buffer(USB_STRING_BYTES) for _ in range(3)]
    if not 0 <= index < library.rtlsdr_get_device_count():
        return False
    library.rtlsdr_get_device_usb_strings(index, *strings)
    if (strings[0].value, strings[1].value) != USB_STRINGS:
        return False
    handle, crystal = ctypes.c_void_p(), ctypes.c_uint32(CRYSTAL_HZ)
    if library.rtlsdr_open(ctypes.byref(handle), index) == 0:
        library.rtlsdr_get_xtal_freq(handle, None, ctypes.byref(crystal))
        library.rtlsdr_close(handle)
    if crystal.value != CRYSTAL_HZ:
        raise SenseError(
            f"this is an RTL-SDR Blog V4, which the installed librtlsdr mistunes, so that every "
            f"channel would read free: install {V4_LIBRARY}, and build SoapyRTLSDR against it"
        )
    if device.samples_directly:
        raise SenseError(
            "an RTL-SDR Blog V4 hears HF through its upconverter, and nothing with direct_samp: "
            "leave that out"
        )
    return True


def _library(soapy: ModuleType) -> ctypes.CDLL | None:
    """The librtlsdr that SoapyRTLSDR calls, which need not be the newest one installed."""
    # A library's handle also finds the symbols of those that it links.
    core = ctypes.CDLL(soapy.soapy_python.__file__)
    if not hasattr(core, "SoapySDR_loadModules"):
        return None
    core.SoapySDR_loadModules()
    core.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    listed = core.SoapySDR_listModules(ctypes.byref(count))
    paths = [os.fsdecode(path) for path in listed[: count.value]]
    core.SoapySDRStrings_clear(ctypes.byref(listed), count)
    # As for the dynamic linker, what the process has loaded for all comes first.
    for path in [None, *(path for path in paths if "rtlsdr" in os.path.basename(path))]:
        try:
            library = ctypes.CDLL(path, os.RTLD_NOLOAD)
        except OSError:
            continue
        if hasattr(library, "rtlsdr_get_xtal_freq"):
            return library
    return None
