# SPDX-License-Identifier: GPL-3.0-or-later
"""An HD Radio station is one signal."""

from gnuradio.ofdmsense.evidence.sidebands import Stations
from gnuradio.ofdmsense.model.standards import all_standards

RATE = 1488375


def sideband(number, low_khz, start=0, end=10**6, ongoing=False, **more):
    return {
        "id": number,
        "standard": "hdradio-fm",
        "offset_low": low_khz * 1e3,
        "offset_high": (low_khz + 69) * 1e3,
        "frequency": 98.1e6 + (low_khz + 34.5) * 1e3,
        "sample_start": start,
        "sample_count": end - start,
        "ongoing": ongoing,
        "timing": -start % 4320,
        **{"snr_db": 10.0, "log_p": -99.0, "cut": False, "breaks": 0},
        **more,
    }


def join(*batches):
    stations = Stations(all_standards(), RATE)
    keys = ("id", "frequency", "sample_start", "sample_count", "ongoing")
    return [[tuple(s[key] for key in keys) for s in stations.join(batch)] for batch in batches]


def test_neighbouring_stations_keep_their_own_sidebands():
    sides = [sideband(i, low) for i, low in enumerate((-198, 2, 129, 329))]
    assert join(sides) == [[(0, 98.1e6, 0, 10**6, False), (1, 98.3e6, 0, 10**6, False)]]


def test_sidebands_of_other_times_or_timings_stay_apart():
    for other in (sideband(2, 129, timing=2000), sideband(2, 129, 10**6, 2 * 10**6)):
        assert len(join([sideband(1, -198), other])[0]) == 2


def test_a_station_lasts_while_either_sideband_does():
    assert join(
        [sideband(1, -198, ongoing=True), sideband(2, 129, 500, ongoing=True)],
        [sideband(1, -198, end=1_500_000)],
        [sideband(3, -198, 2_500_000, 3_000_000), sideband(2, 129, 500, 4_000_000)],
    ) == [
        [(1, 98.1e6, 0, 10**6, True)],
        [(1, 98.1e6, 0, 1_500_000, True)],
        [(1, 98.1e6, 0, 4_000_000, False)],
    ]


def test_the_analogue_host_is_part_of_it_and_a_neighbour_is_not():
    host, beside = (sideband(3, low, standard=None, kind="other") for low in (-35, 400))
    [signals] = join([host, sideband(1, -198), beside, sideband(2, 129)])
    assert [frequency for _, frequency, *_ in signals] == [beside["frequency"], 98.1e6]
