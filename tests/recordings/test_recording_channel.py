# SPDX-License-Identifier: GPL-3.0-or-later
"""--offset and --bandwidth: one channel of a wide capture, in the capture's own samples."""

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio.ofdmsense.recordings.channel import Channel
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.source import Source
from recordings import recording_files as files
from scipy.signal import fftconvolve

RATE, WINDOW, DELAY = 8e6, 20 * 640, 200
LENGTHS = ("--fft", 512, "--cp", 128, "--frames", 20, "--pfa", 1e-5, "--json")


def wide(patterns, seed=0):
    """An 800 kHz transmitter at each offset, 30 dB above the noise in the windows marked 1."""
    rng = np.random.default_rng(seed)
    count = WINDOW * len(next(iter(patterns.values())))
    samples = files.noise(rng, count)
    for offset, pattern in patterns.items():
        signal = np.roll(files.ofdm(rng, count // 640, 512, 128, carriers=52), DELAY)
        # A transmitter's filter, or its sidelobes would be OFDM in the next channel too.
        signal = np.fft.ifft(np.fft.fft(signal) * (abs(np.fft.fftfreq(count, 1 / RATE)) < 450e3))
        signal *= np.repeat([int(mark) for mark in pattern], WINDOW)
        samples += 10 * signal * np.exp(2j * np.pi * offset / RATE * np.arange(count))
    return samples


def pair(tmp_path, samples, **fields):
    return files.sigmf_pair(tmp_path / "a", samples, sample_rate=RATE, **fields)


@pytest.mark.parametrize(("offset", "busy"), [("2M", "0111"), ("-2M", "1001"), ("1M", "0000")])
def test_each_channel_has_its_own_decisions(sense, tmp_path, offset, busy):
    path = pair(tmp_path, wide({2e6: "0111", -2e6: "1001"}))
    result = sense(path, *LENGTHS, "--offset", offset, "--bandwidth", "1M")
    assert result.busy == busy
    for index, row in enumerate(result.rows):
        assert (row["sample_start"], row["sample_count"]) == (index * WINDOW, WINDOW)
        assert not row["occupied"] or row["timing"] == pytest.approx(DELAY, abs=16)


@pytest.mark.parametrize("lengths", [LENGTHS, ("--standard", "wifi,wifi-p", "--json")])
def test_captures_keep_their_places_behind_the_filter(sense, tmp_path, lengths):
    cut = 2 * WINDOW + 1003
    captures = [
        {"sample_start": 0, "frequency": 1e8, "datetime": "1970-01-01T00:00:10Z"},
        {"sample_start": cut, "frequency": 2e8, "datetime": "1970-01-01T00:00:20Z"},
    ]
    samples = np.append(wide({2e6: "100"})[:cut], wide({2e6: "01"}))
    bandwidth = "1M" if lengths is LENGTHS else "4M"
    path = pair(tmp_path, samples, captures=captures)
    rate = () if lengths is LENGTHS else ("--rate", "16M")
    rows = sense(path, *lengths, *rate, "--offset", "2M", "--bandwidth", bandwidth).rows
    firsts = [next(row for row in rows if row["breaks"] == breaks) for breaks in (0, 1)]
    assert [(r["sample_start"], r["frequency"]) for r in firsts] == [(0, 1.02e8), (cut, 2.02e8)]
    assert [r["time"] for r in firsts] == pytest.approx([10, 20], abs=1e-8)
    for row in rows:
        end = len(samples) if row["breaks"] else cut
        assert row["sample_start"] + row["sample_count"] <= end
    if lengths is LENGTHS:
        assert [row["occupied"] for row in rows] == [True, False, False, True]


def test_the_filter_equals_a_plain_convolution(tmp_path):
    samples = files.noise(np.random.default_rng(0), 20_001).astype(np.complex64)
    channel = Channel.plan(RATE, -1.3e6, 1e6, lambda _: False)
    source, sink = (
        Source(open_recording(str(pair(tmp_path, samples))), channel),
        blocks.vector_sink_c(),
    )
    source.top.connect(source.output, sink)
    source.top.run()
    mixed = samples * np.exp(2j * np.pi * 1.3e6 / RATE * np.arange(len(samples)))
    expected = fftconvolve(mixed, channel.taps(), "same")[:: channel.decimation]
    assert np.abs(sink.data()[channel.delay :]) == pytest.approx(np.abs(expected), abs=1e-4)


def test_the_filter_is_flat_inside_and_deaf_outside():
    gain = np.abs(np.fft.fft(Channel.plan(RATE, 0, 1e6, lambda _: False).taps(), 2**16))
    frequency = np.abs(np.fft.fftfreq(2**16, 1 / RATE))
    assert gain[frequency < 450e3] == pytest.approx(1, abs=1e-3)
    assert 20 * np.log10(gain[frequency > 550e3].max()) < -78


def test_an_offset_alone_takes_the_widest_channel(sense, tmp_path):
    path = pair(tmp_path, wide({3e6: "01", -1e6: "10"}))
    assert sense(path, *LENGTHS, "--offset", "3M").busy == "01"


def test_a_channel_of_a_real_signal(sense, tmp_path):
    real = wide({2e6: "0110"}).real.astype("<f4").tobytes()
    path = files.sigmf_pair(tmp_path / "a", real, "rf32_le", sample_rate=RATE)
    assert sense(path, *LENGTHS, "--offset", "2M", "--bandwidth", "1M").busy == "0110"
    assert "real-valued" in sense(path, *LENGTHS, "--offset", "0", "--bandwidth", "1M").err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--offset", "4M"), "outside"),
        (("--offset", "3.8M", "--bandwidth", "1M"), "outside"),
        (("--bandwidth", "0"), "above 0"),
        (("--bandwidth", "1"), "at least 400 Hz"),
    ],
)
def test_impossible_channels(sense, tmp_path, options, words):
    result = sense(pair(tmp_path, wide({0: "1"})), *LENGTHS, *options)
    assert result.code == 1 and words in result.err
