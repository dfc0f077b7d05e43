# SPDX-License-Identifier: GPL-3.0-or-later
"""--device and the choice of rate. No driver is opened here."""

import pytest
from gnuradio.ofdmsense.base.errors import SenseError
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.quirks import QUIRKS, RTL_RATES
from gnuradio.ofdmsense.radios.ranges import Ranges, choose_rate


@pytest.mark.parametrize(
    ("text", "library", "arguments"),
    [
        ("rtlsdr", "soapy", "driver=rtlsdr"),
        (" RTLSDR, serial = 0001 ,", "soapy", "serial=0001,driver=rtlsdr"),
        ("soapy,driver=hackrf", "soapy", "driver=hackrf"),
        ("soapy,driver=remote,remote=pi", "soapy", "driver=remote,remote=pi"),
        ("RTL-SDR", "soapy", "driver=rtlsdr"),
        ("HackRF,serial=1", "soapy", "serial=1,driver=hackrf"),
        ("rtl-tcp=pi:99", "rtl_tcp", "rtl_tcp=pi:99"),
        ("USRP", "uhd", "type=b200"),
        ("uhd", "uhd", "type=b200"),
        ("uhd,serial=31A", "uhd", "serial=31A,type=b200"),
        ("uhd,addr=usrp", "uhd", "addr=usrp,driver=none"),
        ("uhd,type=x300,addr=usrp", "uhd", "type=x300,addr=usrp"),
        ("uhd,type=x300,resource=RIO0", "uhd", "type=x300,resource=RIO0"),
        ("rtl_tcp=pi", "rtl_tcp", "rtl_tcp=pi:1234"),
        ("rtl_tcp=127.0.0.1:99,bias=1", "rtl_tcp", "rtl_tcp=127.0.0.1:99,bias=1"),
    ],
)
def test_every_device_names_one_driver(text, library, arguments):
    device = parse_device(text)
    assert (device.library, device.argument_text) == (library, arguments)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("", "--device takes"),
        ("rtlsrd", "did you mean rtlsdr"),
        ("rtl=0", "did you mean rtlsdr"),
        ("rtl-tpc=pi:1234", "did you mean rtl_tcp"),
        ("driver=hackrf", "soapy,driver=NAME"),
        ("uhd=0", "did you mean uhd"),
        ("rtlsdr,driver=remote", "use soapy,driver=remote"),
        ("soapy", "add one"),
        ("soapy,drivr=hackrf", "add one"),
        ("soapy,driver=", "KEY=VALUE"),
        ("soapy,driver=a,driver=b", "twice"),
        ("soapy,driver=remote", "add remote=HOST"),
        ("soapy,driver=uhd", "use uhd"),
        ("uhd,type=x300", "add addr="),
        ("uhd,type=B200", "USB type"),
        ("uhd,addr=", "KEY=VALUE"),
        ("uhd,type=b200 addr=usrp", "between commas"),
        ("uhd,type=soapy", "add one"),
        ("uhd,addr=usrp,driver=remote", "type=soapy"),
        ("rtl_tcp", "no rtl_tcp address"),
        ("rtl_tcp=pi:0", "no rtl_tcp address"),
        ("rtl_tcp=pi:65536", "no rtl_tcp address"),
        ("rtl_tcp=pi:1234 uhd", "no rtl_tcp address"),
        ("rtl_tcp=pi,uhd=0", "it takes bias"),
        ("rtl_tcp=pi,bias=01", "it takes bias"),
        ("rtlsdr\x1b[2J", "control characters"),
    ],
)
def test_typos_and_arguments_that_would_search_are_refused(text, cure):
    with pytest.raises(SenseError, match=cure) as refusal:
        parse_device(text)
    assert str(refusal.value).isprintable()


RTL_SAFE_RATE = QUIRKS["rtlsdr"].safe_rate
WIDE = Ranges([(200e3, 61.44e6)])
LTE, DVBT, DAB, DRM, WIFI = 30.72e6, 64e6 / 7, 2.048e6, 48e3, 20e6


@pytest.mark.parametrize(
    ("native", "supported", "ceiling", "chosen"),
    [
        ([LTE], RTL_RATES, RTL_SAFE_RATE, 1.92e6),
        ([DVBT, 8e6, 48e6 / 7], RTL_RATES, RTL_SAFE_RATE, DVBT / 4),
        ([DAB], RTL_RATES, RTL_SAFE_RATE, DAB),
        ([DRM], RTL_RATES, RTL_SAFE_RATE, 240e3),
        ([LTE], WIDE, 10e6, 7.68e6),
        ([LTE, WIFI, DAB, DRM], WIDE, 10e6, 10e6),
        ([LTE], Ranges([(3e6, 3e6), (6e6, 6e6)]), 10e6, 6e6),
        ([DAB], Ranges([(2.5e6, 2.5e6), (10e6, 10e6)]), 10e6, 2.5e6),
        ([DAB], Ranges([(20e6, 40e6)]), 10e6, 20e6),
        ([DAB], Ranges([]), 10e6, DAB),
    ],
)
def test_the_rate_chosen_is_supported_and_keeps_symbols_whole_if_it_can(
    native, supported, ceiling, chosen
):
    assert choose_rate(native, supported, ceiling) == chosen


def test_a_short_prefix_lifts_the_rate_above_the_usual_one():
    assert choose_rate([WIFI], WIDE, 2.4e6, floor=5e6) == 5e6
