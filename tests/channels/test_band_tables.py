# SPDX-License-Identifier: GPL-3.0-or-later
"""The built-in band plan, against tables that others have made."""

import re
from pathlib import Path

import nrarfcn
import pytest
from gnuradio.ofdmsense import BandPlan
from gnuradio.ofdmsense.model import nr_raster

SCAN_TABLES = Path("/usr/share/dvb")
needs_tables = pytest.mark.skipif(not SCAN_TABLES.is_dir(), reason="it needs dtv-scan-tables")


def bands_of(system):
    entries = (e for e in BandPlan().entries if e.bands and e.name == e.prefix)
    bands = [(e.name.split()[1], b) for e in entries if e.name.startswith(system) for b in e.bands]
    return [(name, "ul" if band.uplink else "dl", band) for name, band in bands]


@pytest.mark.parametrize("system", ["LTE", "NR"])
def test_each_band_has_its_edges(system):
    bands = bands_of(system)
    assert len(bands) > 80
    for name, direction, band in bands:
        edges = nrarfcn.get_frequency_range(name, direction, release_3gpp=19)
        assert (band.low / 1e6, band.high / 1e6) == pytest.approx(edges), band.name


def test_each_lte_band_has_its_earfcns():
    plan = BandPlan()
    for name, direction, band in bands_of("LTE"):
        ends = band.earfcns[0], band.earfcns[-1]
        assert ends == nrarfcn.get_lte_earfcn_range(name, direction), band.name
        for earfcn in ends:
            hertz = plan.frequency(f"EARFCN {earfcn}")
            assert hertz == pytest.approx(nrarfcn.get_frequency_by_lte_earfcn(earfcn) * 1e6, abs=1)
            assert band.nearest_earfcn(hertz + 40e3) == earfcn


def test_the_nr_rasters():
    plan = BandPlan()
    for number in (*range(1, 3_279_166, 9973), 599_999, 600_000, 2_016_666, 2_016_667, 3_279_165):
        hertz = plan.frequency(f"NR-ARFCN {number}")
        assert hertz == pytest.approx(nrarfcn.get_frequency(number) * 1e6, abs=1)
    for number in (*range(2, 26_640, 97), 3, 4, 7498, 7499, 22_255, 22_256, 26_639):
        hertz = plan.frequency(f"GSCN {number}")
        assert hertz == pytest.approx(nrarfcn.get_frequency_by_gscn(number) * 1e6, abs=1)
        assert list(nr_raster.gscns_between(hertz - 1, hertz + 1)) == [number]


def listed(table):
    text = (SCAN_TABLES / table).read_text(errors="replace")
    return sorted({float(hertz) for hertz in re.findall(r"FREQUENCY = (\d+)", text)})


def centres(name):
    return sorted(channel.frequency for channel in BandPlan().find(name))


@needs_tables
def test_television_has_the_frequencies_that_receivers_scan():
    assert centres("TV-EU") == listed("dvb-t/auto-Default")
    # That table is for tuners that centre on an ATSC 1.0 signal, 28.6 kHz above the channel.
    american = listed("atsc/us-ATSC-center-frequencies-8VSB")
    assert centres("TV-US") == pytest.approx(american, abs=29e3)
    assert set(centres("TV-US")) > set(listed("dvb-t/auto-Taiwan"))
    assert centres("TV-AU") == [f for f in listed("dvb-t/auto-Australia") if f % 500e3 == 0]


@needs_tables
@pytest.mark.parametrize(
    ("tables", "prefix", "pattern"),
    [
        ("isdb-t/br-Brazil", "BR", r"\[channel (\d+)\][^[]*?FREQUENCY = (\d+)"),
        ("dvb-t/uk-*", "E", r"\[C(\d+) [^[]*?FREQUENCY = (\d+)"),
    ],
)
def test_television_has_their_numbers(tables, prefix, pattern):
    texts = (path.read_text(errors="replace") for path in SCAN_TABLES.glob(tables))
    pairs, plan = {pair for text in texts for pair in re.findall(pattern, text)}, BandPlan()
    assert len(pairs) > 30
    for number, hertz in pairs:
        assert plan.frequency(prefix + number) == pytest.approx(float(hertz), abs=1), number


def test_wifi_follows_its_formulas():
    for entry in (entry for entry in BandPlan().entries if entry.name.startswith("Wi-Fi")):
        for label, channel in entry.channels.items():
            start = 5950 if "6GHz" in entry.name else 2407 if int(label) < 15 else 5000
            exception = {"Wi-Fi 14": 2484, "Wi-Fi-6GHz 2": 5935}.get(channel.name)
            assert channel.frequency == 1e6 * (exception or start + 5 * int(label)), channel.name


def test_dab_blocks_lie_on_their_raster():
    blocks = centres("5A:13F")
    assert (len(blocks), blocks[0], blocks[-1]) == (38, 174.928e6, 239.2e6)
    assert all(each % 16e3 == 0 for each in blocks + centres("DAB-N") + centres("LA:LP"))
