# SPDX-License-Identifier: GPL-3.0-or-later
"""The least that any map costs: stock blocks that transform, average and compare with a threshold.

They say where there is power, and not what it is. As a program: energy_map.py FILE BUFFER_ITEMS
"""

from __future__ import annotations

import sys

from gnuradio import blocks, fft, gr

BINS, AVERAGED = 1024, 64
THRESHOLD = 3 * BINS * AVERAGED  # over noise of power 1


def run(path: str, buffer_items: int) -> None:
    source = blocks.file_source(gr.sizeof_gr_complex, path)
    source.set_min_output_buffer(buffer_items)
    framed = [
        blocks.stream_to_vector(gr.sizeof_gr_complex, BINS),
        fft.fft_vcc(BINS, True, fft.window.hann(BINS)),
        blocks.complex_to_mag_squared(BINS),
    ]
    for block in framed:
        block.set_min_output_buffer(max(buffer_items // BINS, 2 * AVERAGED))
    top = gr.top_block()
    top.connect(
        source,
        *framed,
        blocks.integrate_ff(AVERAGED, BINS),
        blocks.vector_to_stream(gr.sizeof_float, BINS),
        blocks.threshold_ff(THRESHOLD, THRESHOLD),
        blocks.null_sink(gr.sizeof_float),
    )
    top.run()


if __name__ == "__main__":
    run(sys.argv[1], int(sys.argv[2]))
