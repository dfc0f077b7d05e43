# SPDX-License-Identifier: GPL-3.0-or-later
"""Numerologies, presets and matrices, and what a Config refuses."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import pytest
from core_support import run_chain
from gnuradio.ofdmsense import (
    Config,
    Numerology,
    SenseError,
    all_standards,
    compress,
    detect,
    find_signals,
    make_matrix,
    sensor,
)
from gnuradio.ofdmsense.model.matrix_file import read_matrix
from gnuradio.ofdmsense.simulation.signals import carrier_offset, noise, ofdm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

PAPER = {"fft": 32, "cp": 8}
RANDOM = np.random.default_rng(0).standard_normal((16, 40))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@pytest.mark.parametrize(
    ("name", "rate", "expected"),
    [
        ("lte", 1.92e6, Numerology(128, (10, 9, 9, 9, 9, 9, 9))),
        ("nr-30k", 61.44e6, Numerology(2048, (176,) + (144,) * 13)),
        ("wifi-short", 40e6, Numerology(128, (16,))),
        ("dvbt-8k-1/4", 2e6, Numerology(1792, (448,))),
        ("dvbt2-32k-19/256-7mhz", 8e6, Numerology(32768, (2432,))),
        ("isdbt-4k-1/8", 512e6 / 63, Numerology(4096, (512,))),
        ("dab", 2.048e6, Numerology(2048, (504,))),
        ("drm-b", 12001, Numerology(256, (64,))),
    ],
)
def test_presets_have_their_standards_lengths(name, rate, expected):
    assert Config(name, rate).stages.numerology == expected


@seeded
@given(st.sampled_from(sorted(all_standards())), st.floats(0, 1))
def test_a_frame_keeps_its_duration_at_any_rate(name, place):
    standard = all_standards()[name]
    rate = standard.lowest_rate * (3 * standard.rate / standard.lowest_rate) ** place
    numerology = standard.numerology(rate)
    native = Numerology(standard.fft, standard.prefixes)
    tolerance = 1.01e-4 if numerology.step == 1 else 1e-12
    seconds = numerology.frame * numerology.step / rate
    assert seconds == pytest.approx(native.frame / standard.rate, rel=tolerance)


def test_every_preset_can_be_sensed_at_its_own_rate():
    for name, standard in all_standards().items():
        if "mhz" not in name:
            assert Config(name, standard.rate).names == [name]


@pytest.mark.parametrize("kind", ["paired", "aligned", "demodulator", "gaussian"])
def test_the_sampler_applies_its_matrix(kind):
    config = Config(fft=64, cp=(16, 9), detector="glrt", matrix=kind, ratio=0.3)
    frames = noise(np.random.default_rng(0), 7 * 153).reshape(7, -1)
    matrix = config.stages.matrix.operator() @ np.eye(153)
    assert np.linalg.matrix_rank(matrix) == len(matrix) == 46
    np.testing.assert_allclose(compress(frames, config), frames @ matrix.T, atol=1e-5)


def test_paired_keeps_pairs_and_sees_every_prefix():
    numerology = Numerology(2048, (512,))
    kept = make_matrix("paired", numerology, 0.05).positions
    firsts = kept[np.isin((kept + 2048) % 2560, kept)]
    assert len(firsts) == len(kept) - 1
    assert np.diff(firsts).max() < 512 / 8


def test_a_seed_means_the_same_matrix_in_every_release():
    matrix = make_matrix("gaussian", Numerology(32, (8,)), 0.4, seed=1)
    entries = np.random.RandomState(1).standard_normal((16, 40))
    np.testing.assert_allclose(matrix.dense, entries / np.linalg.norm(entries, axis=0))


@pytest.mark.parametrize("kind", ["paired", "aligned", "demodulator"])
def test_structured_matrices_never_become_dense(kind):
    matrix = make_matrix(kind, Numerology(32768, (2048,)), 0.4)
    assert matrix.dense is None
    assert matrix.operator().nnz <= 32768 + 2048


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (PAPER | {"ratio": 1.5}, "M larger than N"),
        (PAPER | {"ratio": 0.01}, "too few: give at least"),
        (PAPER | {"ratio": 0.05}, "too small for the blind detector"),
        (PAPER | {"ratio": 0.2, "matrix": "gaussian"}, "too few of its"),
        (PAPER | {"ratio": 0.2, "frames": 5}, "give at least 11 frames"),
        (PAPER | {"frames": 2}, "at least 4 frames"),
        (PAPER | {"frames": 0}, "whole number from 1"),
        (PAPER | {"matrix": RANDOM[:, :39]}, r"shape \(16, 39\)"),
        (PAPER | {"matrix": np.ones((41, 40))}, "M from 2 to N"),
        (PAPER | {"matrix": RANDOM[[0, 1, 2, 1]]}, "full row rank"),
        (PAPER | {"matrix": RANDOM * np.inf}, "not finite numbers"),
        (PAPER | {"matrix": "gausian"}, "neither a file nor a kind"),
        (PAPER | {"matrix": "aligned"}, "known symbol timing"),
        (PAPER | {"taps": 2}, "only the glrt"),
        (PAPER | {"detector": "glrt", "taps": 10}, "from 1 to 9"),
        *[(PAPER | {"pfa": pfa}, "between 0 and 1") for pfa in (0, 1, -0.1, np.nan, "100%")],
        ({"fft": 32}, "both fft and cp"),
        ({"fft": 32, "cp": 33}, "from 1 sample to the useful length"),
        ({"standard": "lte"}, "needs the sample rate"),
        ({"rate": 2e6, "frames": 1}, "at least 4 frames"),
        ({"standard": "ltee", "rate": 2e6}, "did you mean lte"),
        ({"standard": "wifi", "rate": 2e6}, "at least 5,000,000 S/s"),
        ({"standard": "dvbt", "rate": 2e6, "detector": "glrt"}, "name one standard"),
        ({"rate": 10}, "every preset's prefix is too short"),
        ({"rate": 2e6, "sample_count": 50}, "fewer than any preset's window"),
    ],
)
def test_bad_settings_name_their_cause(options, message):
    with pytest.raises(SenseError, match=message):
        Config(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"fft": 32768, "cp": 2048, "matrix": "gaussian"},
        {"fft": 32768, "cp": 2048, "matrix": "paired", "detector": "glrt"},
        {"fft": 1e9, "cp": 1e6},
    ],
)
def test_what_would_not_fit_is_refused_before_it_is_allocated(options):
    tracemalloc.start()
    try:
        with pytest.raises(SenseError, match="the limit is 1024 MB"):
            Config(**options)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_users_add_their_own_presets(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "ofdmsense").mkdir()
    mine = "- {name: Mine, rate: 1e6, fft: 96, guards: [1/4, 1/8]}\n"
    (tmp_path / "ofdmsense" / "standards.yml").write_text(mine, "utf-16")
    (tmp_path / "more.yml").write_text("- {name: more, rate: 2e6, fft: 50, prefixes: [9, 7]}")
    assert Config("mine", 1e6).names == ["mine-1/4", "mine-1/8"]
    more = Config("more", 2e6, standards_file=str(tmp_path / "more.yml"))
    assert more.stages.numerology == Numerology(50, (9, 7))


def test_a_title_keeps_any_text_but_control_characters(tmp_path):
    path, entry = tmp_path / "s.yml", '- {name: x, title: "%s", rate: 1e6, fft: 8, guards: 1/4}'
    path.write_text(entry % r"7\u00a0MHz \u200d")
    assert all_standards(str(path))["x-1/4"].title == "7\u00a0MHz \u200d, guard 1/4"
    path.write_text(entry % r"\e[2J")
    with pytest.raises(SenseError, match="one line of text"):
        all_standards(str(path))


VALUES = st.sampled_from(["1/0", "[]", "{}", "~", "-1", "1e400", "x", "'a\\n'", "[1/4]", "64", "8"])


@seeded
@given(st.fixed_dictionaries({key: VALUES for key in ("name", "rate", "fft", "guards")}))
def test_a_presets_file_is_read_or_refused_with_its_name(tmp_path_factory, entry):
    path = tmp_path_factory.mktemp("presets") / "mine.yml"
    path.write_text("- {" + ", ".join(f"{key}: {value}" for key, value in entry.items()) + "}")
    try:
        assert len(all_standards(str(path))) > len(all_standards())
    except SenseError as error:
        assert str(path) in str(error)


@seeded
@given(
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["", "# saved today\n", "sep=;\n"]),
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path_factory, marks, code, end, head):
    separator, point = marks
    rows = [separator.join(str(value).replace(".", point) for value in row) for row in RANDOM]
    path = tmp_path_factory.mktemp("matrix") / "matrix.csv"
    path.write_bytes((head + "\n".join(rows)).replace("\n", end).encode(code))
    np.testing.assert_array_equal(read_matrix(str(path), 40), RANDOM)


def table(header="", index=False, **settings):
    numbered = np.column_stack([range(len(RANDOM)), RANDOM]) if index else RANDOM
    return lambda path: np.savetxt(path, numbered, header=header, comments="", **settings)


COLUMNS = ",".join(map(str, range(40)))
SAVERS = {
    "numbered.csv": table(COLUMNS, delimiter=","),
    "pandas.csv": table("," + COLUMNS, index=True, delimiter=","),
    "named.csv": table("Front end 2\n" + ";".join(f"V{n}" for n in range(40)), delimiter=";"),
    "matlab.dat": table("% 16 40\n[", footer="];", newline="; % a row\n"),
    "no extension": table(),
    "a.npz": lambda path: np.savez_compressed(path, gains=np.ones(16), a=RANDOM, b=np.eye(3)),
    "a.mat": lambda path: io.savemat(path, {"rate": 1e6, "note": "ours", "A": RANDOM}),
    "sparse.mat": lambda path: io.savemat(path, {"A": sparse.csc_matrix(RANDOM)}),
    "v4.mat": lambda path: io.savemat(path, {"A": RANDOM}, format="4"),
    "octave.mat": table("# name: A\n# type: matrix\n# rows: 16\n# columns: 40"),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_matrix_reads_the_same_from_any_tool(tmp_path, name):
    SAVERS[name](tmp_path / name)
    read = Config(**PAPER, matrix=tmp_path / name).stages.matrix.dense
    np.testing.assert_array_equal(read, RANDOM)


def test_the_presets_of_a_search_share_the_memory_limit(tmp_path):
    guards = ", ".join(f"g{n}: {200 + n}" for n in range(2500))
    path = tmp_path / "many.yml"
    path.write_text(f"- {{name: many, rate: 1e6, fft: 8192, guards: {{{guards}}}}}")
    with pytest.raises(SenseError, match=r"2,500 presets would need .* name fewer standards"):
        Config("many", 1e6, standards_file=path)


def test_a_packed_matrix_is_neither_guessed_at_nor_unpacked_past_the_limit(tmp_path, monkeypatch):
    np.savez(tmp_path / "two.npz", a=RANDOM, b=-RANDOM)
    with pytest.raises(SenseError, match="several matrices"):
        Config(**PAPER, matrix=tmp_path / "two.npz")
    np.savez_compressed(tmp_path / "large.npz", np.zeros((400, 400)))
    monkeypatch.setenv("OFDMSENSE_MEMORY_MB", "1")
    with pytest.raises(SenseError, match="MB of memory"):
        Config(**PAPER, matrix=tmp_path / "large.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"1,2\n#N/A,3\n", "line 2, holds something other"),
        ("a.csv", b"1,2\n3\n", "same length"),
        ("a.npy", b"\x93NUMPY\x01\x00junk", "not a whole .npy"),
        ("a.npy", b"", "no rows of numbers"),
        ("a.npz", b"PK\x03\x04junk", "not a whole .npz"),
        ("a.mat", b"MATLAB 5.0 MAT-file", "not a whole .mat"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "MATLAB 7.3 file.*-v7"),
        ("a.csv", gzip.compress(b"1,2\n3,4\n", mtime=0), "is a gzip stream: unpack it"),
        ("a.csv", b"PK\x03\x04" + bytes(26) + b"xl/", "is a spreadsheet.*: save the matrix"),
        ("a.csv", b"<!DOCTYPE html>\n<title>404</title>\n", "is a web page.*: save the matrix"),
        ("a.npy", b"version https://git-lfs.github.com/spec/v1\nsize 9\n", "is a Git LFS pointer"),
        ("a.npy", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is a PNG image: save the matrix"),
        pytest.param("a.dat", np.eye(40).tobytes(), "no known type or shape", id="raw"),
    ],
)
def test_a_damaged_matrix_file_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SenseError, match=message):
        Config(**PAPER, matrix=tmp_path / name)


def test_a_zip_of_a_table_is_not_called_damaged(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "1,2\n3,4\n")
    with pytest.raises(SenseError, match="is a zip archive: unpack it"):
        Config(**PAPER, matrix=tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("matrix", "sound", "damaged"),
    [
        pytest.param(RANDOM, b"A\0\0\0\x09", b"A\0\0\0\0", id="a type that there is not"),
        pytest.param(
            sparse.csc_matrix(RANDOM),
            np.int32([13, 14, 15]).tobytes(),
            np.int32([13, 14, 2**30]).tobytes(),
            id="a row far outside",
        ),
    ],
)
def test_a_matrix_that_crashes_scipy_gives_one_message(start_app, tmp_path, matrix, sound, damaged):
    io.savemat(path := tmp_path / "a.mat", {"A": matrix})
    path.write_bytes(path.read_bytes().replace(sound, damaged, 1))
    app = start_app("--fft", 32, "--cp", 8, "--matrix", path)
    [message] = app.communicate()[1].decode().splitlines()
    assert app.returncode == 1 and "a.mat is not a whole .mat file of numbers: save" in message


@pytest.mark.parametrize(
    "row",
    ["0 0,5 0 -1", "0;0,5;0;-1", '"0,0.5,0,-1"', '0,"0,5",0,-1', "| 0 | .5 | 0 | \u22121 |"],
)
def test_a_row_with_one_fraction_among_whole_numbers(tmp_path, row):
    (tmp_path / "a.txt").write_text(f"{row}\n" * 3, "utf-8")
    assert read_matrix(str(tmp_path / "a.txt"), 4).tolist() == [[0, 0.5, 0, -1]] * 3


def test_decisions_and_signals_get_the_centre_frequency():
    config = Config("lte", 1.92e6, frequency="806 MHz")
    rng, stages = np.random.default_rng(0), config.stages
    cell = carrier_offset(ofdm(rng, stages.numerology, 80, occupancy=0.3), 300e3 / 1.92e6)
    samples = 2 * cell + noise(rng, len(cell))
    for typed, centre in ((None, 806e6), ("1.8G", 1.8e9), (0, 0)):
        assert set(detect(samples, config, frequency=typed).frequency) == {centre}
        [found] = find_signals(samples, config, frequency=typed)
        assert found.frequency - centre == pytest.approx(300e3, abs=20e3)
        heard = run_chain(samples, sensor(config, passthrough=False, frequency=typed))
        assert {decision["frequency"] for decision in heard} == {centre}
    assert np.isnan(detect(samples, Config("lte", 1.92e6)).frequency).all()
    with pytest.raises(SenseError, match="the frequency"):
        Config("lte", 1.92e6, frequency="5 s")
