# SPDX-License-Identifier: GPL-3.0-or-later
"""Hops, the placing of decisions and the joining of signals, on records made by hand."""

import numpy as np
import pytest
from core.core_support import decisions
from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.evidence.survey import Survey
from gnuradio.ofdmsense.model.decisions import from_native
from gnuradio.ofdmsense.model.standards import find_standards
from gnuradio.ofdmsense.outputs.band import BandReport
from gnuradio.ofdmsense.outputs.floors import Floors
from gnuradio.ofdmsense.outputs.survey import UNSURE_TITLE, ChannelReport
from gnuradio.ofdmsense.radios import hops as planning

RATE, WINDOW, WINDOWS = 20e6, 200_000, 10
CONFIG = Config("lte", RATE)


def signals(count):
    return from_native(np.zeros(count, native.no_signals.dtype), ["lte"])


def visit(survey, hop, *bands, status="ok", share=1, refused=(np.nan, np.nan), windows=WINDOWS):
    """Bands are (low, high, SNR) in MHz and dB. With no edges, one is only heard."""
    start = survey.visits * WINDOWS * WINDOW
    made = decisions(np.full(windows, 1e-30 if bands else 0.5), status, window=WINDOW)
    made.sample_start = made.busy_start = made.sample_start + start
    made.frequency, made.breaks, made.time = hop.centre, survey.visits, made.sample_start / RATE
    made.offset_low = made.offset_high = np.nan
    made.unexplained_low, made.unexplained_high = np.multiply(refused, 1e6) - hop.centre
    found = signals(len(bands))
    for signal, (low, high, snr_db) in zip(found, sorted(bands, key=lambda b: b[2]), strict=True):
        edges = np.multiply([low or 0, high or 1e9], 1e6) - hop.centre
        low_edge, high_edge = np.clip(edges, -RATE / 2, RATE / 2)
        made.offset_low, made.offset_high, made.snr_db = low_edge, high_edge, snr_db
        signal.offset_low, signal.offset_high, signal.snr_db = low_edge, high_edge, snr_db
        signal.frequency = hop.centre + (low_edge + high_edge) / 2
        signal.cut = bool(low) and np.abs(edges).max() > RATE / 2
        signal.sample_start, signal.sample_count = start, share * windows * WINDOW
        signal.subcarrier_spacing, signal.prefix, signal.time = 15e3, 4.7e-6, start / RATE
    return survey.add(made, found)


def channel_survey(*megahertz, width=8e6):
    hops = planning.hops_for_channels(dict.fromkeys(np.multiply(megahertz, 1e6), width), RATE, 16e6)
    survey = Survey(CONFIG, hops, WINDOWS, RATE)
    return survey, ChannelReport(CONFIG, survey, Floors(CONFIG, survey, 1))


def column(report, index):
    return [row.split()[index] for row in report.table()[1:]]


@pytest.mark.parametrize(
    ("first", "last", "rate"),
    [(470e6, 700e6, 2.4e6), (791e6, 821e6, 20e6), (800e6, 800.1e6, 10e6), (1e9, 1.0125e9, 10e6)],
)
def test_hops_see_all_of_a_range_clear_of_dc_and_the_skirts(first, last, rate):
    hops = planning.hops_for_ranges([(first, last)], rate, 0.8 * rate)
    centres = np.array([hop.centre for hop in hops])
    distances = np.abs(np.linspace(first, last, 50_001)[:, None] - centres) / rate
    assert ((distances > 0.015) & (distances <= 0.4)).any(axis=1).all()
    assert len(hops) <= (last - first) / (0.55 * rate) + 2.5


def test_channels_in_view_share_a_hop_with_dc_between_two():
    widths = dict.fromkeys(np.arange(10) * 1.712e6 + 200e6, 1.712e6)
    assert [len(h.channels) for h in planning.hops_for_channels(widths, RATE, 16e6)] == [8, 2]
    for hop in planning.hops_for_channels(widths, 8e6, 6.4e6)[:-1]:
        assert min(abs(c.frequency - hop.centre) for c in hop.channels) == pytest.approx(0.856e6)
    dongle = planning.hops_for_channels(widths, 2.048e6, 1.6e6)
    assert [hop.centre for hop in dongle] == list(widths)


def test_a_channel_is_as_wide_as_its_step_its_neighbours_or_its_standard():
    steps = {100e6: 8e6, 200e6: None, 201e6: None, 300e6: None}
    widths = planning.channel_widths(steps, find_standards("dab"))
    assert list(widths.values()) == [8e6, 1e6, 1e6, 1.537e6]


@pytest.mark.parametrize(
    ("bands", "states"),
    [
        ([(486.2, 493.8, 10)], ["free", "OFDM"]),
        ([(478.2, 485.8, 0), (486.2, 493.8, 20)], ["OFDM", "OFDM"]),
        ([(470, 478.1, 20)], ["free", "free"]),
        ([(470, 478.9, 20)], ["unsure", "free"]),
        ([(470, 479, 20), (480, 480.2, 0)], ["OFDM", "free"]),
        ([(470, 500, 5)], ["OFDM", "OFDM"]),
        ([(None, None, -18)], ["faint", "faint"]),
    ],
)
def test_a_channel_is_occupied_only_by_a_signal_in_it(bands, states):
    survey, report = channel_survey(482, 490)
    news = visit(survey, survey.hops[0], *bands)
    assert column(report, 1) == states
    for own, frequency, state in zip(news.decisions, (482e6, 490e6), states, strict=True):
        assert (own.frequency == frequency).all()
        assert (own.occupied == (state == "OFDM")).all() and (own.free == (state == "free")).all()
        assert (np.isnan(own.snr_db) == (state != "OFDM")).all()


def test_a_faint_signal_is_a_channels_own_once_both_neighbours_are_free():
    survey, report = channel_survey(482, 498, 514, width=16e6)
    lower, middle, upper = survey.hops
    for expected in ("faint", "OFDM"):
        visit(survey, lower)
        visit(survey, middle, (None, None, -18))
        visit(survey, upper)
        assert column(report, 1) == ["free", expected, "free"]


def test_less_is_ruled_out_beside_a_signal_and_nothing_weak_beside_one_that_folds():
    floors = []
    for bands in ([], [(486.2, 493.8, 10)], [(490, 500, 10)]):
        survey, report = channel_survey(482, 490)
        visit(survey, survey.hops[0], *bands)
        floors.append(int(column(report, 4)[0].lstrip("<")))
    whole_band = CONFIG.ruled_out(WINDOWS * WINDOW)["lte"]
    assert floors[0] == pytest.approx(whole_band + 10 * np.log10(20 / 8) + 0.5, abs=0.7)
    assert floors[0] < floors[1] < floors[2] == 0


def test_one_channel_tells_its_changes_and_its_share():
    config = Config("lte", 1.92e6, level=False)
    survey = Survey(config, [planning.hop_on(806e6, 2e6, 2e6, {806e6: 2e6})], 100, 1.92e6)
    report = ChannelReport(config, survey, Floors(config, survey, 1))
    statuses = np.repeat(["ok"] * 6 + ["invalid", "clipped", "stuck", "ok"], 100)
    stream = decisions(np.where(np.arange(1000) // 100 == 4, 1e-4, 0.5), statuses)
    lines = report.events(survey.add(stream, signals(0)))
    assert [(line[17:19], *line.split()[3:]) for line in lines] == [
        ("00", "free"), ("04", "OFDM", "lte"), ("05", "free"), ("06", "?"), ("07", "clipped"),
        ("08", "stuck"), ("09", "free"),
    ]  # fmt: skip
    assert report.table()[1].split()[:3] == ["806", "free", "12.5%"]
    assert report.events(survey.finish(lost_at=0))[0].endswith("806 MHz  lost")


def scan_range(*bands, passes=1, statuses=None):
    ranges = [(760e6, 850e6)]
    survey = Survey(CONFIG, planning.hops_for_ranges(ranges, RATE, 16e6), WINDOWS, RATE)
    report, left_behind = BandReport(CONFIG, survey, Floors(CONFIG, survey, 1), ranges), []
    for turn in range(passes):
        for index, hop in enumerate(survey.hops):
            seen = [
                b for b in bands if b[0] < hop.centre / 1e6 + 10 and b[1] > hop.centre / 1e6 - 10
            ]
            status = (statuses or {}).get(index, "ok")
            news = visit(survey, hop, *seen, status=status, share=1 / (turn + 1))
            left_behind += news.transmitters
    return report, left_behind + survey.finish().transmitters


def test_a_signals_parts_are_joined_and_its_neighbours_are_not():
    bands = [(791.5, 809.5, 10), (810, 828, 3), (840, 840.2, 7)]
    report, left_behind = scan_range(*bands, passes=2)
    assert [row.split()[:8] for row in report.final_table()[1:]] == [
        ["800.5", "MHz", "18.0", "MHz", "lte", "10.0", "dB", "75.0%"],
        ["819.0", "MHz", "18.0", "MHz", "lte", "3.0", "dB", "75.0%"],
        ["840.100", "MHz", "200", "kHz", "lte", "7.0", "dB", "75.0%"],
    ]
    each_pass = [pytest.approx((low * 1e6, high * 1e6)) for low, high, _ in bands]
    assert [transmitter.edges for transmitter in left_behind] == 2 * each_pass
    assert report.conclusions()[-1] == "OFDM found: lte, in 3 signals."


def test_an_edge_is_taken_from_the_hop_that_shows_it_best():
    hops = [planning.hop_on(f, RATE, 16e6, {f: RATE}) for f in (800e6, 807e6)]
    survey = Survey(CONFIG, hops, WINDOWS, RATE)
    visit(survey, hops[0], (802, 811, 3))
    visit(survey, hops[1], (790, 811, 3))
    [transmitter] = survey.inventory.transmitters()
    assert transmitter.edges == pytest.approx((802e6, 811e6)) and not transmitter.cut


@pytest.mark.parametrize(("snr_db", "count"), [(-4, 1), (8, 2)])
def test_a_weak_part_that_folds_round_a_hops_edge_is_no_transmitter(snr_db, count):
    hops = [planning.hop_on(f, RATE, 16e6, {f: RATE}) for f in (800e6, 811e6)]
    survey = Survey(CONFIG, hops, WINDOWS, RATE)
    left_behind = visit(survey, hops[0], (780, 793, snr_db)).transmitters
    left_behind += visit(survey, hops[1], (809, 818, 10)).transmitters
    assert len(survey.inventory.transmitters()) == count
    assert len(left_behind + survey.finish().transmitters) == count


def test_a_range_says_what_it_could_not_judge():
    report, _ = scan_range(statuses={0: "clipped", 1: "clipped"})
    assert report.conclusions()[0] == "Not judged, clipped: 760.00 to 778.64 MHz."
    assert report.conclusions()[-1] == "No OFDM found in the rest."


def test_a_range_whose_radio_was_lost_has_no_rest_to_call_free():
    hops = planning.hops_for_ranges(ranges := [(760e6, 850e6)], RATE, 16e6)
    survey = Survey(CONFIG, hops, WINDOWS, RATE)
    for hop in hops[:2]:
        visit(survey, hop)
    survey.finish(lost_at=1.0)
    report = BandReport(CONFIG, survey, Floors(CONFIG, survey, 1), ranges)
    assert report.conclusions()[-1] == "Nothing could be judged."


def test_a_refused_candidate_keeps_its_own_channel_unsure_beside_a_busy_one():
    survey, report = channel_survey(482, 490)
    visit(survey, survey.hops[0], (478.5, 485.5, 20), refused=(488, 492))
    assert column(report, 1) == ["OFDM", "unsure"]
    assert "in 490 MHz: --explain says why" in report.conclusions()[-2]
    visit(survey, survey.hops[0], (478.5, 485.5, 20), refused=(479, 480))
    assert column(report, 1) == ["OFDM", "free"]


def test_a_range_with_only_refused_candidates_rules_nothing_out():
    hops = planning.hops_for_ranges([(800e6, 810e6)], RATE, 16e6)
    survey = Survey(CONFIG, hops, WINDOWS, RATE)
    for hop in hops:
        visit(survey, hop, status="unexplained", refused=(803, 806))
    assert BandReport(
        CONFIG, survey, Floors(CONFIG, survey, 1), [(800e6, 810e6)]
    ).conclusions() == [
        f"{UNSURE_TITLE}: 800.00 to 810.00 MHz. --explain says why.",
        "No OFDM found, but no hop is known to be free.",
    ]


def test_short_visits_to_a_busy_hop_do_not_weaken_what_it_later_rules_out():
    lengths = []
    for busy_passes in (0, 5):
        hops = planning.hops_for_ranges([(800e6, 810e6)], RATE, 16e6)
        survey = Survey(CONFIG, hops, WINDOWS, RATE)
        for hop in hops * busy_passes:
            visit(survey, hop, (780, 830, 10), windows=2)
        for hop in hops:
            visit(survey, hop)
        lengths.append(survey.unbroken(hops[0]))
        assert survey.state_of(hops[0].centre) == "free"
    assert lengths == [WINDOWS * WINDOW] * 2
