# SPDX-License-Identifier: GPL-3.0-or-later
"""The release's flowgraphs compile with today's definitions and run, as does its program."""

import os

import pytest
import yaml
from grc.grc_programs import Program, grcc
from radios.standins.devices import UHD_ARGUMENTS
from radios.standins.transmitters import LTE_HZ
from release.frozen import CHECKOUT, V1, json_lines


@pytest.fixture(scope="module")
def recompiled(user, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    grcc(sorted((V1 / "examples").glob("*.grc")), folder, user)
    return folder


@pytest.fixture
def program(user, tmp_path):
    def program(script, *arguments, environment=os.environ):
        return Program(script, arguments, {**environment, **user}, tmp_path)

    return program


def finds_lte(decision):
    return decision["occupied"] and decision["standard"] == "lte"


def plays_its_recording(player):
    player.until(finds_lte, run=10)
    player.call_every_callback()
    player.wait_for("_found_label.text() == 'lte' and light.numberControl.curState")


@pytest.mark.parametrize("released", json_lines(V1 / "blocks.jsonl"), ids=lambda block: block["id"])
def test_a_block_keeps_its_parameters_and_their_choices(released):
    """Companion drops a parameter that it does not know without a word, so running cannot tell."""
    definitions = (yaml.safe_load(path.read_text()) for path in CHECKOUT.glob("grc/*.block.yml"))
    [today] = [each for each in definitions if each["id"] == released["id"]]
    choices = {p["id"]: set(map(str, p.get("options", []))) for p in today["parameters"]}
    for name, options in released["parameters"].items():
        assert choices[name] >= set(options), name


def test_the_program_that_the_release_generated(program):
    with program(V1 / "generated" / "ofdm_recording.py") as player:
        plays_its_recording(player)


def test_recording(program, recompiled):
    with program(recompiled / "ofdm_recording.py") as player:
        plays_its_recording(player)


def test_paper_chain(program, recompiled):
    with program(recompiled / "ofdm_paper_chain.py") as chain:
        chain.call_every_callback()
        chain.ask("top.set_snr_db(10)")
        chain.until_occupied(True)
        chain.ask("top.set_transmitting(False)")
        chain.until_occupied(False)


def test_record_when_occupied(program, recompiled, tmp_path):
    with program(recompiled / "ofdm_record_when_occupied.py", "--folder", "bursts") as recorder:
        recorder.call_every_callback()
        recorder.ask("top.set_snr_db(10), top.set_transmitting(True)")
        *_, last = recorder.until(finds_lte, run=10)
        recorder.wait_for(f"recorder.nitems_read(0) > {last['sample_start']}")
    assert sum(path.stat().st_size for path in tmp_path.glob("bursts/*/*.dat")) >= 8 * 8 * 19200


@pytest.mark.parametrize(
    ("example", "arguments"), [("rtlsdr", ()), ("usrp", ("--device", UHD_ARGUMENTS))]
)
def test_a_radio(program, recompiled, standins, example, arguments):
    script, environment = recompiled / f"ofdm_{example}.py", standins.environment()
    with program(script, *arguments, "--standard", "lte", environment=environment) as live:
        live.until(lambda decision: finds_lte(decision) and decision["frequency"] == LTE_HZ, run=5)
        live.call_every_callback()


def test_the_split_pair(program, recompiled):
    with program(recompiled / "ofdm_split_sampler.py", "--address", "tcp://127.0.0.1:*") as sampler:
        address = sampler.ask("link.last_endpoint()")
        with program(recompiled / "ofdm_split_detector.py", "--address", address) as detector:
            detector.until(finds_lte, run=10)
            sampler.call_every_callback()
            detector.call_every_callback()
