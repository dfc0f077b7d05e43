# SPDX-License-Identifier: GPL-3.0-or-later
"""Each radio's quirks, on stand-ins that have them, and the command that checks a radio."""

import re

import pytest
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.gain import share_out
from gnuradio.ofdmsense.radios.quirks import QUIRKS, quirks_of
from radios.standins import app

BRIEF = "--standard lte --freq 806M --duration 0.05"
HF = {"v4": "known", "on_air": {6e6: "dab"}}
ON_HF = "--standard dab --freq 6M --duration 0.2"


def test_a_hackrf_gets_gains_that_it_has_with_the_amplifier_last():
    stages = {"LNA": (0, 40), "AMP": (0, 14), "VGA": (0, 62)}
    for gain in range(117):
        shares = share_out(gain, stages, QUIRKS["hackrf"])
        assert sum(shares.values()) == pytest.approx(gain, abs=1)
        assert shares["LNA"] in range(0, 41, 8) and shares["VGA"] in range(0, 63, 2)
        assert shares["AMP"] == (14 if gain > 102 else 0)


@pytest.mark.parametrize(
    ("device", "advice"),
    [
        ("soapy,driver=lime", "soapysdr-module-lms7"),
        ("soapy,driver=plutosdr", "SoapyPlutoSDR, which Debian 12 does not package"),
        ("soapy,driver=sdrplay", "SoapySDRPlay3, which Debian 12 does not package"),
        ("soapy,driver=hackfr", "install its SoapySDR module"),
        ("uhd", "uhd_images_downloader"),
    ],
)
def test_advice_names_only_what_exists(device, advice):
    assert advice in quirks_of(parse_device(device)).install


def test_gain_and_rate_suit_each_radio(standins):
    (_, hackrf), (_, staged), (_, sdrplay), (told, pluto) = app.run_together(
        standins,
        ("hackrf", {}, BRIEF),
        ("hackrf", {}, f"{BRIEF} --gain amp=14,VGA=30"),
        ("sdrplay", {}, f"{BRIEF} --gain 0"),
        ("plutosdr", {}, BRIEF),
    )
    assert [hackrf.events(name)[-1] for name in ("AMP", "LNA", "VGA", "rate")] == [0, 16, 16, 10e6]
    assert [staged.events(name)[-1] for name in ("AMP", "LNA", "VGA")] == [14, 16, 30]
    assert (sdrplay.events("IFGR")[-1], sdrplay.events("RFGR")[-1]) == (59, 9)
    assert pluto.events("rate")[-1] == 3.84e6 and "losses go unseen" in told.stdout


def test_a_gr_soapy_that_tags_nothing_senses_and_says_that_losses_go_unseen(standins, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from gnuradio import gr\ngr.basic_block.get_tags_in_window = lambda *_: []"
    )
    for settings in ({}, {"PYTHONPATH": str(tmp_path)}):
        with standins.plug("soapy") as plugged:
            plugged.environment.update(settings)
            told = app.run(plugged, *BRIEF.split())
        assert told.returncode == 0 and "OFDM found: lte" in told.stdout
        assert ("losses go unseen" in told.stdout) == bool(settings)


def test_a_blog_v4_hears_hf_or_is_refused(standins):
    (local, _), (remote, served), (mistuned, _), (bypassed, _) = app.run_together(
        standins,
        ("rtlsdr", HF, ON_HF),
        ("rtl_tcp", HF, f"{ON_HF} --gain 30"),
        ("rtlsdr", {"v4": "unknown"}, BRIEF),
        ("rtlsdr", HF, f"{ON_HF} --device rtlsdr,direct_samp=2"),
    )
    assert "OFDM found: dab" in local.stdout and "OFDM found: dab" in remote.stdout
    assert served.events("gain")[-1] == 30 and "librtlsdr 2.0" in remote.stderr
    assert mistuned.returncode == 1 and "librtlsdr 2.0" in mistuned.stderr
    assert bypassed.returncode == 1 and "upconverter" in bypassed.stderr


def test_a_retune_is_no_overflow(standins):
    scan = "--standard lte --scan 1G,2G --dwell 0.02 --passes 4"
    for result, plugged in app.run_together(
        standins, ("hackrf", {}, f"{scan} --rate 2M"), ("uhd", {}, f"{scan} --rate 2M --ppm 2")
    ):
        assert f"7 retunes, {len(plugged.events('lost'))} overflow" in result.stdout


def test_the_check_reports_what_is_wrong_with_a_radio(standins):
    (slow, _), (lossy, _) = app.run_together(
        standins,
        ("sdrplay", {"front_end": True, "tuner_seconds": 0.17}, "--check --freq 806M --rate 2M"),
        ("plutosdr", {"deaf": "constant"}, "--check --rate 5.5M"),
    )
    assert slow.returncode == lossy.returncode == 1
    levels = [float(level) for level in re.findall(r"^gain .*: (\S+) dBFS", slow.stdout, re.M)]
    assert len(levels) == 3 and levels[0] + 15 < levels[1] < levels[2] - 15
    assert re.search(r"PROBLEM .* add --settle 0\.\d+", slow.stdout)
    assert "1.54 MHz of it is used" in slow.stdout
    for problem in ("sent a constant", "does not rise", "samples are lost"):
        assert re.search(f"PROBLEM .*{problem}", lossy.stdout), lossy.stdout
