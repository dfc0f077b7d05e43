# SPDX-License-Identifier: GPL-3.0-or-later
"""Each packet is one signal, and clean signals are found by their exact copies."""

from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import analog, blocks, gr
from gnuradio.ofdmsense import Config, Numerology, companion, find_signals, read_capture
from gnuradio.ofdmsense.engine.arrays import map_signals
from gnuradio.ofdmsense.simulation import packets
from gnuradio.ofdmsense.simulation.channels import CHANNELS
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.signals import carrier_offset, modulate, noise
from gnuradio.ofdmsense.simulation.transmitters import wifi_packet
from recordings.recording_files import SHARED


def qpsk(rng, *shape):
    return np.exp(0.5j * np.pi * rng.integers(4, size=shape))


def among_noise(rng, parts, gap=320):
    """Each part at 20 dB, after a gap."""
    sent = np.concatenate([np.pad(part, (gap, 0)) for part in parts] + [np.zeros(5000)])
    return (10 * sent + noise(rng, len(sent))).astype(np.complex64)


def gate_opens(samples, rate):
    """It is given enough for two of the map's segments."""
    samples = np.resize(samples, 4_500_000)
    gate = companion.listen_before_talk(Config("auto", rate), 0, live=False)
    top, sent = gr.top_block(), blocks.vector_sink_f()
    ones = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1)
    top.connect(ones, gate, blocks.complex_to_real(), blocks.integrate_ff(1000), sent)
    top.connect(blocks.vector_source_c(samples), (gate, 1))
    top.run()
    assert len(sent.data()) == len(samples) // 1000
    return any(sent.data())


@pytest.mark.parametrize("load", packets.WIFI_GAPS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_each_frame_and_acknowledgement_is_one_signal(channel, load):
    rng = np.random.default_rng(0)
    # A fade must leave a packet's edges over the noise.
    snr_db = 25 if channel == "moving" else 15
    heard = packets.wifi_traffic(rng, 25, load).received(rng, channel, snr_db)
    signals = map_signals(heard.samples, heard.rate)
    assert heard.count_right(signals) >= 49 and len(signals) <= 50


@pytest.mark.parametrize("channel", ["scattered", "single-frequency network", "late echo"])
def test_dense_traffic_through_echoes_opens_a_channel_in_a_streams_fine_bins(channel):
    rng = Run().rng("packets", "Wi-Fi", "dense", channel, 1)
    heard = packets.wifi_traffic(rng, 25, "dense").received(rng, channel)
    signals = find_signals(heard.samples, Config("auto", heard.rate, identify=False))
    assert heard.count_right(signals) >= 49


def test_a_wide_fade_does_not_part_a_channel_in_two():
    rng = np.random.default_rng(4)
    heard = packets.wifi_traffic(rng, 25, "dense").received(rng, "scattered")
    assert heard.count_right(map_signals(heard.samples, heard.rate)) == 50


def test_a_flood_loses_no_packet_to_the_work_budget():
    rng = np.random.default_rng(1)
    samples = among_noise(rng, [wifi_packet(rng, 6) for _ in range(3000)])
    signals = find_signals(samples, Config("auto", 20e6, sample_count=len(samples)))
    assert signals.standard.tolist() == ["wifi"] * 3000
    assert signals.sample_start == pytest.approx(320 + 1120 * np.arange(3000), abs=16)
    assert signals.snr_db == pytest.approx(20 + 10 * np.log10(64 / 53), abs=1)


@pytest.mark.parametrize("standard", ["auto", "wifi"])
def test_a_lone_acknowledgement_is_found_by_its_preamble(standard):
    rng = np.random.default_rng(2)
    samples = among_noise(rng, [wifi_packet(rng, 3)], 5000)
    [signal] = find_signals(samples, Config(standard, 20e6, sample_count=len(samples)))
    assert signal.standard == "wifi" and signal.sample_count == pytest.approx(560, abs=16)


def test_a_preamble_parts_packets_that_have_no_gap():
    rng = np.random.default_rng(3)
    samples = among_noise(rng, [np.concatenate([wifi_packet(rng, 20) for _ in range(5)])], 5000)
    signals = map_signals(samples, 20e6)
    assert signals.sample_start == pytest.approx(5000 + 1920 * np.arange(5), abs=16)


def test_802_11ax_and_its_acknowledgements_each_keep_their_name():
    rng, parts = np.random.default_rng(4), []
    for _ in range(6):
        data = modulate(qpsk(rng, 20, 245), Numerology(256, (16,)))
        parts += [np.concatenate([wifi_packet(rng, 4), data / data.std()]), wifi_packet(rng, 3)]
    signals = map_signals(among_noise(rng, parts), 20e6)
    assert [name[:7] for name in signals.standard] == ["wifi-ax", "wifi"] * 6


def test_other_bursts_in_a_wifi_channel_get_no_name():
    rng, parts = np.random.default_rng(5), []
    for _ in range(40):
        spectrum = np.fft.fft(noise(rng, 800)) * (np.abs(np.fft.fftfreq(800)) < 0.41)
        parts += [wifi_packet(rng, 10), np.fft.ifft(spectrum)]
    signals = map_signals(among_noise(rng, parts), 20e6)
    assert signals.sample_start == pytest.approx(320 + 2560 * np.arange(40), abs=16)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize(("symbols", "payload"), [(6, "random"), (12, "text")])
def test_each_packet_of_ofdm_tx_is_one_signal(channel, symbols, payload):
    rng = np.random.default_rng(6)
    heard = packets.ofdm_tx_traffic(rng, 50, symbols, payload).received(rng, channel, 20)
    signals = map_signals(heard.samples, heard.rate)
    assert heard.count_right(signals) >= 49 and len(signals) <= 50


def test_packets_with_a_broadcasts_lengths_are_neither_named_nor_joined():
    """At half the rate they are those of DVB-T2's 1k mode in 7 MHz."""
    rng = np.random.default_rng(7)
    heard = packets.ofdm_tx_traffic(rng, 30, 12)._replace(rate=0.5e6).received(rng, "clear")
    assert heard.count_right(map_signals(heard.samples, heard.rate)) == 30


@pytest.mark.parametrize("on", [True, False])
def test_the_gate_stays_shut_on_ofdm_tx_and_opens_without_it(on):
    rng = np.random.default_rng(8)
    heard = packets.ofdm_tx_traffic(rng, 400, 6).received(rng, "late echo")
    samples = heard.samples if on else noise(rng, 4_500_000)
    assert gate_opens(samples, heard.rate) != on


def test_the_experiment_counts_each_kind(monkeypatch):
    monkeypatch.setattr(packets, "CHANNELS", {"clear": CHANNELS["clear"]})
    monkeypatch.setattr(packets, "LINKS", packets.LINKS[:1])
    [table] = packets.each_packet(Run(trial_count=1))
    counts = [(row["sent"], row["right"], row["free"]) for row in table.rows]
    assert counts == [(50, 50, 0), (0, 0, 0)] * 3 and all(claim.met for claim in table.claims)


def test_one_symbol_sent_over_and_over_is_found_by_its_copies():
    rng = np.random.default_rng(9)
    heard = packets.ofdm_tx_traffic(rng, 20, 12, "zeros").received(rng, "clear", 30)
    assert heard.count_right(map_signals(heard.samples, heard.rate)) == 20


def test_a_train_of_equal_pulses_is_not():
    rng = np.random.default_rng(10)
    symbol = modulate(np.ones((1, 52)), Numerology(64, (16,)))
    assert not len(map_signals(among_noise(rng, [np.tile(symbol / symbol.std(), 500)]), 1e6))


def test_a_noiseless_slot_with_a_wide_control_symbol():
    rng, cells = np.random.default_rng(11), np.zeros((14, 576), complex)
    cells[0], cells[1:, 100:172] = qpsk(rng, 576), qpsk(rng, 13, 72)
    samples = modulate(cells, Numerology(1024, (80, *[72] * 6)))
    [signal] = find_signals(samples, Config("auto", 15.36e6, sample_count=len(samples)))
    assert (signal.standard, signal.sample_count) == ("lte", len(samples))


@pytest.mark.parametrize("subframes", [1, 10])
def test_noiseless_nb_iot(subframes):
    cells = qpsk(np.random.default_rng(12), 14 * subframes, 12)
    samples = carrier_offset(modulate(cells, Numerology(128, (10, *[9] * 6))), 0.5 / 128)
    [signal] = find_signals(samples, Config("auto", 1.92e6, sample_count=len(samples)))
    assert signal.standard == "lte"
    assert signal.offset_high - signal.offset_low == pytest.approx(180e3, rel=0.2)


@pytest.mark.shared
@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("corpus/wifi_with_acks", 17),
        ("corpus/wifi_one_ack", 1),
        ("corpus/wifi_11_packets", 11),
        ("recordings/wifi_11a_6M_cabled_n210", 20),
        ("recordings/wifi_11n_sgi_cabled_n210", 17),
    ],
)
def test_a_capture_gives_its_packets_and_their_airtime(path, count):
    capture = read_capture(SHARED / f"{path}.sigmf-meta")
    samples = np.asarray(capture.samples)
    signals = find_signals(samples, Config("auto", capture.rate, sample_count=len(samples)))
    assert len(signals) == count and set(signals.standard) <= {"wifi", "wifi-short"}
    assert signals.offset_high - signals.offset_low == pytest.approx(17e6, rel=0.06)
    power = np.convolve(np.abs(samples) ** 2, np.ones(8), "same")
    airtime = np.mean(power > np.quantile(power, 0.8) / 15)
    assert signals.sample_count.sum() / len(samples) == pytest.approx(airtime, abs=0.03)


@pytest.mark.shared
def test_an_audio_modem_whose_symbols_are_alike(sense):
    rows = sense(SHARED / "corpus" / "audio_modem.wav", "--signals", "--json").rows
    lengths = {(r["standard"], round(48e3 / r["subcarrier_spacing"])) for r in rows}
    assert lengths == {(None, 512)} and sum(r["sample_count"] for r in rows) > 450_000


@pytest.mark.shared
def test_a_few_symbols_that_fit_within_802_11b_are_no_packet(field):
    samples, truth = field.draw(69)
    assert truth["transmitter"] == "cck" and not len(map_signals(samples, truth["rate"]))


@pytest.mark.shared
@pytest.mark.parametrize("channel", ["indoor", "network", "moving"])
def test_the_gate_stays_shut_through_another_generators_channels(channel, field):
    rng = np.random.default_rng(13)
    sent = packets.ofdm_tx_traffic(rng, 300, 6)
    source = SimpleNamespace(wave=sent.samples, prefix=16, spacing=1 / 64, rate=1)
    echoed = sent._replace(samples=field.propagate(rng, source, channel).astype(np.complex64))
    heard = echoed.received(rng, "clear", 20)
    assert heard.count_right(map_signals(heard.samples, heard.rate)) >= 0.98 * 300
    assert not gate_opens(heard.samples, heard.rate)
