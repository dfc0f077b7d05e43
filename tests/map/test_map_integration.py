# SPDX-License-Identifier: GPL-3.0-or-later
"""Evidence that adds up over time, the clock's error, and what a run rules out."""

import numpy as np
import pytest
from core.core_support import assert_rate_within
from gnuradio.ofdmsense import Config, detect, find_signals
from gnuradio.ofdmsense.simulation import crowded, faint
from gnuradio.ofdmsense.simulation.faint import Faint
from gnuradio.ofdmsense.simulation.signals import noise


def errors(case, snrs_db, trials):
    jobs = [(np.random.default_rng(seed), case, snrs_db) for seed in range(trials)]
    return np.array([faint.clock_errors(job) for job in jobs])


@pytest.mark.parametrize("standard", ["auto", "lte"])
def test_lte_at_minus_14_db_is_found_with_its_clock(standard):
    found = errors(Faint("lte", 72, standard, 1.92e6, 1), [-14], 3)
    assert np.abs(found).max() < 10


def test_dvbt_at_minus_21_db_is_found_in_2_s():
    assert not np.isnan(errors(faint.TARGETS[3], [-21], 1)).any()


def test_a_bad_clock_costs_32k_nothing_much():
    case = Faint("dvbt2-32k-1/128", 7000, "dvbt2-32k-1/128", 2.4e6, 0.5)
    assert not np.isnan(errors(case, [-8], 4)).any()


def test_what_is_heard_matches_a_plain_correlation_and_stays_on():
    band = crowded.Band(np.random.default_rng(0), 1.92e6, 3, clock_ppm=0)
    band.add_ofdm("lte-extended", 128, 0, -17)
    x = band.samples
    products = (
        (x[128:] * x[:-128].conj())[: len(x) // 160 * 160 - 160].reshape(-1, 160).mean(axis=0)
    )
    best = np.abs(np.convolve(np.tile(products, 2), np.ones(32) / 32, "valid")).max()
    config = Config("lte-extended", band.rate)
    [signal] = find_signals(x, config)
    assert signal.snr_db == pytest.approx(10 * np.log10(best / (1 - best)), abs=1.5)
    assert (signal.sample_start, signal.sample_count) == (0, len(x))
    assert not detect(x, config).free[100:].any()


def test_a_faint_signal_is_heard_beside_a_strong_one():
    band = crowded.Band(np.random.default_rng(1), 3.84e6, 1.5)
    band.add_ofdm("dab", 1536, 1e6, 25)
    band.add_ofdm("lte-extended", 72, -1e6, -15)
    signals = find_signals(band.samples, Config("dab,lte-extended", band.rate))
    assert sorted(signals.standard) == ["dab", "lte-extended"]


def test_a_strong_signal_gives_the_clock():
    band = crowded.Band(np.random.default_rng(2), 1.92e6, 0.5, clock_ppm=-66)
    band.add_ofdm("lte", 72, 0, 10)
    [signal] = find_signals(band.samples, Config("lte", band.rate))
    assert signal.clock_ppm == pytest.approx(-66, abs=5)


def test_a_long_run_of_noise_keeps_to_the_level():
    """Each run has 40 segments, and the level is raised so that a few runs can test it."""
    config = crowded.config_for("lte", 1.92e6, 2**22, 0.5)
    runs = [find_signals(noise(np.random.default_rng(seed), 2**22), config) for seed in range(40)]
    assert_rate_within(sum(len(signals) > 0 for signals in runs), 40, 0, 0.5)


def test_a_looping_code_is_not_heard_as_a_faint_signal():
    rng = np.random.default_rng(3)
    samples = 5 * np.resize(rng.choice([-1, 1], 1000), 2_000_000) + noise(rng, 2_000_000)
    assert not len(find_signals(samples, Config("auto", 1e6, sample_count=len(samples))))


@pytest.mark.parametrize("chips", [[1], [1, 1, 1, -1]], ids=["plain", "spread"])
@pytest.mark.parametrize(("standard", "rate"), [("lte", 1.92e6), ("dab", 2.048e6)])
def test_bpsk_keeps_to_the_level(standard, rate, chips):
    """Its products lie on one line, and keep their sign for a whole bit."""
    count, runs, level, fooled = 2**17, 120, 0.1, 0
    config = crowded.config_for(standard, rate, count, level)
    for rng in map(np.random.default_rng, range(runs)):
        sent = np.kron(rng.choice([-10, 10], count // len(chips)), chips)
        fooled += len(find_signals(sent + noise(rng, count), config)) > 0
    assert_rate_within(fooled, runs, 0, level)


def test_what_is_ruled_out_is_within_2_db_of_what_is_found():
    case = Faint("lte", 128, "lte", 1.92e6, 0.2)
    reported = Config("lte", case.rate).ruled_out(384_000)["lte"]
    below, above = np.sum(~np.isnan(errors(case, [reported - 2, reported + 2], 30)), axis=0)
    assert_rate_within(below, 30, 0, 0.6)
    assert_rate_within(above, 30, 0.8, 1)


def test_the_report_says_what_it_rules_out_and_leaves_out(sense, tmp_path):
    noise(np.random.default_rng(4), 192_000).tofile(path := tmp_path / "noise.cf32")
    out = sense(path, "--rate", "1.92M", "--standard", "lte,wifi,drm-a").out
    assert "steady: lte -12 dB" in out and out.endswith("No OFDM found.\n")
    assert "too low a rate: wifi" in out and "too few samples: drm" in out


def test_a_strong_cells_sidelobes_are_no_faint_signal_at_twice_its_spacing():
    # Its pilots come again in every frame, so chance products add up. A loop does the same.
    band = crowded.Band(np.random.default_rng(0), 3.84e6, 0.04)
    band.samples[:] = 0
    band.add_ofdm("lte", 72, 1e6, 25)
    samples = np.tile(band.samples, 30)
    samples += noise(np.random.default_rng(1), len(samples))
    assert list(find_signals(samples, Config("lte,nr-30k,nr-60k", band.rate)).standard) == ["lte"]
