# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind detector on arrays: against a plain reference, and on awkward windows."""

import numpy as np
import pytest
from core.core_support import LTE_PREFIXES, keyed, marks
from gnuradio.ofdmsense import Config, detect
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise

CONFIGS = {
    "paired": Config(fft=64, cp=16),
    "lte": Config(fft=128, cp=LTE_PREFIXES, ratio=0.2),
    "interpolated": Config(fft=64.5, cp=16.125),
    "in chunks": Config(fft=32, cp=8, frames=300),
    "gaussian": Config(fft=32, cp=8, matrix="gaussian", frames=100),
    "glrt": Config(fft=32, cp=8, detector="glrt", frames=100),
    "glrt, aligned": Config(fft=32, cp=8, detector="glrt", matrix="aligned", frames=100),
}
every_config = pytest.mark.parametrize("config", CONFIGS.values(), ids=CONFIGS)


def plain_statistic(window, config):
    """docs/method.md's steps before the guard, for a selection, in double precision."""
    test, numerology = config.stages.test, config.stages.numerology
    frames = window.astype(complex).reshape(-1, numerology.frame)
    stream, rows = (frames - frames.mean(axis=0)).ravel(), len(frames) - 1
    kept = config.stages.matrix.positions
    firsts = np.array([n for n in kept if (n + numerology.fft) % numerology.frame in kept])
    places = firsts + numerology.frame * np.arange(rows)[:, None]
    products = stream[places + numerology.fft] * stream[places].conj()
    inside = test.masks[:, np.searchsorted(test.used, test.grid.bin_of(firsts))]
    weights = inside - inside.mean(axis=1, keepdims=True)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    contrasts = products @ weights.T
    variances = (np.abs(products) ** 2).sum(axis=0) @ weights.T**2
    spread = rows * contrasts.var(axis=0, ddof=1)
    # Removing the mean frame correlates the products of different frames.
    own, shared = (rows / (rows + 1)) ** 2, 1 / (rows + 1) ** 2
    colour = spread.sum() / variances.sum() * (own + (rows - 1) * shared) / (own - shared)
    floored = np.maximum(variances, 0.8 * variances.mean())
    return np.max(np.abs(contrasts.sum(axis=0)) ** 2 / floored) / colour


@pytest.mark.parametrize("name", ["paired", "lte"])
def test_the_statistic_equals_the_plain_one_unless_the_guard_lowers_it(name):
    config = CONFIGS[name]
    samples = keyed(config, "01" * 15, 0, start=17)
    plain = [plain_statistic(window, config) for window in samples.reshape(30, -1)]
    shares = detect(samples, config).statistic / plain
    assert shares.max() < 1 + 1e-4
    assert np.mean(shares > 1 - 1e-4) > 0.7


@pytest.mark.parametrize("name", ["paired", "lte", "interpolated", "gaussian"])
@pytest.mark.parametrize(("late", "offset"), [(0, 0.0), (23, 0.3), (38, -4.45)])
def test_it_reports_the_timing_and_the_fractional_carrier_offset(name, late, offset):
    config = CONFIGS[name]
    numerology = config.stages.numerology
    samples = keyed(config, "1", 20, start=-late / numerology.step)
    [found] = detect(carrier_offset(samples, offset / numerology.fft / numerology.step), config)
    symbol = numerology.frame * numerology.step / len(numerology.prefixes)
    assert found.occupied
    assert abs((found.timing - late + symbol / 2) % symbol - symbol / 2) <= 2.5
    assert found.carrier_offset == pytest.approx((offset + 0.5) % 1 - 0.5, abs=0.03)


@every_config
def test_the_level_makes_no_difference(config):
    samples = keyed(config, "0110")
    usual = detect(samples, config)
    assert marks(usual) == "0110"
    for gain in (1e-7, 3e4):
        scaled = detect(samples * gain, config)
        np.testing.assert_allclose(scaled.statistic, usual.statistic, rtol=1e-3, atol=1e-4)


@every_config
@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
def test_a_bad_sample_spoils_only_its_own_window_even_if_it_is_not_kept(config, bad):
    samples = keyed(config, "111")
    clean = detect(samples, config)
    for place in (config.window + 1, config.window + 2, 2 * config.window - 3):
        spoilt = samples.copy()
        spoilt[place] = bad
        decisions = detect(spoilt, config)
        assert decisions.status.tolist() == ["ok", "invalid", "ok"]
        assert marks(decisions) == "101"
        assert decisions.statistic[2] == pytest.approx(clean.statistic[2], rel=0.05)


@every_config
def test_zeros_are_silent(config):
    samples = keyed(config, "111")
    samples[: config.window] = 0
    decisions = detect(samples, config)
    assert decisions.status.tolist() == ["silent", "ok", "ok"]
    assert (marks(decisions), decisions.p_value[0]) == ("011", 1)


@every_config
def test_p_values_agree_with_decisions(config):
    decisions = detect(keyed(config, "1" * 40, -4), config)
    decisions = np.append(decisions, detect(noise(np.random.default_rng(1), 20000), config))
    np.testing.assert_array_equal(decisions["occupied"], decisions["p_value"] < config.pfa)


@pytest.mark.parametrize("cycles", [0.1, 0.25, 0.0137])
@pytest.mark.parametrize("levels", [64, 2**14, 2**40])
def test_a_signal_generators_tone_is_not_ofdm(cycles, levels):
    tone = np.exp(2j * np.pi * cycles * np.arange(4096))
    decisions = detect(np.round(levels * tone), Config("auto", 1e6, sample_count=4096))
    assert marks(decisions) == "0"
