# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor's `early` port."""

import numpy as np
import pytest
from gnuradio import blocks, gr, ofdmsense
from gnuradio.ofdmsense.simulation.crowded import Band
from grc_programs import by_chance, stored, tag

RATE = 1.92e6


def sensed(config, samples, tags=()):
    """The messages of `early` and of `decisions`."""
    top, sensor = gr.top_block(), ofdmsense.sensor(config, passthrough=False)
    stores = {port: blocks.message_debug() for port in ("early", "decisions")}
    top.connect(blocks.vector_source_c(samples, tags=tags), sensor)
    for port, store in stores.items():
        top.msg_connect(sensor, port, store, "store")
    top.run()
    return map(stored, stores.values())


def lte_from(start, seconds):
    band = Band(np.random.default_rng(0), RATE, seconds)
    band.add_ofdm("lte", 72, 0, 10, start)
    return band.samples


@pytest.mark.parametrize("standard", ["auto", "drm,lte", "lte"])
def test_lte_shows_within_35_ms_whatever_else_is_searched(standard):
    """An end of the stream hurries `decisions` but not `early`, so the stream ends 35 ms in."""
    config, samples = ofdmsense.Config(standard, RATE), lte_from(0.207, 0.242)
    early, decisions = sensed(config, samples)
    before, last = early[:20], early[-1]
    assert (last["occupied"], last["standard"]) == (True, "lte")
    assert by_chance(before, config.pfa)
    assert not any(each["free"] for each in early)
    assert [each["sample_start"] for each in early] == [19200 * k for k in range(len(early))]
    assert [d["statistic"] for d in decisions] == list(ofdmsense.detect(samples, config).statistic)


def test_it_starts_afresh_at_a_break():
    tags = [tag(100_000, "rx_freq", 806e6)]
    early, _ = sensed(ofdmsense.Config("drm,lte", RATE), lte_from(0, 0.12), tags)
    first = next(each for each in early if each["breaks"])
    assert (first["sample_start"], first["frequency"], first["occupied"]) == (100_000, 806e6, True)


def test_decisions_that_do_not_wait_are_repeated():
    early, decisions = sensed(ofdmsense.Config("lte", RATE, level=False), lte_from(0.02, 0.04))
    assert early == decisions and len(early) == 4
