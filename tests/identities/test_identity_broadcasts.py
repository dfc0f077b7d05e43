# SPDX-License-Identifier: GPL-3.0-or-later
"""Television from gr-dtv, DAB, Wi-Fi's header, and what has no identity."""

import numpy as np
import pytest
from gnuradio.ofdmsense.identify import dab, registry, wifi
from gnuradio.ofdmsense.simulation import announcers, channels, dvbt
from gnuradio.ofdmsense.simulation.identities import SHOWN, false_identities, received, shown_as
from gnuradio.ofdmsense.simulation.modulation import Wave
from gnuradio.ofdmsense.simulation.runs import Run
from gnuradio.ofdmsense.simulation.signals import amplitude, carrier_offset
from identity_support import in_noise, signals_in


def on_the_air(source, count, echo, offset=0.0):
    rng = np.random.default_rng(echo)
    clean = dvbt.played(source, count)[3000:]
    return received(rng, amplitude(12) * channels.echo(rng, clean / clean.std(), echo, -2), offset)


def read(samples, standard, rate, width):
    extract = shown_as(samples, rate, standard, width)
    readers = [each for each in registry.load() if each.reads(standard)]
    return [carrier for each in readers for carrier in each.run("identify", extract)]


@pytest.mark.parametrize(("fft", "guard", "count"), [(2048, 32, 450_000), (8192, 8, 1_500_000)])
def test_dvbt_gives_its_tps(fft, guard, count):
    samples = on_the_air(dvbt.DvbtSource(fft, 0, guard, "16-QAM", "5/6", 0xBEE5), count, 50, 0.016)
    [carrier] = read(samples, name := f"dvbt-{fft // 1024}k-1/{guard}", dvbt.RATE, 7.6e6)
    expected = {"system": "dvbt", "constellation": "16-QAM", "code_rate": "5/6", "cell_id": 0xBEE5}
    assert expected.items() <= carrier.identities[0].items() and carrier.standard == name
    assert carrier.offset == pytest.approx(0.016 * dvbt.RATE, abs=100)


def test_dvbt2_is_not_called_dvbt():
    samples = on_the_air(dvbt.Dvbt2Source(8192, 0, 16, 0.02), 400_000, 450, -0.016)
    [signal] = signals_in(samples, "dvbt-8k-1/16", dvbt.RATE)
    [found] = signal["identities"]
    assert signal["standard"] == "dvbt2-8k-1/16"
    assert (found["system"], found["mode"], found["fft"]) == ("dvbt2", "SISO", "8k")
    assert signal["offset_low"] + signal["offset_high"] == pytest.approx(
        -0.032 * dvbt.RATE, abs=2e3
    )


def test_short_t2_frames_are_listed_with_their_true_guard():
    """Each P1 moves the timing by a whole guard here, which leaves the map no prefix to find."""
    samples = on_the_air(dvbt.Dvbt2Source(8192, 0, 4, 0.02), 1_000_000, 900)
    [signal] = signals_in(samples, "dvbt2-8k-1/4", dvbt.RATE)
    assert (signal["standard"], signal["identities"][0]["system"]) == ("dvbt2-8k-1/4", "dvbt2")
    assert signal["sample_count"] > 0.9 * len(samples)
    [misnamed] = read(samples, "dvbt2-8k-19/128", dvbt.RATE, 7.6e6)
    assert misnamed.standard == "dvbt2-8k-1/4"


@pytest.mark.parametrize("system", ["dvbt", "dvbt2"])
def test_a_dongles_share_of_a_channel_tells_them_apart(system):
    source = dvbt.DvbtSource(2048) if system == "dvbt" else dvbt.Dvbt2Source(2048, seconds=0.02)
    narrow = Wave(dvbt.played(source, 600_000), dvbt.RATE).received(2.4e6, 1.1e6)
    [carrier] = read(in_noise(narrow, 20), "dvbt-2k-1/4", 2.4e6, 2.2e6)
    assert carrier.identities[0]["system"] == system
    assert carrier.offset == pytest.approx(1.1e6, abs=2e3)


def test_dab_gives_its_id_at_once_and_its_label_when_that_comes():
    rng, label = np.random.default_rng(0), "Köln € $1 Ş"
    wave = announcers.dab_ensemble(rng, 0x10BC, label, frames=5, every=5)
    samples = received(rng, amplitude(9) * channels.echo(rng, wave.samples[5000:], 400, -1), 0.07)
    [signal] = signals_in(samples, "dab", wave.rate)
    assert [(i["ensemble_id"], i["label"]) for i in signal["identities"]] == [("0x10BC", label)]
    assert signal["offset_low"] + signal["offset_high"] == pytest.approx(0.14 * wave.rate, abs=100)
    [early] = read(samples[:300_000], "dab", wave.rate, 1.5e6)
    assert early.identities[0]["ensemble_id"] == "0x10BC" and not early.complete
    assert len(dab.EBU_LATIN) == 256


def test_each_wifi_packet_has_its_own_header():
    rng, parts = np.random.default_rng(0), []
    sent = [(rate, 40 + 11 * rate, "legacy") for rate in (6, 9, 12, 18, 24, 36, 48, 54)]
    sent += [(6, 60, "HT"), (6, 63, "VHT"), (6, 65, "HE"), (6, 66, "EHT")]
    for packet in sent:
        wave = channels.echo(rng, announcers.wifi_packet(rng, *packet), 5, -6)
        parts += [np.zeros(1500), carrier_offset(wave, rng.uniform(-0.011, 0.011))]
    signals = signals_in(in_noise(np.concatenate([*parts, np.zeros(1500)]), 15), "wifi", 20e6)
    headers = [each for signal in signals for each in signal["identities"]]
    assert [(each["rate"] / 1e6, each["length"], each["format"]) for each in headers] == sent
    assert [each["duration"] for each in headers] == [len(part) / 20e6 for part in parts[1::2]]
    assert all(
        each.keys() == {"system", "format", "rate", "length", "duration", "log_p"}
        for each in headers
    )


@pytest.mark.parametrize("late", [-300, 0, 200, 600, 1050])
@pytest.mark.parametrize("subcarriers", [-1.9, 0.3])
def test_a_wifi_header_is_read_wherever_the_map_starts_its_packet(late, subcarriers):
    packet = announcers.wifi_packet(np.random.default_rng(1), 6, 200, "HE")
    samples = in_noise(np.pad(packet, 1500), 7, subcarriers / 64)[300 + late :]
    extract = shown_as(samples, 20e6, "wifi", 16.6e6)
    extract.lead = 60e-6
    [carrier] = wifi.identify(extract)
    assert (carrier.identities[0]["format"], carrier.identities[0]["length"]) == ("HE", 200)
    assert carrier.offset == pytest.approx(subcarriers * 312.5e3, abs=15e3)


def test_noise_lookalikes_and_bare_structure_have_no_identity():
    [table] = false_identities(Run(trial_count=2))
    assert all(row["looks"] >= 16 and not row["false"] for row in table.rows)


@pytest.mark.parametrize("value", [0, 1, 1e-25, 1e25, np.nan])
@pytest.mark.parametrize("count", [1, 300, 9000])
@pytest.mark.filterwarnings("error")
def test_no_identifier_fails_on_scraps_constants_or_extreme_values(value, count):
    samples = value * np.where(np.arange(count) % 3 * (value != 1), -1j, 1).astype(np.complex64)
    for standard, (rate, _, width) in SHOWN.items():
        extract = shown_as(samples, rate, standard, width)
        for each in registry.load():
            assert not (each.reads(standard) and each.run("identify", extract))
            assert not (each.searches([standard]) and each.run("search", extract))
