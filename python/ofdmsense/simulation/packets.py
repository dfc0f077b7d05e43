# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether each packet is one signal: Wi-Fi with acknowledgements, and GNU Radio's ofdm_tx."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gnuradio import blocks, digital, gr

from ..engine.arrays import findings
from .channels import CHANNELS
from .crowded import config_for
from .modulation import Generator
from .runs import Claim, Row, Run, Table
from .signals import amplitude, carrier_offset, noise
from .transmitters import wifi_packet

WIFI_RATE, LINK_RATE = 20e6, 1e6
# Both have these lengths, and about this many subcarriers.
USEFUL, PREFIX, CARRIERS = 64, 16, 52
SNR_DB, LEAST_RIGHT = 15, 0.98
# In samples: the gap before an acknowledgement, and those between exchanges.
SIFS = 320
WIFI_GAPS = {"sparse": (2000, 20_000), "dense": (680, 1400)}
LINK_GAPS = (2000, 4000)
# ofdm_tx sends two training words and a header, then 6 bytes a symbol with a CRC of 4.
LINK_HEAD_SYMBOLS, SYMBOL_BYTES, CRC_BYTES = 3, 6, 4
#: ofdm_tx does not scramble unless it is told to, so its symbols may be much alike.
PAYLOADS: dict[str, Callable[[Generator, int, int], np.ndarray]] = {
    "random": lambda rng, count, size: rng.integers(256, size=count * size),
    "text": lambda rng, count, size: np.resize(list(b"a few words of text "), count * size),
    "counting": lambda rng, count, size: np.tile(np.arange(size), count),
    "zeros": lambda rng, count, size: np.zeros(count * size, int),
}
LINKS = ((6, "random"), (12, "random"), (12, "text"), (12, "counting"), (12, "zeros"))

# A fade may take a packet under the noise, so that channel is counted apart.
FADING = "moving"
COLUMNS = ("sent", "right", "signals", "windows", "free")


class Traffic(NamedTuple):
    samples: np.ndarray
    rate: float
    #: Empty if no preset has its lengths.
    standard: str
    #: Each packet's first sample, and the one after its last.
    spans: np.ndarray

    def received(self, rng: Generator, channel: str, snr_db: float = SNR_DB) -> Traffic:
        """The SNR is in the packets' own band."""
        echoed = CHANNELS[channel](rng, self.samples, USEFUL, PREFIX)
        gain = amplitude(snr_db + 10 * math.log10(CARRIERS / USEFUL))
        return self._replace(samples=gain * echoed + noise(rng, len(echoed)))

    def count_right(self, signals: np.recarray) -> int:
        """The packets that are exactly one signal, whose edges are within a symbol."""
        edges = np.column_stack([signals.sample_start, signals.sample_start + signals.sample_count])
        edges = edges.astype(np.int64)[:, None]
        touches = (edges[..., 0] < self.spans[:, 1]) & (edges[..., 1] > self.spans[:, 0])
        fits = (np.abs(edges - self.spans) <= USEFUL + PREFIX).all(axis=2)
        named = signals.standard == self.standard
        named &= np.abs(signals.subcarrier_spacing * USEFUL / self.rate - 1) < 0.01
        return int(np.sum((touches.sum(axis=0) == 1) & (fits & named[:, None]).any(axis=0)))


def _traffic(
    packets: Sequence[np.ndarray], gaps: Sequence[int], rate: float, standard: str
) -> Traffic:
    """Each packet comes after its gap."""
    lengths = np.array([len(packet) for packet in packets])
    ends = np.cumsum(lengths + gaps)
    samples = np.zeros(ends[-1] + gaps[0], np.complex64)
    for packet, end in zip(packets, ends, strict=True):
        samples[end - len(packet) : end] = packet
    return Traffic(samples, rate, standard, np.column_stack([ends - lengths, ends]))


def wifi_traffic(rng: Generator, exchanges: int, load: str) -> Traffic:
    """Each frame has an acknowledgement of three symbols, and each station its own CFO."""
    packets, gaps = [], []
    for _ in range(exchanges):
        for symbols, gap in ((rng.integers(8, 120), rng.integers(*WIFI_GAPS[load])), (3, SIFS)):
            offset = rng.uniform(-100e3, 100e3) / WIFI_RATE
            packets.append(carrier_offset(wifi_packet(rng, int(symbols)), offset))
            gaps.append(int(gap))
    return _traffic(packets, gaps, WIFI_RATE, "wifi")


def ofdm_tx_traffic(rng: Generator, count: int, symbols: int, payload: str = "random") -> Traffic:
    """GNU Radio's transmitter with all its defaults, at power 1 and about 3 ms apart."""
    size = SYMBOL_BYTES * (symbols - LINK_HEAD_SYMBOLS) - CRC_BYTES
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(PAYLOADS[payload](rng, count, size).tolist()),
        blocks.stream_to_tagged_stream(1, 1, size, "packet_length"),
        digital.ofdm_tx(),
        sink,
    )
    top.run()
    packets = np.array(sink.data(), np.complex64).reshape(count, -1)
    gaps = [*map(int, rng.integers(*LINK_GAPS, count))]
    return _traffic(list(packets / packets.std()), gaps, LINK_RATE, "")


def each_packet(run: Run) -> Iterator[Table]:
    """With no options. Windows are longer than the gaps, so a gate opens on any that is free."""
    kinds = [("Wi-Fi", load) for load in WIFI_GAPS] + list(LINKS)
    rows: list[Row] = []
    for kind in kinds:
        name = ", ".join([f"ofdm_tx, {kind[0]} symbols" if kind in LINKS else "Wi-Fi", kind[1]])
        jobs = [
            (run.rng("packets", *kind, channel, trial), kind, channel)
            for channel in CHANNELS
            for trial in range(run.trials(4))
        ]
        counts = np.array(run.map(_counts_of, jobs, name))
        fading = np.array([channel == FADING for _, _, channel in jobs])
        for channels, own in (("steady", counts[~fading]), ("fading", counts[fading])):
            row: Row = {"traffic": name, "channels": channels}
            rows.append(row | dict(zip(COLUMNS, own.sum(axis=0).tolist(), strict=True)))
    random = [row for row in rows if row["traffic"].endswith((*WIFI_GAPS, "random"))]
    least = min(row["right"] / row["sent"] for row in random if row["channels"] == "steady")
    free = sum(row["free"] for row in random)
    text = f"in steady channels, 98 in 100 packets of random data are one signal: {least:.1%}"
    claims = [
        Claim(text, least >= LEAST_RIGHT),
        Claim(f"in any channel, none of their windows is free: {free}", free == 0),
    ]
    yield Table("packets", f"Packets at {SNR_DB} dB, through every channel", rows, None, claims)


def _counts_of(job: tuple[Generator, tuple[int | str, str], str]) -> tuple[int, ...]:
    rng, (symbols, variety), channel = job
    if isinstance(symbols, int):
        sent = ofdm_tx_traffic(rng, 50, symbols, variety)
    else:
        sent = wifi_traffic(rng, 25, variety)
    samples = sent.received(rng, channel).samples
    found = findings(samples, config_for("auto", sent.rate, len(samples)))
    right, windows = sent.count_right(found.signals), found.decisions
    return len(sent.spans), right, len(found.signals), len(windows), int(windows.free.sum())
