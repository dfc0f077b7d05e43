# SPDX-License-Identifier: GPL-3.0-or-later
"""A DAB ensemble's ID and label, from the fast information channel (EN 300 401, mode I)."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .carrier import Carrier
from .coding import recurrence, remainder, viterbi
from .extract import Extract, Tuning
from .ofdm import (
    MOST_SFO,
    fft,
    ifft,
    moving_sum,
    normalised,
    on_subcarriers,
    phases,
    phasors,
    power,
    spectra,
)
from .statistics import LOG_LEVEL, log_p_of_phases, paid

STANDARDS = ("dab",)
# The label should come once a second (8.1.13).
SECONDS = 1.25
#: In samples (14.2). A frame is the null symbol, the phase reference, the FIC and the rest.
RATE, FFT, GUARD, NULL, FRAME = 2.048e6, 2048, 504, 2656, 196_608
SYMBOL, FIC_SYMBOLS = FFT + GUARD, 3
SUBCARRIERS = np.r_[-768:0, 1:769]
#: The phase reference (14.3.2): four rows of quarter turns, and the turn added to each 32 carriers.
H_ROWS = ("0200001120002211", "0323013021232330", "0002021322022013", "0121033223212132")
ADDED = "120132232123123322211312311122102233021333303011"
GENERATORS = (0o133, 0o171, 0o145, 0o133)
#: TS 101 756, annex C. Spaces stand for the codes that show nothing.
EBU_LATIN = (
    " ĘĮŲĂĖĎȘȚĊ  ĠĹŻŃąęįųăėďșțċŇĚġĺż  !\"#ł%&'()*+,-./0123456789:;<=>?"
    "@ABCDEFGHIJKLMNOPQRSTUVWXYZ[Ů]Ł_Ąabcdefghijklmnopqrstuvwxyz«ů»ĽĦ"
    "áàéèíìóòúùÑÇŞß¡Ÿâäêëîïôöûüñçşğıÿ"
    "ĶŅ©ĢĞěňőŐ€£$ĀĒĪŪķņĻģļİńűŰ¿ľ°āēīū"
    "ÁÀÉÈÍÌÓÒÚÙŘČŠŽÐĿÂÄÊËÎÏÔÖÛÜřčšžđŀ"
    "ÃÅÆŒŷÝÕØÞŊŔĆŚŹŤðãåæœŵýõøþŋŕćśźťħ"
)
ENCODINGS = {4: "latin-1", 6: "utf-16-be", 15: "utf-8"}
# A phase reference must be this rare by chance. So many frames without one end the search.
REFERENCE_LOG_P, MOST_MISSES = -25, 2
MOST_SHIFT = 250


@functools.cache
def phase_reference() -> np.ndarray:
    rows = np.array([[int(digit) for digit in 2 * row] for row in H_ROWS])
    order = np.r_[np.arange(24) % 4, -np.arange(24) % 4]
    turns = rows[order] + np.array([int(digit) for digit in ADDED])[:, None]
    return phasors(turns.ravel() / 4)


@functools.cache
def interleaving() -> np.ndarray:
    """The subcarrier of each QPSK symbol (14.6.1)."""
    order = [0]
    for _ in range(FFT - 1):
        order.append((13 * order[-1] + 511) % FFT)
    return np.array([each - 1024 for each in order if 256 <= each <= 1792 and each != 1024])


@functools.cache
def puncturing() -> np.ndarray:
    """Which coded bits of three FIBs are sent: by vectors 16 and 15, and the tail's (11.2.1)."""
    vectors = "1110" * 8 * 4 * 21 + ("1110" * 7 + "1100") * 4 * 3 + "1100" * 6
    return np.array([digit == "1" for digit in vectors])


@functools.cache
def dispersal() -> np.ndarray:
    """10.1."""
    return recurrence([1] * 9, (0, 4), 9 + 768)[9:].astype(np.uint8)


def identify(extract: Extract) -> list[Carrier]:
    found: dict[str, Any] = {}
    log_p, offset = 0.0, extract.offset
    for offset, soft in _frames(extract):  # noqa: B007
        blocks = _checked_blocks(soft)
        frame_log_p = paid(-16 * math.log(2) * len(blocks), 14 * math.comb(12, len(blocks)))
        if frame_log_p < LOG_LEVEL:
            log_p = min(log_p, frame_log_p)
            for block in blocks:
                found |= _ensemble_fields(block)
        if "label" in found:
            break
    if not found:
        return []
    identity = {"system": "dab", "ensemble_id": None, "label": None} | found | {"log_p": log_p}
    return [Carrier([identity], "dab", offset, 1537e3, complete="label" in found)]


def _frames(extract: Extract) -> Iterator[tuple[float, np.ndarray]]:
    """For each frame whose phase reference shows: the exact offset, and the FIC's soft bits."""
    tuning, length = Tuning(extract.offset, RATE, 1.7e6), (1 + FIC_SYMBOLS) * SYMBOL
    end, start, locked, misses = extract.seconds * RATE - length, 0.0, False, 0
    while start <= end and misses < MOST_MISSES:
        if not locked:
            x = extract.tuned(tuning, start / RATE, min(FRAME + NULL, end + GUARD - start) / RATE)
            if len(x) < NULL:
                return
            start += int(np.argmin(moving_sum(power(normalised(x)[0]), NULL))) + NULL
            if -GUARD / 2 < start - FRAME < NULL:  # The piece starts after a null symbol.
                start -= FRAME
        x, _ = normalised(extract.tuned(tuning, start / RATE, length / RATE))
        symbols = x.reshape(-1, SYMBOL)
        cfo = float(np.angle(np.vdot(symbols[:, :GUARD], symbols[:, FFT:]))) / (2 * np.pi)
        starts = GUARD // 2 + SYMBOL * np.arange(len(symbols))
        shift, delay, log_p = _find_reference(spectra(x, starts[:1], FFT, cfo)[0])
        locked = log_p < REFERENCE_LOG_P
        misses = 0 if locked else misses + 1
        if locked:
            tuning = tuning._replace(offset=tuning.offset + (shift + cfo) * RATE / FFT)
            yield tuning.offset, _soft_bits(spectra(x, starts, FFT, shift + cfo))
        start += FRAME + delay - GUARD // 2 if locked else FRAME / 2


def _find_reference(spectrum: np.ndarray) -> tuple[int, float, float]:
    """Its shift in subcarriers, its mean delay in samples, and the log p."""
    known = on_subcarriers(phase_reference(), SUBCARRIERS, FFT)
    seen, known = (np.roll(each, -1) * each.conj() for each in (phases(spectrum), known))
    shifts = np.arange(-MOST_SHIFT, MOST_SHIFT + 1)
    shift = int(shifts[np.argmax(power(ifft(fft(seen) * fft(known).conj())[shifts]))])
    turns = np.roll(seen, -shift) * known.conj()
    delay = -float(np.angle(turns.sum())) * FFT / (2 * np.pi)
    return shift, delay, paid(log_p_of_phases(turns), len(shifts))


def _soft_bits(grid: np.ndarray) -> np.ndarray:
    """From the DQPSK of 14.5 and 14.7, once the turn that an SFO adds is taken out."""
    order = interleaving()
    turns = grid[1:, order] * grid[:-1, order].conj()
    sizes = np.abs(turns)
    turns = phases(turns) * np.minimum(sizes / (np.median(sizes) + 1e-30), 3)
    slopes = np.linspace(-1.25, 1.25, 21) * MOST_SFO
    fits = -(phasors(-4 * np.outer(slopes, order)) @ (phases(turns) ** 4).sum(axis=0)).real
    turns = turns * phasors(-slopes[np.argmax(fits)] * order)
    return np.hstack([turns.real, turns.imag])


def _checked_blocks(soft: np.ndarray) -> list[bytes]:
    """The fast information blocks (FIBs) whose CRC is good (5.2.1)."""
    words = np.zeros((4, len(puncturing())), np.float32)
    words[:, puncturing()] = soft.reshape(4, -1)
    blocks = (viterbi(words.reshape(4, -1, 4), GENERATORS)[:, :768] ^ dispersal()).reshape(-1, 256)
    # The register starts at ones, and the check word is sent inverted.
    inverted = (np.arange(256) < 16) | (np.arange(256) >= 240)
    return [np.packbits(each[:240]).tobytes() for each in blocks[remainder(blocks ^ inverted) == 0]]


def _ensemble_fields(block: bytes) -> dict[str, Any]:
    """From the groups 0/0 (6.4.1) and 1/0 (8.1.13). Those about other ensembles are passed over."""
    fields: dict[str, Any] = {}
    while block and block[0] != 0xFF:
        kind, length = divmod(block[0], 32)
        data, block = block[1 : 1 + length], block[1 + length :]
        is_label = kind == 1 and len(data) >= 19 and data[0] & 0x0F == 0
        if is_label or (kind == 0 and len(data) >= 5 and data[0] & 0x5F == 0):
            fields["ensemble_id"] = f"0x{data[1]:02X}{data[2]:02X}"
        if is_label:
            encoding = ENCODINGS.get(data[0] >> 4)
            text = "".join(EBU_LATIN[code] for code in data[3:19])
            text = data[3:19].decode(encoding, "replace") if encoding else text
            fields["label"] = text.rstrip(" \0")
    return fields
