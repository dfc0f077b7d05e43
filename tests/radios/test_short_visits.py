# SPDX-License-Identifier: GPL-3.0-or-later
"""A scan's short visits: which hops get one, and that it finds all that a full one does."""

import functools
import json
import re

import numpy as np
import pytest
import scipy.fft
from gnuradio.ofdmsense import Config, detect, find_signals
from gnuradio.ofdmsense.radios.short_visits import short_visits_for
from radios.standins import app
from radios.standins.transmitters import WAVEFORMS, Waveform

RATE = 2.4e6
PASSBAND, DWELL = 0.8 * RATE, round(0.8 * RATE)
KINDS = WAVEFORMS | {"drm": Waveform(48e3, 1024, (256,), 207, 30)}


@functools.cache
def search():
    return Config("lte,dvbt-8k-1/4,dab,drm", RATE, others=True)


@functools.cache
def spectrum_of(name):
    return KINDS[name].spectrum(0)


def air(*transmitters, count=DWELL):
    """Each is a kind, its centre in Hz from the tuning, and its SNR.

    The receiver has a DC spike, and a filter whose skirts fold in.
    """
    heard = np.random.default_rng(1).standard_normal(2 * count, np.float32).view(np.complex64)
    heard = heard * np.float32(0.5**0.5) + np.complex64(1)
    for name, offset, snr_db in transmitters:
        spectrum, seconds = spectrum_of(name), KINDS[name].seconds
        length = round(seconds * RATE)
        bins = np.arange(len(spectrum)) - len(spectrum) // 2 + round(offset * seconds)
        near = np.abs(bins) < 0.6 * length
        passed = np.cos(np.pi / 2 * np.clip((np.abs(bins[near]) / length - 0.4) / 0.2, 0, 1))
        part = np.zeros(length, complex)
        np.add.at(part, bins[near] % length, passed * spectrum[near])
        loop = scipy.fft.ifft(part, norm="ortho") * 10 ** (snr_db / 20)
        heard += np.resize(loop.astype(np.complex64), count)
    return heard


def visit(samples, config=None, least_windows=0):
    """Its length, and what picked that."""
    short = short_visits_for(config or search(), PASSBAND, least_windows)
    for first in range(0, len(samples), 16_384):
        if first >= (short.enough(DWELL) or DWELL):
            break
        short.hear(samples[first : min(first + 16_384, short.enough(DWELL) or DWELL)])
    length = short.enough(DWELL) or DWELL
    short.end_visit()
    return length, short


def cells(signal):
    return [each.get("cell_id") for each in signal.identities]


@pytest.mark.parametrize(
    ("transmitter", "seconds", "identities"),
    [
        (("cells-360", 3e6, 10), 0.09, []),
        (("cells-300-115", 0.3e6, 10), 0.2, [300, 115]),
        (("cells-57-433", -0.6e6, 2), 0.2, [57, 433]),
        (("dvbt", 1e6, 0), 0.26, []),
    ],
)
def test_a_filled_hop_stays_until_its_signal_is_measured_and_identified(
    transmitter, seconds, identities
):
    samples = air(transmitter)
    length, short = visit(samples)
    assert length / RATE == pytest.approx(seconds, abs=0.011)
    [brief], [full] = (
        find_signals(x, search(), identities=True) for x in (samples[:length], samples)
    )
    assert (brief.standard, cells(brief), cells(full)) == (full.standard, identities, identities)
    # Of two cells on a carrier the map meters the stronger or both, however long it listens.
    assert brief.power_dbfs == pytest.approx(full.power_dbfs, abs=1.5 if identities else 0.3)
    assert identities or brief.snr_db == pytest.approx(full.snr_db, abs=0.6)
    reported = short.reported(detect(samples[:length], search()))
    assert len(reported) >= 8 and reported.occupied.all()


@pytest.mark.parametrize(
    "transmitters",
    [
        [],
        [("lte", 0, -9)],
        [("single-carrier", 0, 10)],
        [("dab", 0, 20)],
        [("lte-10mhz", 3.7e6, 20)],
        [("cells-360", 4.14e6, 10)],
        [("lte-10mhz", -4.6e6, 20), ("lte-10mhz", 4.6e6, 20)],
        [("lte", 0, 5), ("dab", 0.3e6, 3)],
    ],
    ids=[
        "noise",
        "faint",
        "not OFDM",
        "narrower",
        "an edge",
        "an alias beyond it",
        "a gap",
        "two on a channel",
    ],
)
def test_any_other_hop_gets_the_full_dwell(transmitters):
    assert visit(air(*transmitters, count=150_000))[0] == DWELL


def test_a_cell_through_an_echo_still_fills_its_hop():
    cell = air(("lte", 3e6, 20), count=150_000)
    assert visit(cell + 0.5 * np.roll(cell, 3) + air(count=150_000)[::-1])[0] < DWELL / 4


def test_a_signal_that_ends_early_in_the_visit_does_not_end_it():
    samples = air(count=150_000)
    samples[:70_000] = air(("lte", 0, 10), count=70_000)
    assert visit(samples)[0] == DWELL


@pytest.mark.parametrize(
    ("strong", "other"),
    [(("lte-10mhz", 3.9e6, 15), ("drm", -0.8e6, 3)), (("lte", 0, 5), ("drm", 0.3e6, 20))],
    ids=["faint, beside it", "slow, on top of it"],
)
def test_what_only_a_full_dwell_finds_by_a_strong_signal_is_still_found(strong, other):
    samples = air(strong, other)
    assert "drm-b" in find_signals(samples[: visit(samples)[0]], search()).standard
    assert "drm-b" not in find_signals(samples[: round(0.09 * RATE)], search()).standard


def test_no_window_of_a_short_visit_is_free_though_the_signal_goes():
    config, samples = Config("lte", RATE), air(count=400_000)
    samples[:100_000] = air(("lte", 0, 10), count=100_000)
    length, short = visit(samples, config)
    decisions = detect(samples, config)
    within = decisions.sample_start < length
    assert length < len(samples) and decisions["empty"][within].any()
    reported = short.reported(decisions.copy())
    assert not (reported.free | reported["empty"])[within].any()
    assert set(reported.status[within & decisions.free]) == {"partial"}
    assert reported["empty"][~within].all()


def test_a_channels_visit_keeps_all_the_windows_of_its_look():
    samples = air(("lte", 3e6, 10))
    length, short = visit(samples, least_windows=25)
    assert len(short.reported(detect(samples[:length], search()))) == 25


def test_a_loss_of_samples_lengthens_a_short_visit():
    samples, short = air(("lte", 3e6, 10), count=150_000), short_visits_for(search(), PASSBAND)
    short.hear(samples[:100_000])
    before = short.enough(DWELL)
    short.hear(samples[120_000:], dropped=20_000)
    assert short.enough(DWELL) == before + 100_000


@pytest.mark.parametrize(
    "settings",
    [{"standard": "dab"}, {"level": False}, {"cosets": "16:0,1,3,7"}],
)
def test_there_are_none_without_a_wide_preset_and_a_map_of_every_sample(settings):
    assert not short_visits_for(Config(**{"standard": "lte", "rate": RATE} | settings), PASSBAND)


def test_a_dongle_leaves_filled_hops_early_unless_it_is_given_a_dwell(standins, tmp_path):
    # A full visit would wait 40 s for this preset's vote, however busy the computer is.
    (tmp_path / "slow.yml").write_text(
        "- {name: slow, rate: 8000, fft: 128, prefixes: [32], frames: 2000}"
    )
    scan = "--scan 804.5M:807.5M --rate 2.4M --passes 1 --no-identify"
    slow = f"--standard lte,slow --standards-file {tmp_path}/slow.yml --log {tmp_path}/log.jsonl"
    (short, _), (given, _) = app.run_together(
        standins,
        ("rtlsdr", {"front_end": True}, f"{scan} {slow}"),
        ("rtlsdr", {"front_end": True}, f"{scan} --standard lte --dwell 0.25"),
    )
    for result in (short, given):
        assert result.stdout.endswith("OFDM found: lte, in 1 signal.\n"), result.stderr
    sensed, waited = re.search(r"([\d.]+) sensed.* ([\d.]+) in partial", short.stdout).groups()
    assert float(sensed) + float(waited) < 40 and "longer --dwell" not in short.stdout
    logged = [json.loads(line) for line in (tmp_path / "log.jsonl").read_text().splitlines()]
    assert len({d["frequency"] for d in logged}) == 4 and not any(d["free"] for d in logged)
    # An overflow may spoil a window.
    assert float(re.search(r"([\d.]+) sensed", given.stdout)[1]) > 0.7
