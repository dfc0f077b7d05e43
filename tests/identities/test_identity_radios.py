# SPDX-License-Identifier: GPL-3.0-or-later
"""Identities and extraction on the stand-in radios, and in a survey."""

import re

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, read_capture
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.evidence.survey import Survey
from gnuradio.ofdmsense.model.decisions import from_native
from gnuradio.ofdmsense.model.identities import with_identities
from gnuradio.ofdmsense.radios.hops import hops_for_ranges
from identity_support import ids_of, signals_in
from radios.standins import app


def test_a_scan_on_the_dongle_ends_with_a_table_of_cells(standins):
    air = {"front_end": True, "on_air": {806e6: "cells-300-115"}}
    options = "--standard lte --scan 803M:809M --dwell 0.1 --passes 1"
    [(result, _)] = app.run_together(standins, ("rtlsdr", air, options))
    cells = re.findall(r"806.00 +lte +(\d+) +FDD +10 MHz +1 .* B20 EARFCN 6300", result.stdout)
    assert cells == ["300", "115"], result.stdout
    assert re.search(r"806.00 MHz +9.00 MHz +lte", result.stdout)
    assert result.stdout.endswith("OFDM found: lte, in 1 signal.\n")


def test_a_radios_signal_is_extracted(standins, tmp_path):
    air = {"on_air": {806e6: "cells-300-115"}}
    options = f"--standard lte --freq 805.9M --rate 2.4M --duration 0.3 --extract {tmp_path}"
    [(result, _)] = app.run_together(standins, ("soapy", air, options))
    assert "Extracted" in result.stdout and not result.stderr
    capture = max(map(read_capture, tmp_path.glob("*-meta")), key=lambda each: len(each.samples))
    assert capture.frequency == pytest.approx(806e6, abs=200)
    assert ids_of(signals_in(capture.samples, "lte", capture.rate)[0])[0] == 300


def test_a_pass_waits_for_a_signal_that_ends_after_its_visit():
    config = Config("lte", 2.4e6)
    hops = hops_for_ranges([(805e6, 807e6)], 2.4e6, 1.9e6)
    survey = Survey(config, hops, 1, config.rate)

    def visit(breaks, ongoing=None):
        decisions = from_native(np.zeros(1, native.no_decisions.dtype), config.names)
        decisions.frequency, decisions.breaks = hops[breaks % len(hops)].centre, breaks
        decisions.snr_db, decisions.sample_count = np.nan, config.window
        raw = np.zeros(int(ongoing is not None), native.no_signals.dtype)
        signals = with_identities(from_native(raw, config.signal_names))
        signals.frequency, signals.offset_low, signals.offset_high = hops[0].centre, -5e5, 5e5
        signals.ongoing, signals.sample_count = bool(ongoing), 1000
        if ongoing is False:
            signals.identities[0].append({"system": "lte", "cell_id": 7})
        return survey.add(decisions, signals).transmitters

    assert not any(visit(n, True if n == 0 else None) for n in range(len(hops) + 1))
    [transmitter] = visit(len(hops) + 1, False)
    assert ids_of(transmitter.as_signal()) == [7]
