# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal's id, timing and carrier offset, and pieces of its samples."""

import os
import threading

import numpy as np
import pytest
from gnuradio.ofdmsense import Config, SenseError, find_signals, sensor
from gnuradio.ofdmsense.engine.pieces import cut_pieces
from gnuradio.ofdmsense.engine.running import run_sensor
from gnuradio.ofdmsense.recordings.opening import open_recording
from gnuradio.ofdmsense.recordings.source import Source
from gnuradio.ofdmsense.simulation import crowded

RATE, FFT, PREFIX = 20e6, 64, 16
OFFSETS = [30e3, -110e3, 400e3]


@pytest.fixture(scope="module")
def band():
    band = crowded.Band(np.random.default_rng(0), RATE, 0.04)
    for index, offset in enumerate(OFFSETS):
        band.add_ofdm("wifi", 52, offset, 15, 0.0098 * (index + 1), 100)
    return band


def prefix_correlation(samples, timing):
    """The plain reference, whose phase is the carrier offset."""
    symbols = samples[round(timing) :]
    symbols = symbols[: len(symbols) // (FFT + PREFIX) * (FFT + PREFIX)].reshape(-1, FFT + PREFIX)
    early, late = symbols[:, :PREFIX], symbols[:, FFT:]
    return np.vdot(early, late) / np.vdot(early, early).real


def test_a_piece_can_be_demodulated_with_its_signals_timing_and_offset(band):
    config = Config("wifi", RATE)
    signals, pieces = find_signals(band.samples, config), cut_pieces(band.samples, config, 10**5)
    assert list(signals.id) == [piece.signal.id for piece in pieces] == [1, 2, 3]
    for signal, piece, offset in zip(signals, pieces, OFFSETS, strict=True):
        own = band.samples[signal.sample_start :][: signal.sample_count]
        assert np.array_equal(piece.samples, own) and not piece.signal.ongoing
        assert piece.offset == pytest.approx(offset, abs=0.3e6)
        correlation = prefix_correlation(piece.samples, piece.timing)
        assert abs(correlation) > 0.8  # 0.96, less an eighth for the timing
        assert signal.carrier_offset == pytest.approx(np.angle(correlation) / 2 / np.pi, abs=0.01)


@pytest.mark.parametrize("piped", [False, True])
def test_files_and_pipes_give_the_same_pieces(band, tmp_path, piped):
    path = tmp_path / "band.cf32"
    if piped:
        os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[band.samples.tobytes()], daemon=True)
    writer.start()
    if not piped:
        writer.join()
    source, pieces = Source(open_recording(path, format="cf32", rate=RATE, frequency=2412e6)), []
    block = sensor(Config("wifi", RATE), passthrough=False, messages=False, frequency=2412e6)
    source.top.connect(source.output, block)
    block.request_piece(5000)
    run_sensor(source, block, lambda decisions, signals: None, take_piece=pieces.append)
    assert len(pieces) == 3
    for piece in pieces:
        assert np.array_equal(piece.samples, band.samples[piece.signal.sample_start :][:5000])
        assert piece.signal.ongoing and piece.signal.frequency == 2412e6 + piece.offset


@pytest.mark.parametrize(
    ("settings", "count", "words"),
    [
        ({"level": False}, 100, "leave levelling on"),
        ({"cosets": "16:0,1,3,7"}, 100, "give no cosets"),
        ({}, 2**25, "samples in a piece"),
    ],
)
def test_a_request_that_cannot_be_served_is_refused(band, settings, count, words):
    config = Config("wifi", RATE, **settings)
    with pytest.raises(SenseError, match=words):
        cut_pieces(band.samples, config, count)
    with pytest.raises(SenseError, match=words):
        sensor(config, messages=False).request_piece(count)
