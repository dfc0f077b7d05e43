# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own DVB-T and DVB-T2 transmitters, each as one source block."""

import tempfile

import numpy as np
from gnuradio import blocks, digital, dtv, gr

RATE = 64e6 / 7
PACKET_BYTES = 188
SYNC_BYTE = 0x47
# The interleavers start empty, which gives the first symbols peaks ten times too tall.
UNSETTLED_SYMBOLS = 16
GUARDS = {4: dtv.GI_1_4, 8: dtv.GI_1_8, 16: dtv.GI_1_16, 32: dtv.GI_1_32}
CONSTELLATIONS = {"QPSK": dtv.MOD_QPSK, "16-QAM": dtv.MOD_16QAM, "64-QAM": dtv.MOD_64QAM}
CODE_RATES = {"1/2": dtv.C1_2, "2/3": dtv.C2_3, "3/4": dtv.C3_4, "5/6": dtv.C5_6, "7/8": dtv.C7_8}
T2_FFTS = {
    1024: dtv.FFTSIZE_1K,
    2048: dtv.FFTSIZE_2K,
    4096: dtv.FFTSIZE_4K,
    8192: dtv.FFTSIZE_8K,
    16384: dtv.FFTSIZE_16K,
    32768: dtv.FFTSIZE_32K,
}
#: A pilot pattern that each guard allows (EN 302 755, 9.2.3).
T2_PILOTS = {4: dtv.PILOT_PP1, 8: dtv.PILOT_PP2, 16: dtv.PILOT_PP4, 32: dtv.PILOT_PP4}


class DvbtSource(gr.hier_block2):
    """An endless 8 MHz signal at RATE, of power 1. `fft` is 2048 or 8192; `guard` 4 is 1/4."""

    def __init__(
        self,
        fft: int = 2048,
        seed: int = 0,
        guard: int = 4,
        constellation: str = "64-QAM",
        code_rate: str = "2/3",
        cell_id: int = 0,
    ) -> None:
        gr.hier_block2.__init__(
            self, "dvbt", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        mode = {2048: dtv.T2k, 8192: dtv.T8k}[fft]
        cells, symbol = 1512 * fft // 2048, fft + fft // guard
        qam, flat, code = CONSTELLATIONS[constellation], dtv.NH, CODE_RATES[code_rate]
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
                8, cells, fft, qam, flat, code, code, GUARDS[guard], mode, 1, cell_id
            ),
            digital.ofdm_cyclic_prefixer(fft, symbol, 0, ""),
            blocks.skiphead(gr.sizeof_gr_complex, UNSETTLED_SYMBOLS * symbol),
            blocks.multiply_const_cc(power**-0.5),
            self,
        )


class Dvbt2Source(gr.hier_block2):
    """The same for DVB-T2, in frames of about `seconds`. Its cells hold random QPSK, since no
    identifier reads them, but its pilots and its P1 are GNU Radio's."""

    def __init__(self, fft: int, seed: int = 0, guard: int = 4, seconds: float = 0.06) -> None:
        gr.hier_block2.__init__(
            self, "dvbt2", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        symbol, normal = fft + fft // guard, dtv.CARRIERS_NORMAL
        symbols = 2 * round(seconds * RATE / symbol / 2) + 1
        # The pilot generator reads a whole frame at once, so its input needs so large a buffer.
        count = (symbols + 16) * fft
        cells = np.exp(0.5j * np.pi * (np.random.default_rng(seed).integers(4, size=count) + 0.5))
        self.connect(
            blocks.vector_source_c(cells.tolist(), True, count),
            blocks.vector_to_stream(gr.sizeof_gr_complex, count),
            dtv.dvbt2_pilotgenerator_cc(
                *(normal, T2_FFTS[fft], T2_PILOTS[guard], GUARDS[guard], symbols, dtv.PAPR_OFF),
                *(dtv.VERSION_111, dtv.PREAMBLE_T2_SISO, dtv.MISO_TX1, dtv.EQUALIZATION_OFF),
                *(dtv.BANDWIDTH_8_0_MHZ, fft),
            ),
            digital.ofdm_cyclic_prefixer(fft, symbol, 0, ""),
            dtv.dvbt2_p1insertion_cc(
                *(normal, T2_FFTS[fft], GUARDS[guard], symbols, dtv.PREAMBLE_T2_SISO),
                *(dtv.SHOWLEVELS_OFF, 3.3),
            ),
            self,
        )


def played(source: gr.hier_block2, count: int) -> np.ndarray:
    # A vector sink would hand the samples over as a list, at five times the memory.
    with tempfile.NamedTemporaryFile() as file:
        top, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, file.name)
        top.connect(source, blocks.head(gr.sizeof_gr_complex, count), sink)
        top.run()
        sink.close()
        return np.fromfile(file.name, np.complex64)
