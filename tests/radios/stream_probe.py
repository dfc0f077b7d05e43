# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a Radio on a marked stand-in, and prints each stretch's tags beside its samples' marks.

A program of its own, because the stand-ins must be in the environment before the drivers load.
"""

import dataclasses
import json
import math
import sys
import time

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.ofdmsense.radios.device import parse_device
from gnuradio.ofdmsense.radios.front_end import RadioSettings
from gnuradio.ofdmsense.radios.radio import Radio

TICK_SECONDS = 0.02
MARK_PERIOD = 200
PAUSE_AGAIN_SECONDS = 3
# The newest samples at a pause's end came in a burst that began before it.
FRESH_SECONDS = 0.25


class MarkReader(gr.sync_block):
    """Stops reading for `pause` seconds, as a busy computer would."""

    def __init__(self, rate, pause):
        super().__init__("mark_reader", [np.complex64], [])
        self.rate, self.pause = rate, pause
        self.stretches = []
        self.count = 0
        self.fresh_after = math.inf if pause else 0

    def work(self, input_items, output_items):
        samples, start = input_items[0], self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(samples))
        samples = samples[: min((t.offset - start for t in tags if t.offset > start), default=None)]
        here = {str(t.key): pmt.to_python(t.value) for t in tags if t.offset == start}
        if here:
            stretch = {"frequency": here["rx_freq"], "utc": sum(here["rx_time"]), "start": start}
            self.stretches.append({**stretch, "count": 0, "marks": [], "mistimed": 0})
        stretch = self.stretches[-1]
        picks = np.r_[0 : len(samples) : 256, len(samples) - 1]
        marks = np.round(samples[picks] * 128 + (100 + 100j))
        stretch["marks"] = sorted({*stretch["marks"], *marks.real.tolist()})
        claimed = (stretch["utc"] + (stretch["count"] + picks) / self.rate) / TICK_SECONDS
        half = MARK_PERIOD / 2
        errors = ((claimed - marks.imag - 0.5 + half) % MARK_PERIOD - half) * TICK_SECONDS
        stretch["mistimed"] += int(np.sum(np.abs(errors) > 0.1)) * 256
        stretch["count"] += len(samples)
        self.count += len(samples)
        if self.pause and start > 0.1 * self.rate:
            time.sleep(self.pause)
            self.pause, self.fresh_after = 0, time.time() - FRESH_SECONDS
        return len(samples)


def main(device, frequencies, settings, pause=0, dwell=math.inf, visits=0, until_seconds=math.inf):
    """Ends after `visits` dwells, or past `until_seconds` of the stream and a pause or a loss."""
    warnings = []
    radio = Radio(parse_device(device), RadioSettings(**settings), warnings.append)
    reader = MarkReader(radio.rate, pause)
    radio.flowgraph.connect(radio.output, reader)
    radio.start(frequencies[0], dwell * radio.rate)
    ahead = frequencies[1:visits]
    while True:
        time.sleep(0.01)
        radio.check()
        if radio.dwelt and ahead:
            radio.retune(ahead.pop(0))
        elif visits and reader.count == visits * round(dwell * radio.rate):
            break
        if reader.stretches and reader.stretches[-1]["utc"] > reader.fresh_after:
            # The next sample may open a stretch that the reader has yet to see.
            [position] = radio.device_indices(np.array([reader.count - 1]))
            if position > until_seconds * radio.rate and (pause or radio.counts.lost):
                break
        elif pause and time.time() > reader.fresh_after + PAUSE_AGAIN_SECONDS:
            # On a busy host the clock may take the server for a slow one, and sit out the pause.
            reader.pause, reader.fresh_after = pause, math.inf
    radio.check()
    stopped = radio.close()
    starts = np.array([stretch["start"] for stretch in reader.stretches])
    result = {
        "rate": radio.rate,
        "stopped": stopped,
        "warnings": warnings,
        "stretches": reader.stretches,
        "device_starts": radio.device_indices(starts).tolist(),
        **dataclasses.asdict(radio.counts),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
