# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio examples, through the real source blocks and stand-in devices."""

import time

import pytest
import yaml
from gnuradio.ofdmsense.recordings.opening import open_recording
from grc_programs import CHECKOUT, by_chance, grcc, occupied
from radios.standins.devices import UHD_ARGUMENTS, Plugged
from radios.standins.transmitters import EMPTY_HZ, LTE_HZ

RADIOS = {"rtlsdr": (), "usrp": ("--device", UHD_ARGUMENTS)}


@pytest.mark.parametrize("example", RADIOS)
def test_a_radio_example_follows_its_tuning(start, standins, example):
    device = Plugged(example, standins.environment())
    live = start(example, *RADIOS[example], "--standard", "lte", environment=device.environment)
    busy = live.take(30)
    assert occupied(busy) >= 28
    assert {decision["frequency"] for decision in busy} == {LTE_HZ}
    live.until_occupied(True)

    seen = live.take(1)
    live.ask(f"_freq_mhz_win.d_widget.setValue({EMPTY_HZ / 1e6})")
    *_, last, first = seen + live.until(lambda decision: decision["frequency"] == EMPTY_HZ)
    assert first["breaks"] > last["breaks"]
    settled = (first["sample_start"] - last["sample_start"]) / live.ask("samp_rate")
    assert settled >= 0.05
    live.until_occupied(False)
    live.wait_for(f"display.waterfall.centre == {EMPTY_HZ}")
    assert [row[:2] for row in live.ask("display.table.rows()")] == [["lte", "806.00 MHz"]]
    assert by_chance(live.take(50), 0.001)

    live.call_every_callback()
    live.ask("top.set_gain(20)")
    assert device.events("gain")[-1] == pytest.approx(20, abs=1)


@pytest.mark.parametrize("example", RADIOS)
def test_a_radio_example_names_the_standard_unasked(start, standins, example):
    live = start(example, *RADIOS[example], environment=standins.environment())
    live.until(lambda decision: decision["standard"] == "lte", run=5)
    live.wait_for("_found_label.text() == 'lte'")


def test_a_frequency_that_the_dongle_lacks_is_explained_and_does_no_harm(start, standins):
    arguments = ("--standard", "lte", "--freq", "1842.5M")
    live = start("rtlsdr", *arguments, environment=standins.environment())
    live.wait_for("'cannot tune to 1.8425 GHz' in top.tuning")
    live.ask("top.set_freq_mhz(806)")
    live.until(lambda decision: decision["occupied"] and decision["frequency"] == LTE_HZ)
    live.ask("top.set_freq_mhz(1842.5)")
    live.wait_for("top.tuning.endswith('stays on 806 MHz')")
    live.ask(f"top.set_freq_mhz({EMPTY_HZ / 1e6})")
    live.until(lambda decision: decision["frequency"] == EMPTY_HZ)


@pytest.fixture(scope="module")
def with_radios(user, tmp_path_factory):
    """The examples that have a spare RTL-SDR, with that in use and a rate that it can give."""
    folder = tmp_path_factory.mktemp("spare")
    simulated = ("source", "cell_band", "noise", "air", "throttle")
    for example in ("record_when_occupied", "split_sampler", "split_detector"):
        flowgraph = yaml.safe_load((CHECKOUT / "examples" / f"{example}.grc").read_text())
        for block in flowgraph["blocks"]:
            block["states"]["state"] = "disabled" if block["name"] in simulated else "enabled"
            if block["name"] == "samp_rate":
                block["parameters"]["value"] = "1.92e6"
        (folder / f"{example}.grc").write_text(yaml.safe_dump(flowgraph))
    grcc(folder.glob("*.grc"), folder, user)
    return folder


def test_the_recorders_spare_radio_works_once_enabled(start, standins, with_radios, tmp_path):
    plugged = {"environment": standins.environment(), "folder": with_radios}
    recorder = start("record_when_occupied", **plugged)
    recorder.until_occupied(True)
    recorder.wait_for("recorder.nitems_read(0) > 5 * config.window")
    recorder.stop()
    first = open_recording(str(min(tmp_path.glob("ofdm-bursts/*.sigmf-meta"))))
    assert first.sample_count and first.captures[0].frequency == LTE_HZ
    assert abs(first.captures[0].time - time.time()) < 600


def test_the_samplers_spare_radio_works_once_enabled(start, standins, with_radios):
    plugged = {"environment": standins.environment(), "folder": with_radios}
    sampler = start("split_sampler", "--address", "tcp://127.0.0.1:*", **plugged)
    address = sampler.ask("link.last_endpoint()")
    detector = start("split_detector", "--address", address, folder=with_radios)
    detector.until(lambda decision: decision["occupied"] and decision["frequency"] == LTE_HZ, 10)


@pytest.mark.parametrize("radio", RADIOS)
def test_the_papers_chain_finds_a_cell_and_its_tags_give_the_airtime(
    start, standins, user, tmp_path, radio
):
    flowgraph = yaml.safe_load((CHECKOUT / "examples" / "glrt_radio.grc").read_text())
    for block in flowgraph["blocks"]:
        if block["name"] in ("rtlsdr", "usrp", "device"):
            used = (block["name"] == "rtlsdr") == (radio == "rtlsdr")
            block["states"]["state"] = "enabled" if used else "disabled"
    (tmp_path / "chain.grc").write_text(yaml.safe_dump(flowgraph))
    grcc([tmp_path / "chain.grc"], tmp_path, user)
    plugged = {"environment": standins.environment(), "folder": tmp_path}

    live = start("glrt_radio", *RADIOS[radio], **plugged)
    live.until(lambda decision: decision["occupied"] and decision["frequency"] == LTE_HZ, run=10)
    live.wait_for("top.state == 'busy' and not light.lit and sum(airtime._busy) >= 10")
    live.call_every_callback()
    live.ask(f"top.set_freq({EMPTY_HZ})")
    live.wait_for("top.state == 'free' and light.lit and sum(airtime._busy) <= 3")
