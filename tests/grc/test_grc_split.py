# SPDX-License-Identifier: GPL-3.0-or-later
"""The split pair, as two programs with ZeroMQ between them on loopback."""

import socket

import pytest
import zmq
from grc_programs import PATIENCE_SECONDS, by_chance

WINDOW = 76800
WINDOW_BYTES = 8 * WINDOW // 4
EDGES = (0.96e6, 2.04e6)
LOSSES = 8


@pytest.fixture
def address():
    with socket.create_server(("127.0.0.1", 0)) as placeholder:
        return f"tcp://127.0.0.1:{placeholder.getsockname()[1]}"


def assert_aligned(decisions):
    """A slip among the cosets would move the cell to one of its aliases."""
    assert decisions
    for decision in decisions:
        assert decision["occupied"]
        assert decision["sample_start"] % WINDOW == 0
        assert (decision["offset_low"], decision["offset_high"]) == pytest.approx(EDGES, abs=1.5e5)


def test_either_end_may_restart(start, address):
    detector = start("split_detector", "--address", address)
    detector.call_every_callback()
    sampler = start("split_sampler", "--address", address)
    sampler.call_every_callback()
    assert_aligned(detector.take(20))

    detector.kill()
    detector = start("split_detector", "--address", address)
    before = detector.until(lambda decision: decision["sample_start"] > 300 * WINDOW, run=20)
    assert before[0]["sample_start"] > 0
    assert_aligned(before)

    sampler.kill()
    sampler = start("split_sampler", "--address", address)
    last = before[-1]["sample_start"]
    assert_aligned(detector.until(lambda decision: decision["sample_start"] < last, run=20))

    detector.wait_for("light.lit is True")
    sampler.ask("top.set_transmitting(False)")
    detector.until_occupied(False)
    assert by_chance(detector.take(50), 0.001)


def test_a_lossy_link_costs_only_the_windows_that_it_damages(start, address):
    with zmq.Context() as context, context.socket(zmq.SUB) as near, context.socket(zmq.XPUB) as far:
        near.rcvtimeo = far.rcvtimeo = 1000 * PATIENCE_SECONDS
        far.linger = far.sndhwm = near.rcvhwm = 0
        far.bind("tcp://127.0.0.1:*")
        detector = start("split_detector", "--address", far.last_endpoint.decode())
        far.recv()  # its subscription
        sampler = start("split_sampler", "--address", address)
        near.subscribe(b"")
        near.connect(address)

        lost = []
        for _ in range(LOSSES + 1):
            passed = 0
            while passed < 5 * WINDOW_BYTES:
                far.send(message := near.recv())
                passed += len(message)
            lost.append(len(near.recv()))
        sent, sampled = sampler.ask("link.nitems_read(0), sampler.nitems_read(0)")
        assert 0 < sent <= sampled / 4

        decisions, gaps = detector.take(1), []
        while len(gaps) < LOSSES:
            decisions += detector.take(1)
            if gap := (decisions[-1]["sample_start"] - decisions[-2]["sample_start"]) // WINDOW - 1:
                gaps.append(gap)

    assert_aligned(decisions)
    assert all(0 < gap <= size // WINDOW_BYTES + 2 for gap, size in zip(gaps, lost, strict=False))
    assert 0 < detector.ask("accumulator.broken_windows()") <= LOSSES
