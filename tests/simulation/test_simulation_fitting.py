# SPDX-License-Identifier: GPL-3.0-or-later
"""The constants behind the Pfa can be fitted again."""

import re

import pytest
from gnuradio.ofdmsense.design import tail
from gnuradio.ofdmsense.simulation import fitting
from gnuradio.ofdmsense.simulation.false_alarms import Setting, config_of
from gnuradio.ofdmsense.simulation.runs import Run
from recordings.recording_files import CHECKOUT

SHORT = [Setting("wifi", 20e6, 0.4, 5, 100_000), Setting("wifi", 10e6, 0.4, 5, 30_000, "gaussian")]


@pytest.fixture
def ship(monkeypatch):
    """Puts other weights in the product."""

    def ship(name, fit):
        monkeypatch.setattr(tail, name, fit)
        config_of.cache_clear()

    yield ship
    config_of.cache_clear()


def test_wrong_weights_are_noticed_and_the_printed_ones_mend_them(ship):
    for name in ("SELECTION_FIT", "DENSE_FIT"):
        ship(name, tail.Fit(0, 0, 0, 0, 6, 1))
    _, table = fitting.tail_weights(Run(), SHORT)
    assert [claim.met for claim in table.claims] == [False, True]
    for row in table.rows:
        name, source = row["fitted"].split(" = ")
        ship(name, eval(source, {"Fit": tail.Fit}))
    _, table = fitting.tail_weights(Run(seed=1), SHORT)
    assert table.claims[0].met, table.claims
    assert config_of(Setting("drm-d", 12e3, 0.05, 100, 0)).stages.test.log_p_values[-1] < -100


def test_the_fitted_peak_is_near_the_shipped_one():
    [row] = fitting.peak_weights(Run(trial_count=3000)).rows
    spread, skew = map(float, re.findall(r"= (-?[\d.]+)", row["fitted"]))
    for series in (4, 32):
        shipped = fitting.PEAK_WEIGHTS[0] + fitting.PEAK_WEIGHTS[1] / series**0.5
        assert spread + skew / series**0.5 == pytest.approx(shipped, rel=0.07)


def test_the_experiment_has_the_tone_cancellers_constants():
    source = (CHECKOUT / "lib" / "kernels" / "accumulator" / "tone_canceller.cc").read_text()
    names = ("peak_spread", "peak_skew", "search_series")
    values = [float(re.search(rf"\b{name} = ([\d.]+)", source)[1]) for name in names]
    assert values == [*fitting.PEAK_WEIGHTS, fitting.SEARCH_SERIES]
