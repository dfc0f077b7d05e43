# SPDX-License-Identifier: GPL-3.0-or-later
"""--plot draws what happened where it happened, at any length."""

import numpy as np
import pytest
from gnuradio.ofdmsense.cli.plot_paths import plot_paths
from gnuradio.ofdmsense.outputs import plot
from gnuradio.ofdmsense.outputs.overview import MOST_ROWS, Spectrogram
from gnuradio.ofdmsense.outputs.plot import BUSY
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread, imsave
from recordings import recording_files as files
from recordings.recording_files import LENGTHS, encode, keyed, put


def marked_share(path):
    """The leftmost and rightmost marks of occupancy, as shares of the picture's width."""
    picture = imread(path)[..., :3]
    picture = picture[len(picture) // 5 :]  # Below the strip, which shows false alarms too.
    columns = np.flatnonzero((np.abs(picture - to_rgb(BUSY)).max(axis=2) < 0.02).any(axis=0))
    return (columns[[0, -1]] / picture.shape[1]).tolist() if len(columns) else None


@pytest.mark.parametrize("pattern", ["00001100", "0" * 1300 + "1" * 2 + "0" * 900], ids=len)
def test_the_busy_span_shows_in_its_place(sense, tmp_path, pattern):
    path = put(tmp_path / "$a_{$ 波_1000k.cs8", encode(keyed(pattern), "ci8"))
    result = sense(path, *LENGTHS, "--pfa", "1e-6", "--plot", tmp_path / "a.png")
    assert (result.code, result.err) == (0, "")
    span = np.array([pattern.index("1"), pattern.rindex("1") + 1]) / len(pattern)
    assert marked_share(tmp_path / "a.png") == pytest.approx(0.07 + 0.84 * span, abs=0.03)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_file_with_nothing_to_show(sense, tmp_path, value):
    path = put(tmp_path / "a.cf32", np.full(5000, value, np.complex64).tobytes())
    result = sense(path, *LENGTHS, "--plot", tmp_path)
    assert (result.code, result.err) == (0, "")
    assert marked_share(tmp_path / "a.png") is None


@pytest.mark.parametrize(
    ("gain", "unit", "strongest"), [(0.1, "dBFS", -20), (300, "dB from the strongest", 0)]
)
def test_only_samples_within_one_have_a_full_scale(
    sense, tmp_path, monkeypatch, gain, unit, strongest
):
    tone = gain * np.exp(0.5j * np.pi * np.arange(8000))
    tone[5] = np.inf
    np.save(path := tmp_path / "a.npy", tone)
    figures = []
    monkeypatch.setattr(plot, "save_figure", lambda figure, _: figures.append(figure))
    assert sense(path, *LENGTHS, "--plot", tmp_path).code == 0
    [image] = [image for axes in figures[0].axes for image in axes.images]
    assert image.colorbar.ax.get_ylabel() == f"power per bin, {unit}"
    assert image.get_array().max() == pytest.approx(strongest, abs=0.01)


def test_many_files_get_a_picture_each(sense, tmp_path):
    for folder in "xy":
        files.sigmf_pair(tmp_path / "in" / folder / "a", keyed())
    assert sense(tmp_path / "in", *LENGTHS, "--jobs", 1, "--plot", tmp_path / "out").code == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2.png", "a.png"]


def test_a_chosen_name_replaces_only_an_earlier_plot(sense, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.sigmf_pair(tmp_path / "a", keyed())
    Figure(figsize=(13, 7.5)).savefig("a.png", dpi=110)
    mine = (tmp_path / "a.png").read_bytes()
    assert sense("a.sigmf-meta", *LENGTHS, "--plot").out.endswith("Drew a-2.png\n")
    assert (tmp_path / "a.png").read_bytes() == mine
    assert plot_paths(".", ["a"]) == ["a-2.png"]
    assert plot_paths(".", ["a"], inputs=[tmp_path / "a-2.png"]) == ["a-3.png"]
    imsave("a-2.png", imread("a-2.png"), dpi=110)  # Unsigned, as the first release left them.
    assert plot_paths(".", ["a"]) == ["a-2.png"]


def test_an_input_is_not_drawn_over_even_by_name(sense, tmp_path):
    path = put(tmp_path / "a.png", keyed().tobytes())
    assert "both an input" in sense(path, "--format", "cf32", *LENGTHS, "--plot", path).err
    assert plot_paths(str(tmp_path), ["a"]) == [str(tmp_path / "a-2.png")]


def test_a_recording_is_never_taken_for_the_picture(sense, tmp_path):
    one, two = (files.sigmf_pair(tmp_path / name, keyed()) for name in "ab")
    before = one.read_bytes()
    assert ".png" in sense("--plot", one, two).err
    assert one.read_bytes() == before
    assert "does not exist" in sense(one, *LENGTHS, "--plot", tmp_path / "no" / "a.png").err


def test_the_spectrogram_of_an_endless_stream_stays_small_and_true():
    spectrogram, tone = Spectrogram(None), np.exp(0.5j * np.pi * np.arange(100_000))
    for level in [0.1] * 20 + [1] * 20:
        spectrogram.add((level * tone).astype(np.complex64))
    decibels, column = spectrogram.image()
    assert decibels.shape[1] <= MOST_ROWS
    assert decibels.shape[1] * column == pytest.approx(4e6, abs=column)
    assert decibels[3 * spectrogram.size // 4, [0, -1]].tolist() == pytest.approx(
        [-20, 0], abs=0.01
    )
