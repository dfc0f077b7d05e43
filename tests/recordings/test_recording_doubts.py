# SPDX-License-Identifier: GPL-3.0-or-later
"""A slip in the format, the rate or the frequency is named, and never ends in "No OFDM found"."""

import itertools
import json

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, compress, detect, find_signals
from gnuradio.ofdmsense.design.map_alone import plan_map_alone
from gnuradio.ofdmsense.engine.arrays import map_signals
from gnuradio.ofdmsense.recordings.opening import open_recording
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, SHARED, encode, keyed, put
from recordings.test_recording_bad_input import assert_refused

TYPES = {"cu8": "cu8", "cs8": "ci8", "cs16": "ci16_le", "cs16_be": "ci16_be", "cf32": "cf32_le"}
RNG = np.random.default_rng(3)
NOISE = 0.1 * files.noise(RNG, 4800)
LTE = ("--standard", "lte")


def lte(count=60_000):
    """At 1.92 MS/s."""
    symbols = files.ofdm(RNG, count // 137 + 7, 128, 10, 72).reshape(-1, 138)
    samples = np.concatenate([symbol[bool(n % 7) :] for n, symbol in enumerate(symbols)])
    return 0.2 * samples[:count] + 0.03 * files.noise(RNG, count)


def stored(samples, name):
    values = np.asarray(samples, complex).view(float).clip(-1, 127 / 128)
    if name != "cf32":
        steps = 128 if name.endswith("8") else 2**15
        values = np.round(values * steps) / steps
    return encode(values.view(complex), TYPES[name])


@pytest.mark.parametrize(("true", "given"), list(itertools.permutations(TYPES, 2)))
def test_the_samples_show_their_type(tmp_path, true, given):
    path = put(tmp_path / "a.bin", bytes(2**18) + stored(NOISE, true))
    [doubt] = open_recording(path, format=given).doubts
    assert doubt[:3] == ("format", given, true)


@pytest.mark.parametrize("name", ["cu8", "cs16", "cf32"])
def test_odd_signals_of_the_right_type_raise_no_doubt(tmp_path, name):
    tone = np.exp(0.77j * np.arange(len(NOISE)))
    levels = np.frombuffer(stored(NOISE / 20, "cu8"), np.uint8) - 127.4
    for samples in (
        *(NOISE / 30, NOISE * 40, tone, tone / 2 + NOISE / 9, NOISE + 0.4, NOISE.real),
        np.sign(tone.real) / 4 + NOISE / 3,
        (levels / 128).view(complex),
    ):
        assert not open_recording(put(tmp_path / f"a.{name}", stored(samples, name))).doubts


@pytest.mark.parametrize("scale", [256, 32767 / 127.5])
def test_eight_bits_widened_to_sixteen_show_their_type(tmp_path, scale):
    levels = np.frombuffer(stored(NOISE, "cu8"), np.uint8) - (128.0 if scale == 256 else 127.5)
    path = put(tmp_path / "a.bin", np.round(levels * scale).astype("<i2").tobytes())
    assert not open_recording(path, format="cs16").doubts
    with pytest.raises(SenseError, match="look like cs16:"):
        open_recording(path)


def test_a_doubt_takes_the_place_of_the_verdict(sense, tmp_path):
    path = put(tmp_path / "a.bin", stored(NOISE, "cf32"))
    assert_refused(sense(path, *LENGTHS), "they look like cf32")
    assert "No OFDM found" in sense(path, *LENGTHS, "--format", "cf32").out
    result = sense(path, *LENGTHS, "--format", "cs16")
    assert result.code == 0 and "give --format cf32" in result.out
    assert "No OFDM" not in result.out and "Ruled out" not in result.out
    for row in sense(path, *LENGTHS, "--format", "cs16", "--json").rows:
        assert row["doubts"][0].items() >= {"about": "format", "likelier": "cf32"}.items()
    assert "0 without, 1 in doubt" in sense(tmp_path, *LENGTHS, "--format", "cs16").out


def test_a_file_that_could_not_be_judged_is_not_counted_as_without_ofdm(sense, tmp_path):
    put(tmp_path / "noise.cf32", stored(NOISE, "cf32"))
    put(tmp_path / "zeros.cf32", bytes(2**16))
    out = sense(tmp_path, *LENGTHS, "--jobs", 1).out
    assert out.endswith("2 recordings: 0 with OFDM, 1 without, 1 not judged, 0 failed.\n")


def test_bytes_like_no_type_are_in_doubt(tmp_path):
    [doubt] = open_recording(put(tmp_path / "a.cs16", RNG.bytes(2**16))).doubts
    assert doubt.likelier is None and "compressed" in doubt.reason


def test_an_option_that_the_samples_bear_out_is_only_noted(tmp_path):
    recording = open_recording(put(tmp_path / "a.cs16", stored(NOISE, "cu8")), format="cu8")
    assert not recording.doubts and "the samples look like cu8" in recording.warnings[0]


@pytest.mark.parametrize("option", ["rate", "frequency"])
def test_an_option_against_the_header_or_the_name(tmp_path, option):
    pair = files.sigmf_pair(tmp_path / "a", NOISE, captures=[{"frequency": 1e6}])
    for path in (pair, put(tmp_path / "a_1MHz_1Msps.cf32", stored(NOISE, "cf32"))):
        [doubt] = open_recording(path, **{option: 1.01e6}).doubts
        assert doubt[:3] == (option, 1.01e6, 1e6)
        assert not open_recording(path, **{option: 1.0001e6}).doubts


def test_a_named_standard_at_the_wrong_rate(sense, tmp_path):
    result = sense(put(tmp_path / "a.cu8", stored(lte(), "cu8")), *LTE, "--rate", "1.94M")
    assert "give --rate 1920000" in result.out and "No OFDM" not in result.out


def idle_cell():
    """0.1 s at 1.92 MS/s near the noise. Half the slots are off, and the rest have two symbols."""
    cell = lte(192_000).reshape(-1, 960)
    cell[:, 138:549] = cell[:, 686:] = 0
    cell[np.arange(200) % 10 >= 5] = 0
    return cell.ravel() + 0.25 * files.noise(RNG, cell.size)


@pytest.mark.parametrize("options", [(), LTE], ids=["auto", "lte"])
def test_a_lightly_loaded_cell_at_the_wrong_rate(sense, tmp_path, options):
    path = put(tmp_path / "a.cf32", stored(idle_cell(), "cf32"))
    out = sense(path, *options, "--rate", "2.048M").out
    assert "give --rate 1920000" in out and "No OFDM" not in out
    assert "OFDM found: lte" in sense(path, *options, "--rate", "1.92M").out


def test_noise_casts_no_doubt_on_a_rate_and_the_report_says_what_it_assumes(sense, tmp_path):
    path = put(tmp_path / "a.cf32", stored(0.1 * files.noise(RNG, 200_000), "cf32"))
    out = sense(path, "--rate", "2.048M").out
    assert out.endswith("No OFDM found.\n") and "fully loaded" in out and "An idle" in out


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("lte_816M", "LTE's lengths if the rate is 1.92 MS/s"),
        ("lte_2565M_three_cells", "1.92 MS/s"),
    ],
)
def test_a_real_cell_at_the_wrong_rate(sense, tmp_path, name, hint):
    path = put(tmp_path / "a.cu8", (SHARED / f"corpus/{name}.sigmf-data").read_bytes()[:384_000])
    assert hint in sense(path, "--rate", "2.048M").out


def test_every_json_line_doubts_a_wrong_rate_and_none_the_right_one(sense, tmp_path):
    samples = np.concatenate([0.03 * files.noise(RNG, 40_000), lte()])
    late, early = (
        put(tmp_path / f"{name}.cu8", stored(part, "cu8"))
        for name, part in (("late", samples), ("early", samples[40_000:]))
    )
    result = sense(early, *LTE, "--rate", "2.4M", "--json")
    doubts = [[(d["about"], d["used"], d["likelier"]) for d in r["doubts"]] for r in result.rows]
    assert len(doubts) > 1 and doubts == [[("rate", 2.4e6, 1.92e6)]] * len(doubts)
    assert result.err.count("give --rate 1920000") == 1
    result = sense(late, *LTE, "--rate", "1.92M", "--json")
    assert result.busy[0] + result.busy[-1] == "01" and "doubts" not in result.out + result.err


def test_the_second_look_designs_one_detector_and_measures_as_auto_does():
    samples, rate = lte().astype(np.complex64), 2.4e6
    assert not plan_map_alone(rate, len(samples)).members
    [signal] = map_signals(samples, rate)
    [full] = find_signals(samples, Config("auto", rate, sample_count=len(samples)))
    assert signal.standard == "" and signal.subcarrier_spacing == full.subcarrier_spacing
    assert signal.subcarrier_spacing == pytest.approx(rate / 128, rel=1e-3)
    assert map_signals(samples, 1.92e6).standard.tolist() == ["lte"]


def test_a_sidecar_does_not_take_an_option_over_the_name(sense, tmp_path):
    path = put(tmp_path / "cell_1Msps.cu8", encode(keyed(), "cu8"))
    meta = path.with_suffix(".sigmf-meta")
    result = sense(path, "--standard", "wifi", "--rate", "24M", "--no-level", "--annotate")
    assert "nothing is annotated" in result.err and not meta.exists()
    assert "keeps to its name" in sense(path, *LENGTHS, "--rate", "2.4M", "--annotate").err
    assert (open_recording(path).rate, open_recording(path).doubts) == (1e6, [])

    # As an earlier version, or the user, may have left it.
    meta.write_text(meta.read_text().replace("1000000.0", "2400000.0"))
    assert sense(path, *LENGTHS, "--annotate").code == 0
    assert open_recording(path).doubts[0][:3] == ("rate", 2.4e6, 1e6)
    assert not sense(path, *LENGTHS, "--rate", "1M", "--annotate").err
    assert json.loads(meta.read_text())["global"]["core:sample_rate"] == 1e6


def test_freq_with_bandwidth_picks_a_channel_of_a_known_band(sense, tmp_path):
    path = files.sigmf_pair(tmp_path / "a", keyed(), captures=[{"frequency": 8e8}])
    options = (path, *LENGTHS, "--bandwidth", "400k", "--json")
    assert sense(*options, "--freq", "799.75M") == sense(*options, "--offset", "-250k")
    assert_refused(sense(*options, "--freq", "799.55M"), "reaches outside")
    assert sense(*options, "--freq", "100M").rows[0]["doubts"][0]["likelier"] == 8e8


def test_array_functions_take_pairs_and_refuse_other_matrices():
    config, x = Config(fft=64, cp=16, frames=20), keyed("01")
    pairs, expected = np.column_stack([x.real, x.imag]), detect(x, config).statistic
    for same in (
        pairs,
        pairs.T,
        x[:, None],
        x[None],
        x.reshape(-1, 80),
        (128 * pairs + 128).astype(np.uint8),
    ):
        assert detect(same, config).statistic == pytest.approx(expected, rel=1e-4)
    for function in (detect, find_signals, compress):
        for other in (np.stack([x, x], 1), np.stack([x, x]), x.reshape(-1, 100)):
            with pytest.raises(SenseError, match="give one channel"):
                function(other, config)
        with pytest.raises(SenseError, match="Config"):
            function(x, "lte")
    with pytest.raises(SenseError, match="a column for each of the 32"):
        detect(compress(x, config).T, config, compressed=True)


@pytest.mark.shared
def test_no_public_recording_is_in_doubt():
    paths = [*SHARED.glob("recordings/*.sigmf-meta"), *SHARED.glob("misjudged/*.sigmf-meta")]
    assert paths and not [path.name for path in paths if open_recording(path).doubts]
