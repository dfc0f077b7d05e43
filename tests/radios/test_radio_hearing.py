# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that has stopped hearing is noticed, and one that hears is left alone."""

import numpy as np
import pytest
from gnuradio.ofdmsense.evidence.watch import DEAF
from gnuradio.ofdmsense.radios.hearing import DEAFNESS, MARK_SPACING, Hearing

HEALTHY, COUNT = 300_000, 1_500_000


def noise(count, rms=0.1, seed=0):
    """As an 8-bit converter gives it."""
    parts = np.random.default_rng(seed).normal(0, rms / np.sqrt(2), 2 * count)
    return (np.clip(np.round(parts * 128), -128, 127) / 128).astype(np.float32).view(np.complex64)


def hear(*parts):
    hearing, samples = Hearing(), np.concatenate(parts)
    cuts = np.cumsum(np.random.default_rng(1).integers(1, 12_000, len(samples) // 3000))
    for chunk in np.split(samples, cuts[cuts < len(samples)]):
        hearing.hear(chunk)
    starts = np.arange(0, len(samples) - 20_000, 20_000)
    return hearing, starts, hearing.statuses(starts, np.full(len(starts), 20_000))


def test_every_fault_has_its_words():
    assert set(DEAFNESS) == set(DEAF)


@pytest.mark.parametrize("rms", [0.003, 0.005, 0.1, 0.6])
def test_noise_is_heard_from_the_last_bit_to_slight_clipping(rms):
    hearing, _, statuses = hear(noise(COUNT, rms))
    assert set(statuses) == {""}
    assert hearing.heard_part(5, COUNT) == (5, COUNT)


@pytest.mark.parametrize(
    ("status", "buffer"),
    [
        ("silent", np.complex64([0.1 - 0.2j])),
        ("clipped", noise(COUNT, 1.2, seed=2)),
        *(("stuck", noise(period, seed=2)) for period in (2, 2040, 2**17, 2**19)),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_a_fault_is_marked_while_it_lasts(status, buffer):
    end = HEALTHY + COUNT
    hearing, starts, statuses = hear(noise(HEALTHY), np.resize(buffer, COUNT), noise(10**6, seed=3))
    slack = MARK_SPACING + 24_000 if status == "stuck" else 24_000
    lingers = len(buffer) if status == "stuck" else 0
    assert set(statuses[(starts > HEALTHY + slack) & (starts < end - 32_000)]) == {status}
    assert set(statuses[(starts < HEALTHY - 36_000) | (starts > end + lingers + 24_000)]) == {""}
    assert hearing.status == ""
    assert hearing.heard_part(0, end - 20_000) == (0, pytest.approx(HEALTHY, abs=slack))
    first, last = hearing.heard_part(HEALTHY + slack, end - 20_000)
    assert first == last
