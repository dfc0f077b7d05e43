# SPDX-License-Identifier: GPL-3.0-or-later
"""A survey of what is not OFDM, on records made by hand and on a stand-in."""

import json
import math
import re

import numpy as np
import pytest
from core.core_support import decisions
from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.evidence.receiver import FirstHops
from gnuradio.ofdmsense.evidence.survey import Survey
from gnuradio.ofdmsense.model.decisions import from_native
from gnuradio.ofdmsense.outputs.floors import Floors
from gnuradio.ofdmsense.outputs.survey import ChannelReport
from gnuradio.ofdmsense.radios.hops import hops_for_channels
from radios.standins import app

RATE, WINDOW, WINDOWS, NOISE = 20e6, 200_000, 10, -40
# Of a channel of 8 MHz.
CHANNEL_NOISE = NOISE + 10 * math.log10(8 / 20)


class Air:
    """Two channels of 8 MHz to a hop, from 474 MHz up."""

    def __init__(self, hops, **settings):
        config = Config("lte", RATE, **settings)
        widths = dict.fromkeys(474e6 + 8e6 * np.arange(2 * hops), 8e6)
        self.survey = Survey(config, hops_for_channels(widths, RATE, 16e6), WINDOWS, RATE)
        self.report = ChannelReport(config, self.survey, Floors(config, self.survey, 1))
        self._visits = 0

    def heard(self, index, *others, floor=NOISE, refused=None):
        """Each of the `others` is its edges in MHz from the tuning, and its power."""
        centre, start = self.survey.hops[index].centre, self._visits * WINDOWS * WINDOW
        made = decisions(np.full(WINDOWS, 0.5), "unexplained" if refused else "ok", window=WINDOW)
        made.sample_start = made.busy_start = made.sample_start + start
        made.frequency, made.breaks, made.noise_dbfs = centre, self._visits, floor
        made.offset_low = made.offset_high = np.nan
        made.unexplained_low, made.unexplained_high = np.multiply(refused or [np.nan] * 2, 1e6)
        found = from_native(np.zeros(len(others), native.no_signals.dtype), [])
        found.kind, found.prefix, found.subcarrier_spacing = "other", np.nan, np.nan
        found.sample_start, found.sample_count, found.breaks = start, WINDOWS * WINDOW, self._visits
        found.id = 10 * self._visits + np.arange(len(others))
        for signal, (low, high, power) in zip(found, others, strict=True):
            signal.offset_low, signal.offset_high, signal.power_dbfs = low * 1e6, high * 1e6, power
            signal.frequency = centre + (low + high) * 5e5
        self._visits += 1
        return made, found

    def visit(self, *arguments, **settings):
        return self.survey.add(*self.heard(*arguments, **settings))

    @property
    def states(self):
        return " ".join(row.split()[1] for row in self.report.table()[1:])


def test_a_channel_is_other_while_it_holds_something_and_its_powers_add_up():
    air = Air(2)
    taken, beside = air.visit(0, (-6, -5.8, -50), (-3, -2.8, -50)).decisions
    assert air.states == "other free - -"
    assert taken.free.all() and not taken["empty"].any() and beside["empty"].all()
    assert (taken.power_dbfs[0], beside.noise_dbfs[0]) == pytest.approx(
        (-47, CHANNEL_NOISE), abs=0.1
    )
    assert air.survey.levels(474e6) == pytest.approx((-47, CHANNEL_NOISE, True), abs=0.1)
    air.visit(1)
    assert [(f, c.state) for f, c in air.visit(0).changes] == [(474e6, "free")]


def test_a_refused_candidate_takes_only_its_own_channel():
    air = Air(1)
    own, beside = air.visit(0, (2, 3, -30), refused=(2, 3)).decisions[::-1]
    assert air.states == "free other" and beside["empty"].all() and not own.free.any()


def test_a_later_hop_shows_that_an_earlier_one_was_filled():
    air = Air(3)
    air.visit(0, floor=NOISE + 4.8)
    air.visit(1, floor=NOISE + 1)
    air.visit(2)
    assert air.states == "other other free free free free"
    assert air.survey.levels(474e6) == pytest.approx(
        (CHANNEL_NOISE + 3, CHANNEL_NOISE, True), abs=0.1
    )
    [filling] = air.survey.other_transmitters()
    assert filling.cut


def test_a_loud_hop_whose_gain_may_have_fallen_is_no_measure_of_the_rest():
    air = Air(2)
    air.visit(0, (-7, -1, -10), floor=NOISE - 15)
    air.visit(1)
    assert air.states == "other free free free"


def test_the_first_decisions_wait_until_hops_can_be_compared():
    air = Air(4)
    first = FirstHops(air.survey.receiver, 4, RATE)
    assert not first.add(*air.heard(0, floor=NOISE + 5)) and not first.add(*air.heard(1))
    news = [air.survey.add(*batch) for batch in first.add(*air.heard(2))]
    assert [each.decisions[0]["empty"].any() for each in news] == [False, True, True]
    assert len(first.add(*air.heard(3))) == 1


@pytest.mark.parametrize(
    ("places", "powers", "states"),
    [
        ((2, 2, 2), (-45, -46, -44), "free free free free free free"),
        ((2, 2, 5), (-45, -45, -45), "free other free other free other"),
        ((2, 2, 2), (-30, -40, -50), "free other free other free other"),
    ],
)
def test_only_what_moves_with_the_tuning_is_a_spur(places, powers, states):
    air = Air(3)
    first = FirstHops(air.survey.receiver, 3, RATE)
    for index, (place, power) in enumerate(zip(places, powers, strict=True)):
        for batch in first.add(*air.heard(index, (place, place + 0.06, power))):
            air.survey.add(*batch)
    assert air.states == states
    assert len(air.survey.other_transmitters()) == states.count("other")


def test_a_calibration_gives_the_table_in_dbm_and_what_free_rules_out():
    air = Air(1, calibration=-30)
    [taken, _] = air.visit(0, (-6, -5.8, -50)).decisions
    heading, other, free = (row.split() for row in air.report.table())
    assert "dBm" in heading and other[5:7] == ["-80.0", "-74.0"] and taken.power_dbm[0] == -80
    assert int(free[5][1:]) == pytest.approx(-74 + int(free[4][1:]), abs=1)


def test_a_dongle_tells_a_filled_hop_a_microphone_and_its_own_spur(standins, tmp_path):
    air = {474e6: ("single-carrier", 3), 490.5e6: ("microphone", 0)}
    air |= {tuning - 4e5: ("tone", 8) for tuning in (474e6, 482e6, 490e6)}
    options = "--standard lte --pfa 1e-6 --scan 474M:490M:8M --rate 2.4M --passes 1 --dwell 0.1"
    with standins.plug("soapy", on_air=air, front_end=True) as plugged:
        text = app.run(plugged, *options.split(), "--log", tmp_path / "log.jsonl").stdout
    assert re.findall(r"Z +(\d+) MHz  (\w+)", text) == [
        ("474", "other"), ("482", "free"), ("490", "other"),
    ]  # fmt: skip
    assert re.search(r"spurs: -(39\d|40\d) kHz", text) and "hears only 1.92 MHz" in text
    logged = [json.loads(line) for line in (tmp_path / "log.jsonl").read_text().splitlines()]
    assert {(d["frequency"], d["empty"]) for d in logged} == {
        (474e6, False), (482e6, True), (490e6, False),
    }  # fmt: skip
    assert logged[0]["power_dbfs"] - logged[0]["noise_dbfs"] == pytest.approx(3, abs=0.5)


def test_a_range_joins_a_wide_signal_across_the_hops_that_it_fills(standins):
    options = "--standard lte --scan 469M:479M --rate 2.4M --passes 1 --dwell 0.05 --signals --json"
    with standins.plug("soapy", on_air={474e6: ("single-carrier", 6)}, front_end=True) as plugged:
        lines = app.run(plugged, *options.split(), "--others").stdout.splitlines()
    [signal] = map(json.loads, lines)
    assert (signal["kind"], signal["frequency"]) == ("other", pytest.approx(474e6, abs=1e5))
    assert signal["offset_high"] - signal["offset_low"] == pytest.approx(5.4e6, abs=1e5)
    assert signal["power_dbfs"] - signal["noise_dbfs"] == pytest.approx(6, abs=0.5)
