# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets' lengths and widths, and what each name selects."""

import json

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, all_standards, detect
from gnuradio.ofdmsense.model.standards import find_standards
from gnuradio.ofdmsense.simulation.signals import noise, ofdm
from recordings.recording_files import CHECKOUT

RELEASED = json.loads((CHECKOUT / "tests/release/v1/names.json").read_text())["standards"]
LENGTHS = "rate: 1e6, fft: 64"


@pytest.fixture(autouse=True)
def no_presets_at_home(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


@pytest.fixture
def presets_file(tmp_path):
    def write(*entries):
        path = tmp_path / "mine.yml"
        path.write_text("".join(f"- {{{entry}}}\n" for entry in entries))
        return str(path)

    return write


def selected(names, extra_file=None):
    return [standard.name for standard in find_standards(names, extra_file)]


@pytest.mark.parametrize(
    ("name", "useful_us", "prefix_us", "narrowest_hz", "widest_hz"),
    [
        ("atsc3-8k-gi1", 1185.2, 27.78, 5.509e6, 5.833e6),
        ("atsc3-16k-gi8", 2370.4, 351.85, 5.508e6, 5.832e6),
        ("atsc3-32k-gi12", 4740.7, 703.7, 5.508e6, 5.832e6),
        ("hdradio-fm", 2752, 150.5, 69.4e3, 397.2e3),
        ("hdradio-am", 5504, 301, 4542, 29.61e3),
        ("isdbt-8k-1/8", 1008, 126, 5.572e6, 5.572e6),
        ("isdbt-2k-1/4-8mhz", 189, 47.25, 7.434e6, 7.434e6),
        ("isdbt-4k-1/32-8mhz", 378, 11.81, 7.431e6, 7.431e6),
        ("isdbt-8k-1/8-8mhz", 756, 94.5, 7.430e6, 7.430e6),
        ("nr-60k", 16.667, 1.172, 7.92e6, 190.08e6),
        ("nr-60k-extended", 16.667, 4.167, 7.92e6, 190.08e6),
        ("nr-120k", 8.333, 0.586, 28.8e6, 380.16e6),
        ("halow-1/4", 32, 8, 843.75e3, 15.656e6),
        ("halow-1/8", 32, 4, 843.75e3, 15.656e6),
        ("dectnr-27k", 37.037, 4.63, 1.539e6, 24.22e6),
        ("dectnr-54k", 18.519, 2.315, 3.078e6, 48.44e6),
        ("dectnr-108k", 9.259, 1.157, 6.156e6, 96.88e6),
        ("dectnr-216k", 4.63, 0.5787, 12.312e6, 193.75e6),
        ("wisun", 96, 24, 156.25e3, 1093.75e3),
        ("freedv-700d", 18000, 2000, 944.4, 1055.6),
        ("freedv-700e", 14000, 6000, 1500, 1500),
        ("freedv-2020", 20500, 2000, 1512.2, 1609.8),
        ("freedv-2020b", 14000, 4000, 2071.4, 2071.4),
        ("freedv-datac", 16000, 6000, 187.5, 1687.5),
    ],
)
def test_a_preset_has_its_durations_and_widths(name, useful_us, prefix_us, narrowest_hz, widest_hz):
    preset = all_standards()[name]
    durations = [1e6 * length / preset.rate for length in (preset.fft, min(preset.prefixes))]
    widths = [preset.carriers[end] * preset.rate / preset.fft for end in (0, -1)]
    assert durations == pytest.approx([useful_us, prefix_us], rel=5e-4)
    assert widths == pytest.approx([narrowest_hz, widest_hz], rel=5e-4)


@pytest.mark.parametrize(("name", "symbols"), [("nr-60k", 28), ("nr-120k", 56)])
def test_a_frame_of_nr_is_half_a_millisecond(name, symbols):
    preset = all_standards()[name]
    assert preset.prefixes[1:] == (72,) * (symbols - 1)
    assert symbols * preset.fft + sum(preset.prefixes) == preset.rate / 2000


@pytest.mark.parametrize(("size", "count"), [("8k", 7), ("16k", 11), ("32k", 12)])
def test_atsc3_has_only_the_guards_that_each_size_allows(size, count):
    guards = [192, 384, 512, 768, 1024, 1536, 2048, 2432, 3072, 3648, 4096, 4864]
    assert [(preset.name, *preset.prefixes) for preset in find_standards(f"atsc3-{size}")] == [
        (f"atsc3-{size}-gi{number}", guard) for number, guard in enumerate(guards[:count], 1)
    ]


def test_which_presets_are_tapered_and_which_are_packets():
    presets = all_standards().values()
    assert [preset.name for preset in presets if preset.tapered] == ["hdradio-fm", "hdradio-am"]
    packets = [preset.name for preset in presets if preset.packets]
    assert packets == selected("all-wifi,droneid,dectnr,wisun")


@pytest.mark.parametrize(
    ("name", "rate", "search"),
    [
        ("atsc3-16k-gi5", 2.4e6, "all-tv"),
        ("isdbt-8k-1/8-8mhz", 2.4e6, "all-tv"),
        ("nr-60k", 15.36e6, "all-cellular"),
        ("nr-120k", 30.72e6, "all-cellular"),
        ("halow-1/4", 2e6, "all-wifi"),
        ("wifi-ax-1/16", 20e6, "all-wifi"),
        ("dectnr-27k", 1.728e6, "auto"),
        ("wisun", 1e6, "auto"),
        ("freedv-700d", 8e3, "auto"),
        ("freedv-2020b", 8e3, "auto"),
    ],
)
def test_a_search_names_the_preset_at_6_db(name, rate, search):
    config, preset, rng = Config(search, rate), all_standards()[name], np.random.default_rng(0)
    numerology = preset.numerology(rate)
    frames = preset.frames + 1 + int(config.window / numerology.frame / numerology.step)
    signal = ofdm(rng, numerology, frames, start=11, occupancy=0.9)
    first = detect(2 * signal + noise(rng, len(signal)), config)[0]
    assert (first.occupied, first.standard) == (True, name)


@pytest.mark.parametrize(
    ("group", "families", "count"),
    [
        ("all-wifi", {"wifi", "halow"}, 9),
        ("all-tv", {"dvbt", "dvbt2", "isdbt", "atsc3"}, 264),
        ("all-cellular", {"lte", "nr"}, 7),
    ],
)
def test_a_group_holds_its_families_whole(group, families, count):
    expected = [name for name, preset in all_standards().items() if preset.family in families]
    assert selected(group) == expected
    assert len(expected) == count


def test_a_group_goes_in_a_list_in_any_case():
    assert selected("dab, ALL-Cellular,lte") == [*selected("all-cellular"), "dab"]


def test_a_misspelt_group_is_suggested():
    with pytest.raises(SenseError, match=r"did you mean all-wifi\?"):
        find_standards("all-wify")


def test_the_listing_shows_the_groups(sense):
    rows = [line.split(None, 1) for line in sense("--list-standards").out.splitlines()]
    assert ["all-tv", "dvbt, dvbt2, isdbt, atsc3"] in rows
    assert ["all-cellular", "lte, lte-extended, nr"] in rows


def test_released_names_select_what_they_did():
    split = [name.split("-") for name in RELEASED]
    for name in {"-".join(parts[:k]) for parts in split for k in range(1, len(parts) + 1)}:
        before = [name] if name in RELEASED else [n for n in RELEASED if n.startswith(name + "-")]
        if name == "nr":
            before += ["nr-60k", "nr-60k-extended", "nr-120k"]
        elif name.startswith("isdbt") and name not in RELEASED:
            before += [f"{other}-8mhz" for other in before]
        assert sorted(selected(name)) == sorted(before), name


def test_a_released_preset_stays_first_among_those_of_its_durations():
    first = {}
    for name, preset in all_standards().items():
        first.setdefault(preset.durations, name)
    assert {first[p.durations] for n, p in all_standards().items() if n in RELEASED} <= {*RELEASED}


def test_a_users_preset_joins_groups_and_makes_new_ones(presets_file):
    path = presets_file(f"name: mine, {LENGTHS}, prefixes: 8, group: [all-wifi, Lab]")
    assert selected("all-wifi", path) == [*selected("all-wifi"), "mine"]
    assert selected("lab", path) == ["mine"]


def test_a_replaced_preset_stays_in_its_group_unless_it_names_another(presets_file):
    path = presets_file(
        f"name: lte, {LENGTHS}, prefixes: 8", f"name: wifi, {LENGTHS}, prefixes: 8, group: lab"
    )
    assert selected("all-cellular", path) == selected("all-cellular")
    assert selected("all-wifi", path) == selected("all-wifi")[1:]


@pytest.mark.parametrize(
    ("prefix", "names"),
    [("prefixes: 8", ["all-tv"]), ("guards: [1/4, 1/8]", ["all-tv-1/4", "all-tv-1/8"])],
)
def test_a_users_preset_or_family_wins_over_a_group(sense, presets_file, prefix, names):
    path = presets_file(f"name: all-tv, {LENGTHS}, {prefix}")
    assert selected("all-tv", path) == names
    assert "all-tv" not in sense("--list-standards", "--standards-file", path).out.split("\n\n")[1]


def test_guards_may_be_named_and_in_samples(presets_file):
    path = presets_file(f"name: mine, {LENGTHS}, guards: {{Short: 5, 19: 19}}, tapered: true")
    found = [(each.name, each.prefixes, each.tapered) for each in find_standards("mine", path)]
    assert found == [("mine-short", (5,), True), ("mine-19", (19,), True)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("guards: {}", "guards is empty"),
        ("guards: {a b: 8}", "'a b' cannot be used"),
        ("guards: {long: 65}", "from 1 to 64"),
        ("guards: {long: x}", "not a number"),
        ("prefixes: 8, tapered: 1", "tapered is '1': give true or false"),
        ("prefixes: 8, group: auto", "'auto' cannot be used"),
        ("prefixes: 8, group: 'a,b'", "'a,b' cannot be used"),
    ],
)
def test_a_bad_key_is_refused_with_its_place(presets_file, keys, message):
    with pytest.raises(SenseError, match=f"mine.yml, standard 1: .*{message}"):
        all_standards(presets_file(f"name: mine, {LENGTHS}, {keys}"))
