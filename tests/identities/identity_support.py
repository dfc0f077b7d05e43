# SPDX-License-Identifier: GPL-3.0-or-later
"""Small captures that hold an identity."""

import functools
import json

import numpy as np
from gnuradio.ofdmsense import Config, find_signals
from gnuradio.ofdmsense.model.decisions import as_dicts
from gnuradio.ofdmsense.simulation import announcers
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise

RATE, CENTRE, CELL = 1.92e6, 816e6, 301


def in_noise(samples, snr_db, offset=0, seed=0):
    """`offset` is in cycles a sample."""
    clean = amplitude(snr_db) * carrier_offset(samples.astype(np.complex64), offset)
    return clean + noise(np.random.default_rng(seed), len(samples))


@functools.cache
def cell(seconds=0.06, cell_id=CELL, offset=21e3):
    """1.4 MHz of LTE at 15 dB."""
    [port] = announcers.lte_ports(np.random.default_rng(cell_id), cell_id, seconds)
    return in_noise(port.samples, 15, offset / RATE)


def signals_in(samples, standard, rate, frequency=None, **settings):
    config = Config(standard, rate, sample_count=len(samples), **settings)
    return list(as_dicts(find_signals(samples, config, frequency=frequency, identities=True)))


def ids_of(signal):
    return [each["cell_id"] for each in signal["identities"]]


def saved(folder, samples, rate=RATE, frequency=CENTRE):
    path = folder / "capture.sigmf-meta"
    samples.astype(np.complex64).tofile(path.with_suffix(".sigmf-data"))
    top = {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": rate}
    capture = {"core:sample_start": 0, "core:datetime": "2024-05-06T07:08:09.000000Z"}
    capture["core:frequency"] = frequency
    path.write_text(json.dumps({"global": top, "captures": [capture], "annotations": []}))
    return path
