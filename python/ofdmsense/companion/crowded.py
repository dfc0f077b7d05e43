# SPDX-License-Identifier: GPL-3.0-or-later
"""A crowded band as a source block."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.names import Names
from ..engine.lifetime import KeptAlive
from .checks import in_hertz

# Each call of work() waits for Python's lock, so the calls are few and large.
BUFFER_SAMPLES = 2**18


class crowded_source(KeptAlive, gr.sync_block):
    """DAB, DRM+ and an LTE cell that comes and goes, among FM carriers, at 4.096 MS/s.

    The `scene` `shared` is instead a cell, television and a microphone that come and go, 2 MHz
    apart, at 7.68 MS/s.
    Its first sample is tagged with `frequency`, in Hz, as a radio's would be.
    """

    def __init__(self, frequency: float | str = 220e6, scene: str = "crowded") -> None:
        from ..simulation.playing import SCENES, EndlessBand

        band = EndlessBand(scene=SCENES[Names("scene", SCENES).require(scene)])
        gr.sync_block.__init__(self, "crowded_source", None, [np.complex64])
        self.set_min_output_buffer(BUFFER_SAMPLES)
        self._band, self._frequency = band, in_hertz(frequency)

    def work(self, input_items: Any, output_items: list[np.ndarray]) -> int:
        first, out = self.nitems_written(0), output_items[0]
        if not first:
            self.add_item_tag(0, 0, pmt.intern("rx_freq"), pmt.from_double(self._frequency))
        out[:] = self._band.samples(first, len(out))
        return len(out)
