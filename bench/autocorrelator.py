# SPDX-License-Identifier: GPL-3.0-or-later
"""The baseline: a prefix autocorrelator of stock blocks, which decides nothing.

As a program, it runs over a file once: autocorrelator.py FILE FFT CP BUFFER_ITEMS
"""

from __future__ import annotations

import sys
from typing import Any

from gnuradio import blocks, gr


def connect_autocorrelator(top: Any, source: Any, fft: int, cp: int, buffer_items: int) -> None:
    delay = blocks.delay(gr.sizeof_gr_complex, fft)
    product = blocks.multiply_conjugate_cc()
    # By default it sums the whole prefix afresh every 4096 samples.
    average = blocks.moving_average_cc(cp, 1 / cp, buffer_items)
    magnitude = blocks.complex_to_mag_squared()
    for block in (source, delay, product, average, magnitude):
        block.set_min_output_buffer(buffer_items)
    top.connect(source, product, average, magnitude, blocks.null_sink(gr.sizeof_float))
    top.connect(source, delay, (product, 1))


if __name__ == "__main__":
    flowgraph = gr.top_block()
    file = blocks.file_source(gr.sizeof_gr_complex, sys.argv[1])
    connect_autocorrelator(flowgraph, file, *map(int, sys.argv[2:]))
    flowgraph.run()
