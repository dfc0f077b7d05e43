# SPDX-License-Identifier: GPL-3.0-or-later
"""An identifier to copy. Save yours in ~/.config/ofdmsense/identifiers, or pass it as --identifier.

This one reads a made-up modem, whose stations each start with a Zadoff-Chu symbol of their own.
"""

import math

import numpy as np
from gnuradio.ofdmsense import Carrier

#: The presets or families that it is shown. `unlisted` is whatever no preset suits.
STANDARDS = ["unlisted"]
#: How much it needs of each signal, from its start.
SECONDS = 0.05

SPACING, SUBCARRIERS, STATIONS = 5e3, np.arange(-50, 51), range(1, 11)


def preamble(station: int, size: int) -> np.ndarray:
    """One symbol without its prefix, for an FFT of `size`."""
    bins = np.zeros(size, complex)
    bins[SUBCARRIERS] = np.exp(-1j * np.pi * station * SUBCARRIERS * (SUBCARRIERS + 1) / 101)
    return np.fft.ifft(bins, norm="ortho") / math.sqrt(len(SUBCARRIERS))


def identify(extract) -> list[Carrier]:  # noqa: ANN001
    """`extract.samples` are the signal alone, around 0 Hz, at `extract.rate`."""
    if abs(extract.signal["subcarrier_spacing"] / SPACING - 1) > 0.01:
        return []
    size = round(extract.rate / SPACING)
    # The map's centre is not exact, but it knows the fraction of a subcarrier.
    fraction = extract.signal["carrier_offset"] - extract.offset / SPACING
    samples = extract.samples[: 20 * size]
    energy = np.convolve(np.abs(samples) ** 2, np.ones(size), "valid") + 1e-20
    fits = {}
    for shift in math.remainder(fraction, 1) + np.arange(-3, 4):
        centred = samples * np.exp(-2j * np.pi * shift / size * np.arange(len(samples)))
        for station in STATIONS:
            matched = np.abs(np.correlate(centred, preamble(station, size))) ** 2
            fits[station, shift] = min(np.max(matched / energy), 0.999)
    station, shift = max(fits, key=fits.get)

    # Noise on n subcarriers fits as well with the chance (1 - fit)^(n - 1), in each place tried.
    tries = len(fits) * len(energy)
    log_p = (len(SUBCARRIERS) - 1) * math.log1p(-fits[station, shift]) + math.log(tries)
    if log_p > math.log(1e-8):
        return []
    identity = {"system": "modem", "id": station, "log_p": log_p}
    # A list of such dictionaries would do. A Carrier also corrects the signal.
    return [Carrier([identity], standard="modem", width=len(SUBCARRIERS) * SPACING)]
