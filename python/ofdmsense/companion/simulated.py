# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's signal model as a source block, made of GNU Radio's own blocks."""

from __future__ import annotations

import numpy as np
from gnuradio import gr

from ..base.errors import SenseError
from ..base.limits import require_whole
from ..design.config import Config, require_config
from .checks import in_decibels


class simulated_source(gr.hier_block2):
    """OFDM with 16-QAM on every subcarrier, in white noise of power 1.

    It has the Config's numerology, and its first sample starts a frame. Sources with
    different seeds send the same symbols in independent noise, as several receivers would hear.
    """

    def __init__(
        self, config: Config, snr_db: float = 0, transmitting: bool = True, seed: int = 0
    ) -> None:
        from gnuradio import analog, blocks, digital, fft

        from ..simulation.signals import QAM16

        require_config(config)
        numerology = config.stages.numerology
        if numerology.step != 1:
            raise SenseError(
                "the simulated source needs lengths of whole samples: use the standard's own rate"
            )
        gr.hier_block2.__init__(
            self,
            "simulated_source",
            gr.io_signature(0, 0, 0),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        length = numerology.fft
        self._snr_db, self._transmitting = in_decibels(snr_db), transmitting
        self._gain, air = blocks.multiply_const_cc(self._amplitude()), blocks.add_cc()
        self.connect(
            analog.random_uniform_source_b(0, len(QAM16), 1),
            digital.chunks_to_symbols_bc((QAM16 / np.sqrt(length)).tolist()),
            blocks.stream_to_vector(gr.sizeof_gr_complex, length),
            fft.fft_vcc(length, False, []),
            digital.ofdm_cyclic_prefixer(length, list(numerology.prefixes), 0, ""),
            self._gain,
            air,
            self,
        )
        noise_seed = 2 + require_whole("the seed", seed, 0, 2**30)
        self.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, noise_seed), (air, 1))

    def set_snr_db(self, snr_db: float) -> None:
        self._snr_db = in_decibels(snr_db)
        self._gain.set_k(self._amplitude())

    def set_transmitting(self, transmitting: bool) -> None:
        self._transmitting = transmitting
        self._gain.set_k(self._amplitude())

    def _amplitude(self) -> float:
        return 10 ** (self._snr_db / 20) if self._transmitting else 0
