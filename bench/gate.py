# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the listen-before-talk gate's delay, counted in samples, for docs/gate.md."""

from __future__ import annotations

import tempfile
from typing import NamedTuple

import numpy as np
from gnuradio import analog, blocks, gr, ofdmsense
from gnuradio.ofdmsense import companion
from gnuradio.ofdmsense.simulation.crowded import Band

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


def is_sent(config: ofdmsense.Config, heard: np.ndarray) -> np.ndarray:
    """For each received sample, whether the transmitter's got through."""
    with tempfile.NamedTemporaryFile() as received, tempfile.NamedTemporaryFile() as sent:
        heard.tofile(received.name)
        top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, sent.name)
        gate = companion.listen_before_talk(config, 0, live=False)
        top.connect(analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1), gate, sink)
        top.connect(blocks.file_source(gr.sizeof_gr_complex, received.name), (gate, 1))
        top.run()
        sink.close()
        return np.asarray(np.fromfile(sent.name, np.complex64) != 0)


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
        sent = is_sent(config, band.samples)
        for signal in band.truth:
            during = sent[signal["sample_start"] :][: signal["sample_count"]]
            if during[0]:
                delays.append(1e3 * (np.flatnonzero(during)[-1] + 1) / case.rate)
    return delays[:TRIALS]


def main() -> None:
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


if __name__ == "__main__":
    main()
