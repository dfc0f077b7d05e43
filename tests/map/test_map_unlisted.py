# SPDX-License-Identifier: GPL-3.0-or-later
"""Lengths that no preset has, and what the report advises for them."""

import re

import numpy as np
import pytest
from gnuradio import blocks, digital, gr
from gnuradio.ofdmsense import Config, detect, find_signals
from gnuradio.ofdmsense.simulation import crowded, unlisted
from gnuradio.ofdmsense.simulation.signals import noise

RATE = 1e6


def transmitted(fft, cp, gap=0):
    """Twenty packets from GNU Radio's own transmitter, 20 dB over the noise."""
    rng = np.random.default_rng(0)
    edge = [0] * (fft // 2 - 26)
    words = [
        [*edge, *(rng.choice([-1, 1], 52) * mask).tolist(), *edge]
        for mask in (np.arange(52) % 2 * 2**0.5, np.ones(52))
    ]
    own = {} if fft == 64 else {"sync_word1": words[0], "sync_word2": words[1]}
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(rng.integers(0, 256, 20 * 96).tolist()),
        blocks.stream_to_tagged_stream(1, 1, 96, "packet_length"),
        digital.ofdm_tx(fft, cp, "packet_length", **own),
        sink,
    )
    top.run()
    packets = np.array(sink.data(), np.complex64).reshape(20, -1)
    packets *= 10 / packets.std()
    wave = np.concatenate([np.pad(p, (0, gap and rng.integers(gap, 2 * gap))) for p in packets])
    return wave + noise(rng, len(wave))


@pytest.mark.parametrize("useful", [32, 300, 32768])
def test_a_link_is_found_once_with_its_lengths(useful):
    assert unlisted.measure_link((np.random.default_rng(1), useful)) == (True, 0)


@pytest.mark.parametrize("gap", [0, 3000])
@pytest.mark.parametrize(("fft", "cp"), [(64, 16), (96, 11)])
def test_gnu_radios_transmitter_is_measured(fft, cp, gap):
    samples = transmitted(fft, cp, gap)
    signals = find_signals(samples, Config("auto", RATE, sample_count=len(samples)))
    assert set(signals.standard) == {""}
    assert len(signals) == (20 if gap else 1)
    assert signals.subcarrier_spacing == pytest.approx(RATE / fft, rel=0.01)
    assert signals.prefix * RATE == pytest.approx(cp, abs=1)


def test_its_windows_are_not_free_but_only_auto_looks_for_it():
    samples = transmitted(96, 11)
    assert not detect(samples, Config("auto", RATE)).free.any()
    assert not len(find_signals(samples, Config("all-cellular", RATE)))


def test_the_advised_lengths_sense_it(sense, tmp_path):
    transmitted(96, 11).tofile(path := tmp_path / "link.cf32")
    out = sense(path, "--rate", RATE).out
    assert "--fft 96 --cp 11 senses it" in out and "lengths if" not in out
    assert "OFDM found: 96+11" in sense(path, "--rate", RATE, "--fft", 96, "--cp", 11).out


def test_the_count_of_windows_does_not_gainsay_the_verdict(sense, tmp_path):
    transmitted(96, 11, 3000).tofile(path := tmp_path / "link.cf32")
    out = sense(path, "--rate", RATE, "--pfa", 1e-9).out
    assert "only the map found OFDM, since no detector votes" in out and "occupied" not in out
    assert out.endswith("OFDM found: unlisted.\n")
    with_false_alarms = sense(path, "--rate", RATE, "--pfa", 0.5).out
    assert "Pfa 0.5.\nThat count leaves out unlisted lengths" in with_false_alarms


def test_a_false_rate_is_pointed_out(sense, tmp_path):
    band = crowded.Band(np.random.default_rng(2), 1.92e6, 0.1)
    band.add_ofdm("lte", 72, 0, 10)
    band.samples.tofile(path := tmp_path / "cell.cf32")
    out = sense(path, "--rate", "2.4M").out
    assert "these are LTE's lengths if the rate is 1.92 MS/s" in out
    options = re.search(r"--fft \S+ --cp \S+", out)[0].split()
    assert all(row["occupied"] for row in sense(path, *options, "--json").rows)


def test_a_repeated_training_word_is_no_prefix():
    rng = np.random.default_rng(3)
    frames = np.exp(0.5j * np.pi * rng.integers(4, size=(60, 1000)))
    frames[:, :128] = np.tile(frames[0, :64], 2)
    samples = 10 * np.repeat(frames.ravel(), 2) + noise(rng, 2 * frames.size)
    assert not len(find_signals(samples, Config("auto", 2e6, sample_count=len(samples))))


@pytest.mark.parametrize(("envelope", "signals"), [("flat", 0), ("ofdm", 1), ("sc-fdma", 1)])
def test_lengths_need_the_envelope_of_subcarriers(envelope, signals):
    rng = np.random.default_rng(4)
    symbols = noise(rng, 200 * 300).reshape(200, 300)
    if envelope == "flat":
        symbols /= np.abs(symbols)
    if envelope == "sc-fdma":
        spread = np.fft.fft(1j ** rng.integers(4, size=(200, 24)))
        symbols = np.fft.ifft(np.pad(spread, ((0, 0), (30, 246))))
    sent = np.hstack([symbols[:, -50:], symbols]).ravel() / symbols.std()
    samples = np.concatenate([np.zeros(len(sent)), 30 * sent]) + noise(rng, 2 * len(sent))
    assert len(find_signals(samples, Config("auto", 1e6, sample_count=len(samples)))) == signals
