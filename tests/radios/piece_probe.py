# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks for a piece of the first signal that a radio hears, and saves it.

A program of its own, because the stand-ins must be in the environment before the drivers load.
"""

import sys
import threading

import numpy as np
from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.engine.running import run_sensor
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.front_end import RadioSettings
from gnuradio.ofdmsense.radios.link import Link
from gnuradio.ofdmsense.radios.scan import Scan


def main(device, rate, frequency, path):
    link = Link(parse_device(device), RadioSettings(rate=float(rate)), print, False)
    scan = Scan(link, Config("dab", link.rate), [float(frequency)], 1)
    block, stop, asked = scan.connect(), threading.Event(), set()

    def deliver(decisions, signals):
        for signal_id in set(signals[signals.ongoing].id.tolist()) - asked:
            block.request_piece(50_000, signal_id)
            asked.add(signal_id)

    def save(piece):
        frequency = piece.signal.frequency
        np.savez(path, samples=piece.samples, timing=piece.timing, frequency=frequency)
        stop.set()

    run_sensor(scan, block, deliver, stop, save)
    link.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
