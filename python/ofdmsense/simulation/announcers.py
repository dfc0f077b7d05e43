# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitters that announce themselves: LTE and NR cells, DAB ensembles and Wi-Fi headers.

They share their sequences with the identifiers, so the tests also try those on recordings and on
other people's generators. A used subcarrier has the power that noise of power 1 gives it.
"""

from __future__ import annotations

import math

import numpy as np

from ..identify import coding, dab
from ..identify.lte import pbch
from ..identify.lte import sequences as lte
from ..identify.nr import sequences as nr
from ..identify.ofdm import ifft, on_subcarriers
from ..model.numerology import Numerology
from .modulation import Generator, Wave
from .signals import modulate

#: Downlink subframes of TDD's configuration 1, and the symbols of its special one (TS 36.211, 4.2).
TDD_DOWNLINK, TDD_SPECIAL_SYMBOLS = (0, 4, 5, 9), 3
WIFI_SUBCARRIERS = np.r_[-26:0, 1:27]
#: IEEE 802.11-2020, 17.3.3, and 17.3.5.10 for the pilots of the first three symbols.
WIFI_LONG_TRAINING = coding.signs_of(
    np.array([sign == "-" for sign in "++--++-+-++++++--++-+-+++++--++-+-+-----++--+-+-++++"])
)
WIFI_IS_PILOT, WIFI_PILOTS = np.isin(WIFI_SUBCARRIERS, (-21, -7, 7, 21)), (1, 1, 1, -1)
#: Where each coded bit is sent (17.3.5.7), and the code (17.3.5.6).
WIFI_INTERLEAVING = 3 * (np.arange(48) % 16) + np.arange(48) // 16
WIFI_GENERATORS = (0o133, 0o171)
#: The RATE field by megabits a second (17.3.4.2).
WIFI_RATES = {6: 0b1101, 9: 0b1111, 12: 0b0101, 18: 0b0111, 24: 0b1001, 36: 0b1011, 48: 1, 54: 0b11}


def _qpsk(rng: Generator, *shape: int) -> np.ndarray:
    return coding.qpsk(rng.integers(0, 2, (*shape[:-1], 2 * shape[-1]), np.uint8))


def lte_ports(
    rng: Generator,
    cell_id: int,
    seconds: float,
    blocks: int = 6,
    ports: int = 1,
    duplex: str = "FDD",
    extended: bool = False,
    load: float = 1,
) -> list[Wave]:
    """What each antenna port sends, from a frame's start. `load` is the share that has data."""
    layout, frames = lte.Layout(duplex, extended), math.ceil(seconds / 0.01 - 1e-9)
    count, middle = 20 * layout.symbols, 6 * blocks - 36
    used = rng.random((frames, 10, 1, blocks, 1)) < load
    data = _qpsk(rng, ports, frames, 10, count // 10, blocks, 12) * used / np.float32(ports**0.5)
    grid = data.reshape(ports, frames, count, 12 * blocks)
    centre = grid[..., middle : middle + 72]
    halves = count // 2 * np.arange(2)
    centre[:, :, np.r_[halves + layout.pss, halves + layout.sss, layout.symbols + np.arange(4)]] = 0
    for port in range(ports):
        for shift in np.arange(-middle, middle + 1, 12) / 12:
            pilots = lte.crs(cell_id, layout, port, shift)
            columns = pilots.columns + middle + round(12 * shift)
            for slot, comb in np.argwhere(pilots.sent):
                grid[:, :, pilots.symbols[slot, comb], columns[comb]] = 0
                grid[port][:, pilots.symbols[slot, comb], columns[comb]] = pilots.values[slot, comb]
    centre[0][:, halves + layout.pss, lte.SYNC] = lte.pss()[cell_id % 3]
    centre[0][:, halves + layout.sss, lte.SYNC] = lte.sss(cell_id % 3)[cell_id // 3]
    first = pbch.RESOURCE_BLOCKS.index(blocks) << 21 | int(rng.integers(2**11)) << 10
    mib = pbch.Mib(first, ports, -int(rng.integers(pbch.FRAMES)), 0)
    symbols, columns = pbch.places(cell_id, layout)
    for frame in range(frames):
        block, quarter = divmod(frame - mib.first_frame, pbch.FRAMES)
        sent = pbch.encode(mib.later(block), ports, cell_id, len(symbols))
        centre[:, frame, symbols, columns] = sent[:, quarter]
    if duplex == "TDD":
        subframe, symbol = np.divmod(np.arange(count), count // 10)
        special = (subframe % 5 == 1) & (symbol < TDD_SPECIAL_SYMBOLS)
        grid[:, :, ~(np.isin(subframe, TDD_DOWNLINK) | special)] = 0
    size = 2 ** math.ceil(math.log2(12 * blocks / 0.75))
    lengths = Numerology(size, tuple(each * size // lte.FFT for each in layout.prefixes))
    cells = np.insert(grid.reshape(ports, -1, 12 * blocks), 6 * blocks, 0, axis=-1)
    return [Wave(modulate(each, lengths) / size**0.5, size * lte.SPACING) for each in cells]


def idle_nr_cell(
    rng: Generator, cell_id: int, seconds: float, spacing: float, size: int, period: float = 0.02
) -> Wave:
    """One SS block in each period and nothing else, with its subcarrier 120 at 0 Hz."""
    rate, prefix = size * spacing, size * nr.PREFIX // nr.FFT
    samples = np.zeros(round(seconds * rate), np.complex64)
    symbols, subcarriers, values = nr.dmrs(cell_id)
    length, index = nr.SYMBOLS * (size + prefix), rng.integers(4)
    # Each symbol's phase depends on the carrier's frequency.
    turns = np.exp(2j * np.pi * rng.random((nr.SYMBOLS, 1))) / size**0.5
    for start in np.arange(rng.uniform(0, period), seconds - length / rate, period):
        cells, middle = _qpsk(rng, nr.SYMBOLS, nr.WIDTH), nr.WIDTH // 2
        cells[0] = cells[2, 48:192] = 0
        cells[0, middle + nr.SYNC_SUBCARRIERS] = nr.pss()[cell_id % 3]
        cells[2, middle + nr.SYNC_SUBCARRIERS] = nr.sss(cell_id % 3)[cell_id // 3]
        cells[symbols, middle + subcarriers] = values[index]
        samples[int(start * rate) :][:length] = modulate(cells * turns, Numerology(size, (prefix,)))
    return Wave(samples, rate)


def _fib(groups: bytes) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer((groups + b"\xff").ljust(30, b"\0")[:30], np.uint8))
    check = int(coding.remainder(bits ^ (np.arange(240) < 16))) ^ 0xFFFF
    return np.concatenate([bits, coding.bits_of(check, 16)])


def dab_ensemble(
    rng: Generator, ensemble_id: int, label: str, frames: int, every: int = 10
) -> Wave:
    """Its label comes in the last of `every` so many frames."""
    number, text = ensemble_id.to_bytes(2, "big"), bytes(map(dab.EBU_LATIN.rindex, label.ljust(16)))
    parts = []
    for frame in range(frames):
        information = b"\x05\x00" + number + bytes([0, 4 * frame % 250])
        naming = b"\x35\x00" + number + text + b"\xff\x00" if frame % every == every - 1 else b""
        words = []
        for groups in (information, b"", naming, b""):
            bits = np.concatenate([_fib(groups), _fib(b""), _fib(b"")]) ^ dab.dispersal()
            words.append(coding.convolve(np.pad(bits, (0, 6)), dab.GENERATORS).ravel())
        signs = coding.signs_of(np.array(words)[:, dab.puncturing()]).reshape(
            dab.FIC_SYMBOLS, 2, -1
        )
        steps = np.vstack([(signs[:, 0] + 1j * signs[:, 1]) * 0.5**0.5, _qpsk(rng, 72, 1536)])
        reference = on_subcarriers(dab.phase_reference(), dab.SUBCARRIERS, dab.FFT)
        bins = np.vstack([reference, on_subcarriers(steps, dab.interleaving(), dab.FFT)])
        symbols = ifft(np.cumprod(bins, axis=0)) / np.float32(dab.FFT**0.5)
        parts += [np.zeros(dab.NULL, np.complex64), symbols[:, np.r_[-dab.GUARD : dab.FFT]].ravel()]
    return Wave(np.concatenate(parts), dab.RATE)


def wifi_packet(rng: Generator, megabits: int, length: int, later: str = "legacy") -> np.ndarray:
    """At 20 MS/s. A `later` format sets the two symbols after the header."""
    bits = np.r_[coding.bits_of(WIFI_RATES[megabits], 4), 0, coding.bits_of(length, 12)[::-1]]
    coded = coding.convolve(np.r_[bits, bits.sum() % 2, [0] * 6], WIFI_GENERATORS).ravel()
    data = _qpsk(rng, 1 + math.ceil((22 + 8 * length) / (4 * megabits)), 48)
    if megabits < 12:
        data = np.sign(data.real).astype(np.complex64)
    data[0, WIFI_INTERLEAVING] = -coding.signs_of(coded)
    if later in ("HE", "EHT"):
        data[1] = data[0]
    data[{"HT": [1, 2], "VHT": [2]}.get(later, [])] *= 1j
    cells = np.zeros((2 + len(data), 52), np.complex64)
    cells[0, WIFI_SUBCARRIERS % 4 == 0] = (
        (13 / 6) ** 0.5 * (1 + 1j) * coding.signs_of(coding.bits_of(0b010110110000, 12))
    )
    cells[1], cells[2:, ~WIFI_IS_PILOT], cells[2:, WIFI_IS_PILOT] = (
        WIFI_LONG_TRAINING,
        data,
        WIFI_PILOTS,
    )
    short, long, *symbols = ifft(on_subcarriers(cells, WIFI_SUBCARRIERS, 64)) / 8
    rest = np.array(symbols)[:, np.r_[-16:64]].ravel()
    return np.concatenate([np.resize(short, 160), long[32:], long, long, rest])
