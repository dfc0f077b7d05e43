# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the gate's delays and the picker's overlaps, in samples. docs/results.md has some."""

from __future__ import annotations

import sys
import tempfile
from typing import Any, NamedTuple

import numpy as np
from gnuradio import analog, blocks, gr, ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.simulation.crowded import Band
from gnuradio.ofdmsense.simulation.interference import band_of_noise, fm_carrier
from gnuradio.ofdmsense.simulation.playing import FM, SCENES, EndlessBand
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise

TRIALS = 100
# Trials share a flowgraph up to this many samples.
BATCH_SAMPLES = 10**7


class Case(NamedTuple):
    searched: str
    standard: str
    rate: float
    carriers: int
    snr_db: float
    #: The signal's length in symbols, and the seconds from one trial to the next.
    symbols: int
    period: float
    #: The SNR of an FM carrier beside it, if there is one.
    neighbour_db: float | None = None


CASES = (
    Case("lte", "lte", 1.92e6, 72, 10, 140, 0.2),
    Case("lte", "lte", 2.4e6, 72, 10, 140, 0.2),
    Case("lte", "lte", 7.68e6, 300, 10, 140, 0.2),
    Case("wifi", "wifi", 20e6, 52, 10, 50, 0.06),
    Case("all-cellular", "lte", 1.92e6, 72, 10, 140, 0.25),
    Case("lte", "lte", 1.92e6, 72, 0, 1400, 0.35),
    Case("lte", "lte", 1.92e6, 72, 10, 1400, 0.35, 40),
)


# What is not OFDM: its width in Hz and its SNR there, at the rate that comes first.
ENERGY_CASES = (
    (20e6, 16e6, 10),
    (20e6, 1e6, 10),
    (20e6, 200e3, 10),
    (20e6, 200e3, 5),
    (2.4e6, 200e3, 10),
)
CYCLES = 5


def sent_by(gate: Any, heard: np.ndarray) -> np.ndarray:
    """What it makes of a constant 1, for each received sample."""
    with tempfile.NamedTemporaryFile() as received, tempfile.NamedTemporaryFile() as sent:
        heard.tofile(received.name)
        top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, sent.name)
        top.connect(analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1), gate, sink)
        top.connect(blocks.file_source(gr.sizeof_gr_complex, received.name), (gate, 1))
        top.run()
        sink.close()
        return np.fromfile(sent.name, np.complex64)


def delays_ms(case: Case, rng: np.random.Generator) -> list[float]:
    """To the last sample sent. Trials that find the gate closed do not count."""
    config, delays = ofdmsense.Config(case.searched, case.rate), list[float]()
    batch = int(BATCH_SAMPLES / case.rate / case.period)
    while len(delays) < TRIALS:
        band = Band(rng, case.rate, (batch + 1) * case.period)
        for start in case.period * (np.arange(1, batch + 1) - rng.uniform(0, 0.15, batch)):
            offset = rng.uniform(-7e3, 7e3)
            band.add_ofdm(case.standard, case.carriers, offset, case.snr_db, start, case.symbols)
        if case.neighbour_db:
            band.add_fm(100e3, 0.4 * case.rate, case.neighbour_db)
        sent = sent_by(companion.listen_before_talk(config, 0, live=False), band.samples) != 0
        for signal in band.truth:
            during = sent[signal["sample_start"] :][: signal["sample_count"]]
            if during[0]:
                delays.append(1e3 * (np.flatnonzero(during)[-1] + 1) / case.rate)
    return delays[:TRIALS]


def energy_delays_us(
    rate: float, width: float, snr_db: float, rng: np.random.Generator
) -> list[float]:
    """Each trial is 2 ms of FM, or of noise if it is wider than 1 MHz, at a random place."""
    config, delays = ofdmsense.Config("wifi" if rate >= 20e6 else "lte", rate), list[float]()
    period, count = round((0.07 if rate >= 20e6 else 0.2) * rate), round(2e-3 * rate)
    while len(delays) < TRIALS:
        heard = noise(rng, BATCH_SAMPLES)
        starts = [
            s + rng.integers(count) for s in range(2 * period, len(heard) - 2 * count, period)
        ]
        for start in starts:
            wave = (band_of_noise if width > 1e6 else fm_carrier)(rng, count, width / rate)
            offset = rng.uniform(-0.5, 0.5) * (0.8 - width / rate)
            gain = amplitude(snr_db) * np.sqrt(width / rate)
            heard[start : start + count] += gain * carrier_offset(wave, offset)
        gate = companion.listen_before_talk(config, 0, live=False, yield_to="energy")
        sent = sent_by(gate, heard) != 0
        delays += [1e6 * sent[s : s + count].sum() / rate for s in starts if sent[s]]
    return delays[:TRIALS]


def print_energy_delays() -> None:
    print("| MS/s | Signal | Median, us | Longest, us |\n" + "| --- " * 4 + "|")
    for rate, width, snr_db in ENERGY_CASES:
        delays = energy_delays_us(rate, width, snr_db, np.random.default_rng(0))
        signal = f"{'noise' if width > 1e6 else 'FM'}, {width / 1e6:g} MHz, {snr_db:g} dB"
        print(
            f"| {rate / 1e6:g} | {signal} | {np.median(delays):.0f} | {max(delays):.0f} |",
            flush=True,
        )


def print_overlaps() -> None:
    """Of examples/channel_picker.grc. The output's phase step tells which channel it is on."""
    scene = SCENES["shared"]
    config, period = ofdmsense.Config("lte", scene.rate), scene.transmitters[0].period
    overlaps: dict[str, list[float]] = {each.standard: [] for each in scene.transmitters}
    on_air = []
    for seed in range(CYCLES):
        lead = int(np.random.default_rng(seed).integers(10**4))  # Onsets fall anywhere in a frame.
        picker = companion.channel_picker(config, [-2e6, 0, 2e6], live=False)
        sent = sent_by(picker, EndlessBand(seed, scene).samples(lead, round(period * scene.rate)))
        on_air.append(np.count_nonzero(sent) / len(sent))
        for each in scene.transmitters:
            start, end = (round(time * scene.rate) - lead for time in (each.start, each.end))
            during = sent[start - 1 : end]
            steps = during[1:] * during[:-1].conj()
            there = np.abs(np.angle(steps) / (2 * np.pi) * scene.rate - each.offset) < 1e6
            overlaps[each.standard].append(
                1e6 * np.count_nonzero(there & (steps != 0)) / scene.rate
            )
    print("| Primary user | Least overlap, us | Most, us |\n" + "| --- " * 3 + "|")
    for standard, times in overlaps.items():
        name = "microphone" if standard == FM else standard
        print(f"| {name} | {min(times):.0f} | {max(times):.0f} |")
    print(f"The link was on the air for {np.mean(on_air):.0%} of the time.")


def print_ofdm_delays() -> None:
    print("| Config | MS/s | Signal | Median, ms | Longest, ms |\n" + "| --- " * 5 + "|")
    for case in CASES:
        delays = delays_ms(case, np.random.default_rng(0))
        signal = f"{case.standard}, {case.carriers} subcarriers, {case.snr_db:g} dB"
        signal += f", beside FM at {case.neighbour_db:g} dB" if case.neighbour_db else ""
        print(
            f"| `{case.searched}` | {case.rate / 1e6:g} | {signal} "
            f"| {np.median(delays):.2f} | {max(delays):.2f} |",
            flush=True,
        )


TABLES = {"ofdm": print_ofdm_delays, "energy": print_energy_delays, "picker": print_overlaps}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= TABLES.keys():
        sys.exit(f"usage: bench/gate.py [{'|'.join(TABLES)}]...")
    for name in sys.argv[1:] or TABLES:
        TABLES[name]()
