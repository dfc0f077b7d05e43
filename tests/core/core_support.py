# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals, flowgraph runs and the binomial checks that the core's tests share."""

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.ofdmsense.base.native import native
from gnuradio.ofdmsense.model.decisions import from_native
from gnuradio.ofdmsense.simulation.intervals import wilson
from gnuradio.ofdmsense.simulation.signals import amplitude, noise, ofdm

LTE_PREFIXES = (10, 9, 9, 9, 9, 9, 9)


def keyed(config, pattern, snr_db=10, seed=0, start=0, extra=0):
    """OFDM in each window marked 1, in noise of power 1, and `extra` samples more."""
    rng, stages = np.random.default_rng(seed), config.stages
    signal = ofdm(rng, stages.numerology, stages.frames * len(pattern), start=start)
    gate = np.repeat([int(mark) for mark in pattern], config.window)[: len(signal)]
    air = noise(rng, len(signal) + extra)
    air[: len(signal)] += amplitude(snr_db) * gate * signal
    return air


def marks(decisions):
    return "".join(str(int(decision["occupied"])) for decision in decisions)


def assert_rate_within(hits, trials, low, high):
    """The trials must show it: the rate's whole 95% interval lies from `low` to `high`."""
    interval = wilson(int(hits), trials)
    assert low <= interval.low and interval.high <= high, (hits, trials, interval, low, high)


def assert_rate_is(hits, trials, rate):
    """A 99.9% interval holds `rate`, and is within about a fifth of the rarer outcome's rate."""
    interval = wilson(int(hits), trials, 0.999)
    assert interval.low <= rate <= interval.high, (hits, trials, interval, rate)
    assert interval.high - interval.low <= 0.4 * min(rate, 1 - rate), f"{trials} trials are too few"


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def run_chain(samples, *chain, tags=(), piece=None):
    """Runs samples through blocks, at most `piece` at a time, and returns the last's messages."""
    top, store = gr.top_block(), blocks.message_debug()
    if samples.dtype == np.complex64:
        source = blocks.vector_source_c(samples, tags=list(tags))
    elif samples.dtype == np.int16:
        source = blocks.vector_source_s(samples, vlen=2)
    else:
        source = blocks.vector_source_b(samples.view(np.uint8), vlen=2)
    cutter = blocks.copy(source.output_signature().sizeof_stream_item(0))
    if piece:
        cutter.set_max_noutput_items(piece)
    top.connect(source, cutter, *chain)
    [detector] = [b for b in chain if hasattr(b, "set_pfa")]
    top.msg_connect(detector, "decisions", store, "store")
    top.run()
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def tags_of(sink, key):
    return [(t.offset, pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == key]


def decisions(p_values, status="ok", standard="lte", pfa=1e-3, window=19200):
    """What a sensor on 806 MHz would give for windows of 10 ms with these p-values."""
    made = from_native(np.zeros(len(p_values), native.no_decisions.dtype), ["x" * 20])
    made.status, made.standard, made.log_p = status, standard, np.log(p_values)
    made.occupied = (made.status == "ok") & (np.asarray(p_values) < pfa)
    made.free = (made.status == "ok") & ~made.occupied
    made.sample_start = made.busy_start = window * np.arange(len(made))
    made.sample_count = made.busy_count = window
    made.frequency, made.time = 806e6, np.arange(len(made)) / 100
    made.snr_db = made.unexplained_low = made.unexplained_high = np.nan
    return made
