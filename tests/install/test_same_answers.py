# SPDX-License-Identifier: GPL-3.0-or-later
"""The comparison behind `make check-arm64` allows for rounding, and for nothing else."""

import pytest
from install.same_answers import differences

REPORT = "busy  lte  1845.55 MHz  -3.8 dB  cell 301, p = 3e-40\nOFDM found: lte\n"


@pytest.mark.parametrize(
    ("old", "new", "count"),
    [
        ("-3.8", " -3.9", 0),
        ("3e-40", "4e-40", 0),
        ("1845.55", "1845.57", 1),
        ("-3.8", "3.8", 1),
        ("301", "302", 1),
        ("3e-40", "3e-38", 1),
        ("lte", "nr", 2),
        ("OFDM found: lte\n", "", 1),
    ],
)
def test_only_rounding_is_no_difference(old, new, count):
    assert len(differences(REPORT, REPORT.replace(old, new))) == count
