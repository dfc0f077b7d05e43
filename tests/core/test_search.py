# SPDX-License-Identifier: GPL-3.0-or-later
"""The search names the standard."""

import functools
import math

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, all_standards, detect
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise, ofdm

search_at = functools.cache(lambda rate: Config("auto", rate))


@pytest.mark.parametrize(
    ("name", "rate", "named"),
    [
        ("lte", 2.4e6, "lte"),
        ("nr-15k", 2.4e6, "lte"),
        ("lte-extended", 2.4e6, "lte-extended"),
        ("nr-30k", 2.4e6, "nr-30k"),
        ("dab", 2.4e6, "dab"),
        ("dvbt-8k-1/4", 2.4e6, "dvbt-8k-1/4"),
        ("dvbt2-2k-1/8-7mhz", 2.4e6, "dvbt-2k-1/8-7mhz"),
        ("dvbt2-32k-1/128", 2.4e6, "dvbt2-32k-1/128"),
        ("isdbt-8k-1/8", 2.4e6, "isdbt-8k-1/8"),
        ("wifi", 20e6, "wifi"),
        ("wifi-short", 20e6, "wifi-short"),
        ("wifi-p", 20e6, "wifi-p"),
        ("wifi-ax-1/16", 20e6, "wifi-ax-1/16"),
        ("dvbt-2k-1/32", 20e6, "dvbt-2k-1/32"),
        ("drm-a", 48e3, "drm-a"),
        ("drm-d", 48e3, "drm-d"),
    ],
)
def test_it_names_the_standard_at_3_db(name, rate, named):
    config, standard, rng = search_at(rate), all_standards()[name], np.random.default_rng(0)
    numerology = standard.numerology(rate)
    frames = standard.frames + math.ceil(config.window / numerology.frame / numerology.step)
    occupancy = min(1, 0.9 * standard.rate / rate)
    signal = ofdm(rng, numerology, frames, start=11, occupancy=occupancy)
    first = detect(1.41 * carrier_offset(signal, 0.003) + noise(rng, len(signal)), config)[0]
    assert (first.occupied, first.standard) == (True, named)
    assert name == named or name in config.aliases[named]


def test_it_tries_only_presets_that_the_rate_and_the_length_allow():
    assert "wifi" not in search_at(2.4e6).names
    assert "drm-b" in search_at(2.4e6).names
    short = Config("auto", 20e6, sample_count=50_000)
    assert (short.window, "wifi" in short.names, "dab" in short.names) == (50_000, True, False)


def test_it_reports_silent_and_invalid_windows_and_goes_on():
    config = Config("wifi,wifi-short,lte", 20e6)
    samples = ofdm(np.random.default_rng(0), Config("wifi", 20e6).stages.numerology, 7500)
    samples[:200_000], samples[300_001] = 0, np.nan
    decisions = detect(samples, config)
    assert decisions.status.tolist() == ["silent", "invalid", "ok"]
    assert decisions.standard.tolist() == ["", "", "wifi"]


def test_more_frames_than_the_input_holds_do_not_drop_a_preset():
    samples = ofdm(np.random.default_rng(0), Config("lte", 1.92e6).stages.numerology, 160)
    config = Config("auto", 1.92e6, frames=200, sample_count=len(samples))
    assert set(detect(samples, config).standard) == {"lte"}
    with pytest.raises(SenseError, match="fewer than any preset's window"):
        Config("auto", 1.92e6, frames=20_000, sample_count=len(samples))


def test_it_says_which_families_it_left_out():
    assert Config("dab,wifi", 2.048e6).left_out == {"too low a rate": ["wifi"]}
    left_out = Config("lte,dvbt", 10e6, sample_count=20_000).left_out
    assert left_out == {"too few samples": ["dvbt-8k"]}


@pytest.mark.parametrize("frames", [29, 37, 58])
def test_a_slow_preset_judges_a_recording_to_its_end_with_timings_inside_a_symbol(frames):
    samples = ofdm(np.random.default_rng(0), Config("dab", 2.048e6).stages.numerology, frames)
    decisions = detect(samples, Config("dab,lte", 2.048e6, sample_count=len(samples)))
    assert set(decisions.standard) == {"dab"}
    assert ((decisions.timing >= 0) & (decisions.timing < 2552)).all()
    errors = (decisions.busy_start + decisions.timing + 1276) % 2552 - 1276
    assert np.abs(errors).max() < 64


def test_real_valued_samples_are_refused():
    with pytest.raises(SenseError, match="give complex numbers"):
        detect(np.ones(20_000, np.uint8), Config("wifi", 20e6))


def test_a_window_that_a_preset_could_not_judge_is_not_free():
    config = Config("drm-b,drm-e", 96e3, ratio=0.4)
    samples = ofdm(np.random.default_rng(0), Config("drm-b", 96e3).stages.numerology, 75)
    samples[60_000] = np.nan
    decisions = detect(samples, config)
    assert not decisions.free.any()
    assert set(decisions.status[~decisions.occupied]) == {"invalid", "partial"}
    assert decisions.status[-1] == "partial"


@pytest.mark.parametrize(("turn", "status"), [(0, "silent"), (0.123, "periodic")])
def test_a_constant_or_a_tone_is_not_free(turn, status):
    decisions = detect(np.exp(1j * turn * np.arange(200_000)), Config("lte,nr,dab", 2.048e6))
    assert (set(decisions.status), decisions.free.any()) == ({status}, False)
