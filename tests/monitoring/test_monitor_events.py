# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters are joined across runs and sensors, and each event comes once."""

import numpy as np
import pytest
from gnuradio.ofdmsense import SenseError
from gnuradio.ofdmsense.monitor import queries
from gnuradio.ofdmsense.monitor.events import Filter
from gnuradio.ofdmsense.monitor.readings import Sighting
from monitoring.monitor_support import START, Sensor, events_in, into, signal, story

LTE = signal()


def test_new_gone_and_back_come_once_across_restarts(store):
    first = Sensor(into(store)).hear(10, LTE)
    second = Sensor(into(store), time=first.time + 5).hear(10, LTE).hear(20)
    assert story(store) == ["new"]
    third = Sensor(into(store), time=second.time + 5).hear(60)
    Sensor(into(store), time=third.time).hear(40).hear(2, LTE)
    new, gone, back = events_in(store)
    assert story(store) == ["new", "gone", "back"]
    assert (new["time"], new["frequency"], new["standard"]) == (START, 806e6, "lte")
    assert (gone["last_seen"], gone["time"]) == (START + 25, START + 60)
    assert back["transmitter"] == new["transmitter"]


def test_only_time_that_was_watched_for_it_makes_a_transmitter_gone(store):
    Sensor(into(store)).hear(10, LTE)
    after_downtime = Sensor(into(store), time=START + 9000).hear(20)
    after_downtime.hear(100, unsure=True)
    Sensor(into(store), time=START + 10_000, mega=474).hear(100)
    Sensor(into(store), time=START + 11_000, seeks=["dab"]).hear(100)
    Sensor(into(store), "garden", time=START + 12_000).hear(100)
    Sensor(into(store), time=START - 1000).hear(100)
    assert story(store) == ["new"]
    Sensor(into(store), time=START + 13_000).hear(10)
    assert story(store) == ["new", "gone"]


def test_a_slow_scan_must_miss_it_three_times(store):
    sensor = Sensor(into(store)).hear(200, LTE, step=100, revisit=100)
    sensor.hear(200, step=100, revisit=100)
    assert story(store) == ["new"]
    sensor.hear(100, step=100, revisit=100)
    assert story(store) == ["new", "gone"]


def test_a_sighting_may_come_after_later_looks_of_its_run(store):
    sensor = Sensor(into(store)).hear(1, LTE).hear(40)
    sensor.send(sightings=[Sighting(start=sensor.time - 3, end=sensor.time - 2, **LTE)])
    sensor.hear(200, step=10)
    assert story(store) == ["new", "gone", "back", "gone"]


@pytest.mark.parametrize("mean_fade", [3, 20])
def test_a_fading_signal_does_not_flap(store, mean_fade):
    rng, sensor = np.random.default_rng(mean_fade), Sensor(into(store))
    for _ in range(60):
        for snr_db in 12 + 10 * np.log10(rng.exponential(size=5)):
            rough = {"high": rng.uniform(805e6, 810e6), "standard": None} if snr_db < 3 else {}
            sensor.hear(2, signal(snr_db=snr_db) | rough, step=2)
        sensor.hear(rng.exponential(mean_fade), step=2)
    # A fade that is longer than the wait, and than any before it, cannot be foreseen.
    # One that is first heard in a fade gets its name later.
    events = [e["event"] for e in events_in(store) if e.get("was") != {"standard": None}]
    assert events in (["new"], ["new", "gone", "back"])


def test_a_short_run_shows_that_a_plain_steady_signal_has_gone(store):
    faint, packets = signal(799, 1, snr_db=-8), signal(814, 1, burst=True)
    Sensor(into(store)).hear(0.1, LTE, faint, packets, step=0.1).send(state="stopped")
    Sensor(into(store), time=START + 3600).hear(0.1, step=0.1).send(state="stopped")
    states = [each["state"] for each in queries.transmitters(store, START + 9000)]
    assert states == ["missed", "gone", "missed"]


def test_identities_join_and_part_transmitters(store):
    sensor = Sensor(into(store)).hear(1, LTE)
    for cells in ([1], [1, 2], [2], [], [2, 1], [7], [1, 7]):
        sensor.hear(1, signal(cells=cells))
    assert story(store) == ["new", "changed", "changed", "new"]
    cells = [[i["cell_id"] for i in t["identities"]] for t in queries.transmitters(store, START)]
    assert sorted(cells) == [[1, 2], [7]]


def test_a_signal_that_awaits_its_identity_announces_nothing(store):
    sensor = Sensor(into(store)).hear(1, signal(cells=[1])).hear(40)
    sensor.hear(1, signal(tentative=True)).hear(1, signal(standard="nr-15k", cells=[9]))
    assert story(store) == ["new", "gone", "new"]
    sensor.hear(100, LTE)
    assert events_in(store)[-1]["standard"] == "nr-15k" and len(story(store)) == 3


def test_a_part_joins_the_whole_but_a_neighbour_or_another_system_does_not(store):
    wifi = {"standard": "wifi", "width": 16.6, "spacing": 312.5e3}
    Sensor(into(store)).hear(1, signal(803, 2, cut=True)).hear(1, LTE).hear(
        1, signal(809, 2, cut=True), signal(2412, **wifi), signal(2417, **wifi)
    ).hear(1, signal(2412, standard="droneid"))
    assert story(store) == ["new"] * 4
    cell = queries.transmitters(store, START)[0]
    assert (cell["frequency"], cell["bandwidth"], cell["cut"]) == (806e6, 9e6, False)


def test_a_change_of_standard_width_or_level_is_told_once(store):
    old, new = (signal(standard=name, width=7.6) for name in ("dvbt-8k-1/4", "dvbt2-32k-1/16"))
    sensor = Sensor(into(store)).hear(5, old)
    for _ in range(5):
        sensor.hear(2, new).hear(2, old)
    narrow = signal(standard="dvbt2-32k-1/16", width=4.7)
    sensor.hear(5, narrow).hear(400, narrow | {"snr_db": 30}, step=10)
    changes = [event.get("was") for event in events_in(store)]
    assert changes == [None, {"standard": "dvbt-8k-1/4"}, {"bandwidth": 7.6e6}, {"snr_db": 15}]


def test_a_new_system_sheds_the_old_ones_identity(store):
    old = signal(standard="dvbt-8k-1/4", cells=[3])
    new = signal(standard="dvbt2-8k-1/4", identities=[{"system": "dvbt2"}])
    Sensor(into(store)).hear(1, old).hear(1, new).hear(99, old | {"identities": []}, step=9)
    [_, changed] = events_in(store)
    assert (changed["standard"], changed["identities"]) == ("dvbt2-8k-1/4", new["identities"])


def test_it_is_gone_only_when_no_sensor_hears_it(store):
    roof, garden = (Sensor(into(store), name).hear(1, LTE) for name in ("roof", "garden"))
    for _ in range(5):
        roof.hear(10, LTE, step=10)
        garden.hear(10, step=10)
    [cell] = queries.transmitters(store, roof.time)
    assert {h["sensor"]: h["state"] for h in cell["heard_by"]} == {"roof": "on", "garden": "gone"}
    assert story(store) == ["new"]
    roof.hear(40, step=10)
    assert story(store) == ["new", "gone"]


def test_a_receiver_fails_once_however_often_it_is_restarted(store):
    for restart in range(3):
        sensor = Sensor(into(store), time=START + 10 * restart)
        sensor.send(state="failed", fault=f"cause {restart}")
        sensor.send(state="stopped")
    assert queries.sensors(store, START)[0]["health"] == "failed"
    Sensor(into(store), time=START + 40).send(state="ok")
    assert story(store) == ["failed", "recovered"]
    health = [queries.sensors(store, START + late)[0]["health"] for late in (41, 100)]
    assert health == ["listening", "silent"]


def _event(name, event, mega, standard, kind="ofdm", **more):
    place = {"frequency": 1e6 * mega, "bandwidth": 9e6}
    return {"label": name, "event": event, "kind": kind, "standard": standard} | place | more


EVENTS = [
    _event("drone", "new", 2429.5, "droneid"),
    _event("cell", "gone", 806, "lte", identities=[{"cell_id": 57}]),
    _event("tv", "new", 490, "dvbt-8k-1/4"),
    _event("ours", "new", 796, "lte", known=True),
    _event("microphone", "new", 497, None, "other"),
    _event("link", "new", 433, None),
    {"label": "radio", "event": "failed", "sensor": "roof"},
]


@pytest.mark.parametrize(
    ("rules", "passed"),
    [
        ([], "drone cell tv link radio"),
        (["any DroneID"], "drone"),
        (["new,all-tv,lte"], "tv"),
        (["470M:700M", "failed"], "tv radio"),
        (["other,new"], "microphone"),
        (["known"], "ours"),
        (["unlisted"], "link"),
        (["cell_id=57", "sensor=Roof"], "cell radio"),
    ],
)
def test_filters(rules, passed):
    assert " ".join(e["label"] for e in EVENTS if Filter(rules).passes(e)) == passed


@pytest.mark.parametrize("rule", ["dronid", "", "700M:470M", "a:b"])
def test_a_filter_that_could_never_match_is_refused(rule):
    with pytest.raises(SenseError):
        Filter([rule])
