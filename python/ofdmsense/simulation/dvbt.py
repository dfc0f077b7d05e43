# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own DVB-T transmitter, as one source block."""

import numpy as np
from gnuradio import blocks, digital, dtv, gr

RATE = 64e6 / 7
PACKET_BYTES = 188
SYNC_BYTE = 0x47
# The interleavers start empty, which gives the first symbols peaks ten times too tall.
UNSETTLED_SYMBOLS = 16


class DvbtSource(gr.hier_block2):
    """An endless 8 MHz signal at RATE: 64-QAM, guard 1/4, `fft` of 2048 or 8192, power 1."""

    def __init__(self, fft: int = 2048, seed: int = 0) -> None:
        gr.hier_block2.__init__(
            self, "dvbt", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        mode = {2048: dtv.T2k, 8192: dtv.T8k}[fft]
        cells, symbol = 1512 * fft // 2048, fft + fft // 4
        qam, flat, code = dtv.MOD_64QAM, dtv.NH, dtv.C2_3
        # A prime number of packets, so that the content never repeats in step with the frames.
        packets = np.random.default_rng(seed).integers(0, 256, (1009, PACKET_BYTES))
        packets[:, 0] = SYNC_BYTE
        # Data cells have power 1 and pilots 16/9; gr-dtv scales its transform by 1/sqrt(27 cells).
        pilots, signalling = 176 * fft // 2048, 17 * fft // 2048
        power = (cells + signalling + 16 / 9 * pilots) / (27 * cells)
        self.connect(
            blocks.vector_source_b(packets.ravel().tolist(), True),
            dtv.dvbt_energy_dispersal(1),
            dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
            dtv.dvbt_convolutional_interleaver(136, 12, 17),
            dtv.dvbt_inner_coder(1, cells, qam, flat, code),
            dtv.dvbt_bit_inner_interleaver(cells, qam, flat, mode),
            dtv.dvbt_symbol_inner_interleaver(cells, mode, 1),
            dtv.dvbt_map(cells, qam, flat, mode, 1),
            dtv.dvbt_reference_signals(
                8, cells, fft, qam, flat, code, code, dtv.GI_1_4, mode, 1, 0
            ),
            digital.ofdm_cyclic_prefixer(fft, symbol, 0, ""),
            blocks.skiphead(gr.sizeof_gr_complex, UNSETTLED_SYMBOLS * symbol),
            blocks.multiply_const_cc(power**-0.5),
            self,
        )
