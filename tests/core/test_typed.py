# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities and names, as people type them."""

import numpy as np
import pytest
from gnuradio import ofdmsense
from gnuradio.ofdmsense import Config, SenseError, all_standards, companion
from gnuradio.ofdmsense.base import quantities as q
from gnuradio.ofdmsense.cli.main import make_parser
from gnuradio.ofdmsense.model.standards import _built_in, find_standards
from gnuradio.ofdmsense.recordings.sample_types import require_format

SPELLINGS = [
    (q.RATE, 1.92e6, "1.92M|1.92Msps|1.92mhz|1,92M|1.92 MS/s|1.92m|1920 kSa/s|1.92e6|1.92E+06"),
    (q.RATE, 1.92e6, "1_920_000|1,920,000|1.920.000|1 920 000 Hz|1'920'000|1.920M|1,920.0k"),
    (q.RATE, 64e6 / 7, "64/7M|64e6/7|64000000 / 7"),
    (q.FREQUENCY, -250e3, "-250kHz|\N{MINUS SIGN}0,25\N{NO-BREAK SPACE}MHz|-.25M|-250.K"),
    (q.TIME, 0.5, "0.5|0,5 s|500ms|500MS|500000\N{MICRO SIGN}s|1/2 sec"),
    (q.TIME, 7200, "120min|2h|2 hours|7.2k"),
    (q.SHARE, 0.002, "0.2%|0,002|1/500|2e-3"),
    (q.DECIBELS, 30, "30dB|+30 db|30"),
    (q.PPM, -1.5, "-1.5ppm|-1500 ppb"),
]


def selected(names, file=None):
    return [preset.name for preset in find_standards(names, file)]


@pytest.mark.parametrize(("kind", "value", "texts"), SPELLINGS)
def test_every_spelling_gives_the_exact_value(kind, value, texts):
    assert {q.parse_quantity(text, kind) for text in texts.split("|")} == {value}


@pytest.mark.parametrize(
    ("text", "kind", "cure"),
    [
        ("1,920", q.RATE, "write 1920 or 1.920"),
        ("433,920M", q.FREQUENCY, "write 433920M or 433.920M"),
        ("2m", q.TIME, "write min or ms"),
        ("2_4M", q.RATE, "in threes"),
        ("1.2.3", q.NUMBER, "one decimal point"),
        ("30dB", q.RATE, "is a level in dB, not a rate"),
        ("2Msps", q.FREQUENCY, "is a rate, not a frequency"),
        ("1m", q.SHARE, "like 0.2"),
        *((text, q.NUMBER, "not a number") for text in ("", "inf", "1/0", "1e999", "9" * 5000)),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_is_unclear_is_refused_with_the_cure(text, kind, cure):
    with pytest.raises(SenseError, match=cure):
        q.parse_quantity(text, kind)


def test_options_know_their_units():
    typed = "--rate 1,92Msps --pfa 1% --ratio 1/5 --gain 30dB --duration 2min --detector GLRT"
    typed += " --matrix Multi-Coset --scan 470MHz-700mhz --ppm -3ppm"
    args = make_parser().parse_args(typed.split())
    assert (args.rate, args.pfa, args.ratio, args.gain) == (1.92e6, 0.01, 0.2, 30)
    assert (args.duration, args.detector, args.matrix, args.ppm) == (120, "glrt", "coset", -3)
    assert args.scan.ranges == [(470e6, 700e6)]


@pytest.mark.parametrize("scan", ["470:700M", "433,92M"])
def test_a_scan_does_not_guess_at_a_shared_scale(scan):
    with pytest.raises(SenseError, match="its own k, M or G"):
        make_parser().parse_args(["--scan", scan])


def test_a_config_takes_text():
    typed = Config("LTE", rate="1.92M", ratio="20%", pfa="1/100", frames="30", matrix="Paired")
    plain = Config("lte", 1.92e6, ratio=0.2, pfa=0.01, frames=30)
    assert (str(typed), typed.rate, typed.pfa) == (str(plain), 1.92e6, 0.01)
    assert Config(fft="64", cp="16,8", detector="GLRT").names == ["64+16,8"]
    assert Config(["lte", "DAB+"], "2.048 MS/s").names == ["lte", "dab"]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("DVB-T", "dvbt"),
        ("DVB-T2", "dvbt2"),
        ("DVB-T 2K", "dvbt-2k"),
        ("ISDB-T 8k 1/8", "isdbt-8k-1/8"),
        ("Wi-Fi", "wifi"),
        ("802.11a", "wifi"),
        ("802.11n", "wifi,wifi-short"),
        ("4G", "lte"),
        ("5g", "nr"),
        ("5G NR 30k", "nr-30k"),
        ("ATSC 3.0", "atsc3"),
        ("DRM+", "drm-e"),
        ("All_TV", "all-tv"),
    ],
)
def test_standards_go_by_their_usual_names(typed, name):
    assert selected(typed) == selected(name)


def test_no_alias_is_hidden_and_no_two_presets_are_spelt_alike():
    for name, aliases in _built_in().aliases.items():
        assert selected(aliases) == selected(name)
    assert selected([name.replace("-", " ") for name in all_standards()]) == list(all_standards())


def test_a_users_names_come_before_aliases_and_spellings(tmp_path):
    names, file = ["5g", "wi-fi", "dvb-t", "my_link", "my-link"], tmp_path / "mine.yml"
    file.write_text(
        "".join(f"- {{name: {n}, rate: 1 MS/s, fft: 64, prefixes: 9}}\n" for n in names)
    )
    for name in [*names, "wifi"]:
        assert selected(name.upper(), file) == [name]
    with pytest.raises(SenseError, match="did you mean my_link or my-link"):
        selected("mylink", file)


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"standard": "dvbt3"}, "did you mean dvbt or dvbt2"),
        ({"standard": "5G-30x"}, r"did you mean nr-30k\?"),
        ({"standard": "802.11b"}, "no cyclic prefix"),
        ({"standard": "lte", "detector": "glr"}, r"did you mean glrt\?"),
        ({"standard": "lte", "matrix": "gausian"}, r"did you mean gaussian\?"),
    ],
)
def test_an_unknown_name_gets_the_nearest(settings, advice):
    with pytest.raises(SenseError, match=advice):
        Config(rate=1.92e6, **settings)


@pytest.mark.parametrize(
    ("typed", "guess"),
    [
        ("--sample-rate 1.92M", ": did you mean --rate?"),
        ("--samp_rate=2M", ": did you mean --rate?"),
        ("--standrad lte", ": did you mean --standard?"),
        ("--stand lte", ": did you mean --standard or --standards-file?"),
        ("-json", ": did you mean --json?"),
        ("--xyzzy", ""),
    ],
)
def test_an_unknown_option_gets_the_nearest(sense, typed, guess):
    result = sense("a.cf32", *typed.split())
    assert result.code == 1
    named = typed.split()[0]
    assert (
        result.err == f"error: unrecognized arguments: {named}{guess} (--help lists the options)\n"
    )


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("--rate 1.92", "error: --rate is only 1.92 S/s: did you mean 1.92M?"),
        ("--rate 48 --standard drm", "error: --rate is only 48 S/s: did you mean 48k or 48M?"),
        ("--rate 20 --standard wifi", "error: --rate is only 20 S/s: did you mean 20M?"),
        ("--rate 2M --bandwidth 1.4", "error: --bandwidth is only 1.4 Hz: did you mean 1.4M?"),
        ("--rate 1920", "warning: --rate is only 1920 S/s: did you mean 1920k?"),
        ("--rate 1 --fft 64 --cp 16", None),
    ],
)
def test_a_rate_that_has_lost_its_scale(sense, tmp_path, typed, message):
    np.random.default_rng(0).standard_normal(8000, np.float32).tofile(path := tmp_path / "a.cf32")
    result = sense(path, *typed.split())
    assert result.err == (f"{message}\n" if message else "")
    assert result.code == result.err.startswith("error")


SAMPLES = np.ones(4000, np.complex64)
WRONG_CALLS = [
    *((f, (SAMPLES, "lte"), "give a Config") for f in ("detect", "find_signals", "compress")),
    ("detect", ([[1j], [1j, 2j]], ofdmsense.Config("wifi", 20e6)), "give one channel"),
    ("sample_covariances", (SAMPLES, None), "give a Config"),
    ("predict_pd", ("lte", 0), "give a Config"),
    *((f, ("lte",), "a Config") for f in ("required_snr", "Evidence", "listen_before_talk")),
    *((f, ("lte",), "a Config") for f in ("simulated_source", "sigmf_recorder", "channel_state")),
    *((f, ("lte",), "a Config") for f in ("sensor", "compressive_sampler", "blind_detector")),
    ("covariance_accumulator", ("lte",), "a Config"),
    ("make_matrix", ("paired", "lte"), "give a Numerology"),
    ("SpectrumRecovery", (np.eye(4),), "make_matrix"),
    ("all_standards", (5,), "give its path"),
    ("Config", (1.92e6, 1.92e6), "give a name"),
    ("Config", ([], 1.92e6), "give a name"),
]


@pytest.mark.parametrize(("function", "arguments", "cure"), WRONG_CALLS)
def test_the_wrong_kind_of_argument_is_explained(function, arguments, cure):
    with pytest.raises(SenseError, match=cure):
        (vars(ofdmsense) | vars(companion))[function](*arguments)


def test_formats_go_by_numpys_names():
    typed = ["int16", "complex64", "Complex128", "uint8", ".CS8", "ci16-be", "s16"]
    meant = ["cs16", "cf32", "cf64", "cu8", "cs8", "cs16_be", "rs16"]
    assert [str(require_format(name)) for name in typed] == meant


@pytest.mark.parametrize(("detector", "warned"), [("blind", True), ("glrt", False)])
def test_sync_without_the_glrt_is_pointed_out(sense, detector, warned):
    result = sense("a.cf32", "--sync", "unknown", "--detector", detector)
    assert ("warning: --sync is only for glrt" in result.err) == warned
