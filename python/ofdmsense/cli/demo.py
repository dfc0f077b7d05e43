# SPDX-License-Identifier: GPL-3.0-or-later
"""The demonstration: a keyed DVB-T transmitter in noise, with the truth beside each decision."""

from __future__ import annotations

import argparse
import math
import sys
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr

from ..engine.blocks import sensor
from ..engine.running import Feed, run_sensor
from ..evidence.verdict import Evidence
from ..model.decisions import as_dicts
from ..outputs.json_lines import json_lines
from ..outputs.report import summary
from ..simulation.dvbt import RATE, DvbtSource
from .options import make_config

STANDARD, FFT = "dvbt-2k-1/4", 2048
KEYING = [False] * 3 + [True] * 5 + [False] * 4 + [True] * 2 + [False] * 2 + [True] * 4
SNR_DB = -8
DELAY_SAMPLES = 777
OFFSET_SUBCARRIERS = 3.25


def run(args: argparse.Namespace) -> int:
    named = args.standard or args.fft or args.cp
    config = make_config(args, RATE, level=False, **({} if named else {"standard": STANDARD}))
    top, block = gr.top_block(), sensor(config, passthrough=False)
    top.connect(_keyed_channel(top, config.window), block)
    if not args.json:
        print(
            f"GNU Radio's DVB-T transmitter, keyed on and off, at {SNR_DB} dB SNR,\n"
            f"{DELAY_SAMPLES} samples late and {OFFSET_SUBCARRIERS} subcarriers off tune.\n"
            f"Sensing {config}.\n\n"
            "time, ms  transmitter  decision  statistic  threshold  timing  offset"
        )
    evidence, agreed = Evidence(config, len(KEYING)), []

    def deliver(batch: np.recarray, _: np.recarray) -> None:
        for index, truth in enumerate(KEYING[evidence.windows :][: len(batch)]):
            agreed.append(truth == batch.occupied[index])
            if args.json:
                sys.stdout.write(json_lines(as_dicts(batch[index : index + 1]), transmitting=truth))
            else:
                print(_row(batch[index], truth))
        evidence.add(batch)

    run_sensor(Feed(top), block, deliver)
    evidence.finish()
    if not args.json:
        print("", *summary(evidence, config), sep="\n")
        print(f"{sum(agreed)} of {evidence.windows} decisions agree with the transmitter.")
    return 0


def _keyed_channel(top: Any, window: int) -> Any:
    """Connects the transmitter and the channel, and returns the last block."""
    key, mixer, air = blocks.multiply_cc(), blocks.add_cc(), blocks.head(8, len(KEYING) * window)
    top.connect(
        DvbtSource(FFT),
        blocks.delay(gr.sizeof_gr_complex, DELAY_SAMPLES),
        blocks.rotator_cc(2 * math.pi * OFFSET_SUBCARRIERS / FFT),
        key,
        mixer,
        air,
    )
    levels = np.multiply(KEYING, 10 ** (SNR_DB / 20)).tolist()
    top.connect(blocks.vector_source_c(levels, True), blocks.repeat(8, window), (key, 1))
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1), (mixer, 1))
    return air


def _row(decision: Any, truth: bool) -> str:
    row = (
        f"{1e3 * decision.sample_start / RATE:8.1f}  {'on' if truth else 'off':11}  "
        f"{'OCCUPIED' if decision.occupied else 'free' if decision.free else decision.status:8}  "
        f"{decision.statistic:9.1f}  {decision.threshold:9.1f}"
    )
    if decision.occupied and not math.isnan(decision.timing):
        row += f"  {decision.timing:6.0f}  {decision.carrier_offset:+6.2f}"
    return row + ("" if truth == decision.occupied else "  <- missed" if truth else "  <- false")
