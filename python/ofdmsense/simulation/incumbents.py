# SPDX-License-Identifier: GPL-3.0-or-later
"""What shares the television bands with OFDM: radio microphones, and GNU Radio's ATSC 1.0."""

from __future__ import annotations

import functools
import math

import numpy as np

from .modulation import Generator, Wave, frequency_modulated, lowpass_noise

#: The bands that their SNRs are given in, in Hz.
MICROPHONE_WIDTH, ATSC_WIDTH = 200e3, 6e6
#: By what is sent: a tone and its deviation in Hz. Without a tone it is noise up to 8 kHz.
PROGRAMMES = {"speech": (0, 25e3), "a loud tone": (1e3, 75e3), "silence": (32e3, 5e3)}
MICROPHONE_RATE = 400e3
# ATSC A/53 part 2, sections 6.3 and 6.9.
SYMBOL_RATE, ROLL_OFF, PILOT_OFFSET = 4.5e6 / 286 * 684, 0.1152, 309_441 - 3e6
SEGMENT_SYMBOLS, PADDED_SYMBOLS, PACKET_BYTES = 832, 1024, 188
# Its interleaver starts empty.
UNSETTLED_SEGMENTS = 64


def microphone(rng: Generator, seconds: float, programme: str = "speech") -> Wave:
    tone, deviation = PROGRAMMES[programme]
    count = math.ceil(seconds * MICROPHONE_RATE)
    audio = np.sin(2 * np.pi * (tone * np.arange(count) / MICROPHONE_RATE + rng.random()))
    if not tone:
        audio = math.sqrt(2) * lowpass_noise(rng, count, 16e3 / MICROPHONE_RATE, 4).real
    return Wave(frequency_modulated(audio * deviation / MICROPHONE_RATE), MICROPHONE_RATE)


@functools.lru_cache(2)
def atsc(seconds: float) -> Wave:
    """From gr-dtv's transmitter, centred on its channel."""
    from gnuradio import blocks, dtv, gr
    from gnuradio.filter import fft_filter_ccf, firdes

    # A prime number of packets, so that the content never repeats in step with the fields.
    packets = np.random.default_rng(0).integers(0, 256, (1009, PACKET_BYTES))
    packets[:, 0] = 0x47
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(packets.ravel().tolist(), True),
        dtv.atsc_pad(),
        dtv.atsc_randomizer(),
        dtv.atsc_rs_encoder(),
        dtv.atsc_interleaver(),
        dtv.atsc_trellis_encoder(),
        dtv.atsc_field_sync_mux(),
        blocks.vector_to_stream(1, PADDED_SYMBOLS),
        blocks.keep_m_in_n(1, SEGMENT_SYMBOLS, PADDED_SYMBOLS, 4),
        dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C1_4, dtv.MOD_8VSB, dtv.INTERPOLATION_OFF),
        blocks.rotator_cc(2 * math.pi * PILOT_OFFSET / SYMBOL_RATE),
        fft_filter_ccf(1, firdes.root_raised_cosine(1, 2, 1, ROLL_OFF, 201)),
        blocks.skiphead(gr.sizeof_gr_complex, UNSETTLED_SEGMENTS * SEGMENT_SYMBOLS),
        blocks.head(gr.sizeof_gr_complex, math.ceil(seconds * SYMBOL_RATE)),
        sink,
    )
    top.run()
    return Wave(np.array(sink.data(), np.complex64), SYMBOL_RATE)
