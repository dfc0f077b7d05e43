# SPDX-License-Identifier: GPL-3.0-or-later
"""A researcher's own detector and the fusion of sensors, on the canvas and running."""

import numpy as np
import pytest
from gnuradio.ofdmsense.simulation import signals
from grc_programs import CHECKOUT, by_chance, occupied
from test_grc_definitions import SMALL, Canvas, on_then_off, platform, run_on  # noqa: F401

EIGENVALUE = repr(f"{CHECKOUT}/examples/detectors/eigenvalue.py:largest_share_of_frames")
OWN = {**SMALL, "detector": "custom", "function": EIGENVALUE, "lowest_pfa": 0.02, "ratio": 0.2}


def test_a_function_in_a_file_takes_its_threshold_from_a_capture(platform, tmp_path):  # noqa: F811
    signals.noise(np.random.default_rng(0), 500 * 8000).tofile(tmp_path / "noise.cf32")
    settings = {"noise": "file", "noise_file": tmp_path / "noise.cf32", "frequency": "'806M'"}
    canvas = Canvas(platform, **OWN | settings | {"frames": 200, "ratio": 0.5, "matrix": "aligned"})
    first, last = (canvas.add(f"ofdmsense_{b}") for b in ("compressive_sampler", "custom_detector"))
    canvas.wire(first, canvas.add("ofdmsense_covariance_accumulator"), last)
    assert "lower the Config's Lowest Pfa" in canvas.errors(last)
    last.params["pfa"].set_value("0.02")
    data = on_then_off(canvas.graph.evaluate("ofdmsense_config_0"))
    _, found = run_on(canvas, first, last, data, tmp_path)
    assert [(d["occupied"], d["frequency"]) for d in found] == [(k < 2, 806e6) for k in range(4)]


@pytest.mark.parametrize(
    ("settings", "block", "parameters", "reason"),
    [
        ({**OWN, "function": "None"}, None, {}, "Python Module"),
        ({**OWN, "function": "lambda frames: 1 / 0"}, None, {}, "ZeroDivisionError"),
        ({**OWN, "noise": "file"}, None, {}, "noise capture is blank"),
        ({**OWN, "noise": "file", "noise_file": "absent.cf32"}, None, {}, "no such file"),
        (SMALL, "custom_detector", {}, "set Detector to Your function"),
        (OWN, "sensor", {"pfa": 1e-5}, "Lowest Pfa"),
        (SMALL, "decision_fusion", {"rule": "votes", "k": 4}, "k is from 1"),
        (SMALL, "decision_fusion", {"sensors": 0}, "from 2 to 100"),
        (SMALL, "decision_fusion", {"timeout": 0}, "Timeout is in seconds"),
    ],
)
def test_a_mistake_turns_its_block_red(platform, settings, block, parameters, reason):  # noqa: F811
    canvas = Canvas(platform, **settings)
    wrong = canvas.add(f"ofdmsense_{block}", **parameters) if block else canvas.config
    assert reason in canvas.errors(wrong)


def test_the_eigenvalue_example_follows_its_controls(start):
    chain = start("own_detector")
    chain.call_every_callback()
    chain.until_occupied(True)
    before = chain.take(1)[0]["threshold"]
    chain.ask("top.set_transmitting(False), top.set_pfa_exponent(-3)")
    chain.until_occupied(False)
    quiet = chain.take(20)
    assert by_chance(quiet, 0.001) and quiet[-1]["threshold"] > before


def test_the_cooperative_example_is_not_free_while_a_receiver_is_dead(start):
    network = start("cooperative")
    network.call_every_callback()
    assert occupied(network.take(20)) >= 18
    network.ask("top.set_transmitting(False)")
    network.until(lambda decision: decision["free"] and decision["sensors"] == 3, run=10)
    network.ask("top.set_third_works(False)")
    network.until(lambda decision: decision["sensors"] == 2)
    assert not any(decision["free"] for decision in network.take(10))
    network.wait_for("not free_light.lit")
