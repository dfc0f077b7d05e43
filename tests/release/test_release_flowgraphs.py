# SPDX-License-Identifier: GPL-3.0-or-later
"""The releases' flowgraphs compile with today's definitions and run, as do their programs."""

import functools
import os

import pytest
import yaml
from grc.grc_programs import Program, grcc
from radios.standins.devices import UHD_ARGUMENTS
from radios.standins.transmitters import LTE_HZ
from release.frozen import CHECKOUT, RELEASES, V1, each_line, label


@pytest.fixture(scope="module")
def recompiled(user, tmp_path_factory):
    @functools.cache
    def recompiled(release):
        folder = tmp_path_factory.mktemp(release.name)
        grcc(sorted(release.glob("examples/*.grc")), folder, user)
        return folder

    return recompiled


@pytest.fixture
def program(source, recompiled, user, tmp_path):
    """Starts an example from `source`: a release's flowgraphs, or its generated programs."""
    folder = source if source.name == "generated" else recompiled(source.parent)

    def program(example, *arguments, environment=os.environ):
        return Program(folder / f"ofdm_{example}.py", arguments, {**environment, **user}, tmp_path)

    return program


def each_source(example):
    patterns = (f"examples/{example}.grc", f"generated/ofdm_{example}.py")
    folders = [path.parent for each in RELEASES for p in patterns for path in each.glob(p)]
    assert folders, example
    return pytest.mark.parametrize("source", folders, ids=label)


def finds_lte(decision):
    return decision["occupied"] and decision["standard"] == "lte"


@functools.cache
def definitions():
    loaded = (yaml.safe_load(path.read_text()) for path in CHECKOUT.glob("grc/*.block.yml"))
    return {each["id"]: each for each in loaded}


@each_line("released", "blocks.jsonl", lambda block: block["id"])
def test_a_block_keeps_its_parameters_their_choices_and_its_message_ports(released):
    """Companion drops a parameter that it does not know without a word, so running cannot tell."""
    today = definitions()[released["id"]]
    choices = {p["id"]: set(map(str, p.get("options", []))) for p in today.get("parameters", [])}
    for name, options in released["parameters"].items():
        assert choices[name] >= set(options), name
    for side in ("inputs", "outputs"):
        assert {port.get("id") for port in today.get(side, [])} >= set(released.get(side, []))


@each_source("recording")
def test_recording(program):
    with program("recording") as player:
        player.until(finds_lte, run=10)
        player.call_every_callback()
        player.wait_for("_found_label.text() == 'lte'")
        player.wait_for_light(True)


@each_source("paper_chain")
def test_paper_chain(program):
    with program("paper_chain") as chain:
        chain.call_every_callback()
        chain.ask("top.set_snr_db(10)")
        chain.until_occupied(True)
        chain.ask("top.set_transmitting(False)")
        chain.until_occupied(False)


@each_source("record_when_occupied")
def test_record_when_occupied(program, source, tmp_path):
    with program("record_when_occupied", "--folder", "bursts") as recorder:
        recorder.call_every_callback()
        recorder.ask("top.set_snr_db(10), top.set_transmitting(True)")
        *_, last = recorder.until(finds_lte, run=10)
        recorder.wait_for(f"recorder.nitems_read(0) > {last['sample_start']}")
    saved = tmp_path.glob("bursts/*/*.dat" if source.parent == V1 else "bursts/*.sigmf-data")
    assert sum(path.stat().st_size for path in saved) >= 8 * 8 * 19200


def hears_lte(program, standins, example, *arguments):
    environment = standins.environment()
    with program(example, *arguments, "--standard", "lte", environment=environment) as live:
        live.until(lambda decision: finds_lte(decision) and decision["frequency"] == LTE_HZ, run=5)
        live.call_every_callback()


@each_source("rtlsdr")
def test_rtlsdr(program, standins):
    hears_lte(program, standins, "rtlsdr")


@each_source("usrp")
def test_usrp(program, standins):
    hears_lte(program, standins, "usrp", "--device", UHD_ARGUMENTS)


@each_source("split_sampler")
def test_the_split_pair(program):
    with program("split_sampler", "--address", "tcp://127.0.0.1:*") as sampler:
        address = sampler.ask("link.last_endpoint()")
        with program("split_detector", "--address", address) as detector:
            detector.until(finds_lte, run=10)
            sampler.call_every_callback()
            detector.call_every_callback()


@each_source("crowded_band")
def test_crowded_band(program):
    with program("crowded_band") as band:
        band.wait_for("{'dab', 'drm-e'} <= {row[0] for row in display.table.rows()}")


@each_source("listen_before_talk")
def test_listen_before_talk(program):
    with program("listen_before_talk") as link:
        link.call_every_callback()
        for primary, status in ((False, "free"), (True, "occupied")):
            link.ask(f"top.set_primary({primary})")
            link.wait_for(f"top.status == '{status}'")
            link.wait_for_light(not primary)
