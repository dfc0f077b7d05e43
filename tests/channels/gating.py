# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a gate or a picker on an array, with the two inputs in step."""

import tempfile
from typing import NamedTuple

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio.ofdmsense.simulation.interference import band_of_noise, fm_carrier
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset, noise
from grc.grc_programs import stored


class Air:
    """Noise of power 1. Offsets and widths are in Hz, and times in seconds."""

    def __init__(self, rate, seconds, seed=0):
        self.rate, self.rng = rate, np.random.default_rng(seed)
        self.samples = noise(self.rng, round(rate * seconds))

    def part(self, start, end=None):
        return slice(round(start * self.rate), end and round(end * self.rate))

    def add(self, width, offset, snr_db, start=0, end=None):
        """FM, or noise if it is wider than a microphone."""
        part, share = self.samples[self.part(start, end)], width / self.rate
        wave = (band_of_noise if width > 200e3 else fm_carrier)(self.rng, len(part), share)
        part += amplitude(snr_db) * np.sqrt(share) * carrier_offset(wave, offset / self.rate)
        return self


class Run(NamedTuple):
    sent: np.ndarray
    states: list
    tags: list
    messages: dict

    def of(self, key):
        return [state.get(key) for state in self.states]


def run(gate, heard, tags=(), most=10**8, ports=()):
    """Samples go through files, since vectors take far longer to convert."""
    stores = {port: blocks.message_debug() for port in ("state", *ports)}
    with tempfile.NamedTemporaryFile() as received, tempfile.NamedTemporaryFile() as sent:
        heard.astype(np.complex64).tofile(received.name)
        source = blocks.file_source(gr.sizeof_gr_complex, received.name)
        source = blocks.vector_source_c(heard, tags=list(tags)) if tags else source
        top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, sent.name)
        tagged = blocks.tag_debug(gr.sizeof_gr_complex, "")
        tagged.set_display(False)
        tagged.set_save_all(True)
        top.connect(analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, 1), gate, sink)
        top.connect(source, (gate, 1))
        top.connect(gate, tagged)
        for port, store in stores.items():
            top.msg_connect(gate, port, store, "store")
        top.run(most)
        sink.close()
        samples = np.fromfile(sent.name, np.complex64)
    # The store may have stopped before the message that comes at the stream's end.
    states = [state for state in stored(stores["state"]) if state["sample_start"] < len(heard)]
    return Run(samples, states, tagged.current_tags(), {p: stored(stores[p]) for p in ports})
