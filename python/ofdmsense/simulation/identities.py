# SPDX-License-Identifier: GPL-3.0-or-later
"""What the identifiers read, with no options, and how often they name what is not there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.native import native
from ..engine.arrays import find_signals
from ..identify import registry
from ..identify.extract import Extract
from ..model.decisions import SIGNAL_FIELDS
from ..model.identities import Identity
from ..model.nr_raster import gscn_frequency, gscns_between
from ..model.standards import all_standards
from . import announcers, channels, dvbt
from .crowded import config_for
from .lookalikes import LOOKALIKES, lookalike
from .modulation import Generator
from .runs import Claim, Row, Run, Table
from .signals import amplitude, carrier_offset, noise
from .transmitters import TRANSMITTERS

PD, MOST_PPM, MOST_OFFSET = 0.9, 50, 150e3
LTE_RATE, LTE_SECONDS = 1.92e6, 0.2
LTE_CASES = {
    "three cells, each with its own timing": ((15, 12, 9), False),
    "three cells that share their timing": ((15, 12, 9), True),
    "one cell": ((-8,), False),
}
NR_SNR_DB, NR_SECONDS = -6, 0.5
#: The blocks' spacing, the capture's FFT, and its centre.
NR_CASES = ((15e3, 512, 2140e6), (30e3, 512, 3600e6))
TV_SNR_DB, TV_SECONDS = 10, 0.24


def received(
    rng: Generator, clean: np.ndarray, offset: float, ppm: float | None = None
) -> np.ndarray:
    """Off tune by `offset` cycles a sample, on a clock that is out, in noise of power 1."""
    step = 1 / (1 + 1e-6 * (rng.uniform(-MOST_PPM, MOST_PPM) if ppm is None else ppm))
    clocked = native.resampler(0.45, 0.55).run(clean, 0, 0, 0, step, len(clean))
    return np.asarray(carrier_offset(clocked, offset) + noise(rng, len(clean)))


def identities_in(samples: np.ndarray, rate: float, centre: float | None = None) -> list[Identity]:
    config = config_for("auto", rate, len(samples))
    signals = find_signals(samples, config, frequency=centre, identities=True)
    return [each for own in signals.identities for each in own]


def lte_cells(
    rng: Generator, snrs_db: tuple[float, ...], together: bool, seconds: float = LTE_SECONDS
) -> tuple[np.ndarray, list[int]]:
    """Fully loaded cells of 1.4 MHz, each at an SNR in its own band, and their IDs."""
    ids = [*map(int, rng.choice(504, len(snrs_db), replace=False))]
    shared, count = rng.integers(19_200), round(seconds * LTE_RATE)
    total = np.zeros(count, np.complex64)
    for cell_id, snr_db in zip(ids, snrs_db, strict=True):
        ports = announcers.lte_ports(rng, cell_id, seconds + 0.01, ports=int(rng.choice([1, 2])))
        gains = amplitude(snr_db) * np.exp(2j * np.pi * rng.random(len(ports)))
        start = shared + rng.integers(3) if together else rng.integers(19_200)
        for gain, port in zip(gains, ports, strict=True):
            total += np.complex64(gain) * port.samples[start:][:count]
    return received(rng, total, rng.uniform(-MOST_OFFSET, MOST_OFFSET) / LTE_RATE), ids


def _lte_trial(job: tuple[Generator, tuple[float, ...], bool]) -> tuple[bool, bool, int]:
    samples, ids = lte_cells(*job)
    found = {each.get("cell_id"): each for each in identities_in(samples, LTE_RATE)}
    widths = [found.get(cell_id, {}).get("resource_blocks") for cell_id in ids]
    return found.keys() >= set(ids), widths == [6] * len(ids), len(found.keys() - ids)


def _nr_trial(job: tuple[Generator, float, int, float]) -> tuple[bool, bool, int]:
    rng, spacing, size, centre = job
    cell_id, reach = int(rng.integers(1008)), (0.43 * size - 120) * spacing
    gscn = int(rng.choice(gscns_between(centre - reach, centre + reach)))
    wave = announcers.idle_nr_cell(rng, cell_id, NR_SECONDS, spacing, size)
    ppm = rng.uniform(-1, 1) * MOST_OFFSET / centre * 1e6  # One crystal tunes and samples.
    offset = gscn_frequency(gscn) - centre * (1 + 1e-6 * ppm)
    samples = received(rng, amplitude(NR_SNR_DB) * wave.samples, offset / wave.rate, ppm)
    found = identities_in(samples, wave.rate, centre)
    own = [each for each in found if each.get("cell_id") == cell_id]
    whole = any((each["gscn"], each["period"]) == (gscn, 0.02) for each in own)
    return bool(own), whole, len(found) - len(own)


def _tv_trial(job: tuple[Generator, str, int, int, bool]) -> tuple[bool, bool, int]:
    rng, system, fft, guard, echoed = job
    sent: dict[str, Any] = {"fft": f"{fft // 1024}k"}
    if system == "dvbt":
        sent["constellation"] = str(rng.choice(list(dvbt.CONSTELLATIONS)))
        sent["code_rate"] = str(rng.choice(list(dvbt.CODE_RATES)))
        sent["cell_id"] = int(rng.integers(2**16))
        source = dvbt.DvbtSource(fft, 0, guard, *list(sent.values())[1:])
    else:
        source = dvbt.Dvbt2Source(fft, 0, guard)
    skipped = int(rng.integers(50_000))
    clean = dvbt.played(source, skipped + round(TV_SECONDS * dvbt.RATE * fft / 8192) + 500_000)
    clean = clean[skipped:] / clean.std()
    if echoed:
        clean = channels.echo(rng, clean, round(rng.uniform(0.2, 0.9) * fft / guard), -1)
    offset = rng.uniform(-MOST_OFFSET, MOST_OFFSET) / dvbt.RATE
    found = identities_in(received(rng, amplitude(TV_SNR_DB) * clean, offset), dvbt.RATE)
    own = [each for each in found if each["system"] == system]
    return bool(own), any(sent.items() <= each.items() for each in own), len(found) - len(own)


def identities(run: Run) -> Iterator[Table]:
    """`named` has the right IDs or system, and `whole` every other field that is checked too."""
    cases: list[tuple[str, Any, list[Any]]] = []
    for name, case in LTE_CASES.items():
        jobs = [(run.rng(name, i), *case) for i in range(run.trials(20))]
        cases.append((f"LTE at {', '.join(map(str, case[0]))} dB: {name}", _lte_trial, jobs))
    for spacing, *rest in NR_CASES:
        blocks = [(run.rng("nr", spacing, i), spacing, *rest) for i in range(run.trials(10))]
        cases.append((f"idle NR at {NR_SNR_DB} dB, {spacing / 1e3:g} kHz", _nr_trial, blocks))
    for system, echoed in itertools.product(("dvbt", "dvbt2"), (False, True)):
        modes = list(itertools.product((2048, 8192), dvbt.GUARDS))[: run.trials(8)]
        sent = [(run.rng(system, echoed, *mode), system, *mode, echoed) for mode in modes]
        cases.append((f"{system} in each shared mode" + ", with an echo" * echoed, _tv_trial, sent))
    rows: list[Row] = []
    for name, trial, jobs in cases:
        named, whole, false = np.sum(run.map(trial, jobs, name), axis=0).tolist()
        rows.append(
            {"case": name, "trials": len(jobs), "named": named, "whole": whole, "false": false}
        )
    claims = [
        Claim(
            f"{row['case']}: {row['named']} of {row['trials']}",
            row["named"] >= PD * row["trials"] and not row["false"],
        )
        for row in rows
    ]
    yield Table("identities", "Identities that are read with no options", rows, None, claims)


#: What each identifier is shown, as if the map had named it so: the rate, seconds and width.
SHOWN = {
    "lte": (1.92e6, 0.04, 1.1e6),
    "nr-30k": (7.68e6, 0.022, 7.2e6),
    "dvbt-2k-1/8": (64e6 / 7, 0.02, 7.6e6),
    "dab": (2.048e6, 0.11, 1.54e6),
    "wifi": (20e6, 0.005, 16.6e6),
}
OWN_STRUCTURE = {
    "lte": "LTE",
    "nr-30k": "NR",
    "dvbt-2k-1/8": "DVB-T2",
    "dab": "DAB",
    "wifi": "Wi-Fi",
}


def shown_as(samples: np.ndarray, rate: float, standard: str, width: float) -> Extract:
    """All of them, as a signal of that name in the middle."""
    place = {"offset_low": -width / 2, "offset_high": width / 2, "standard": standard, "cut": False}
    return Extract(dict.fromkeys(SIGNAL_FIELDS) | place, [samples], rate, all_standards()[standard])


def _false_trial(job: tuple[Generator, str]) -> tuple[int, int]:
    """The looks that the identifiers took, and the identities that they gave."""
    rng, kind = job
    looks = false = 0
    for standard, (rate, seconds, width) in SHOWN.items():
        count, snr_db = round(rate * seconds), rng.uniform(0, 30)
        starts = [0]
        if kind == "noise":
            samples = noise(rng, count)
        elif kind == "structure":
            sent = TRANSMITTERS[OWN_STRUCTURE[standard]](rng, seconds)
            samples = amplitude(snr_db) * sent.wave.received(rate)[:count]
            samples += noise(rng, len(samples))
            starts = [round(start * rate) for start, _ in sent.bursts]
        else:
            names = [name for name, each in LOOKALIKES.items() if min(each.rates) > 1e6]
            samples = lookalike(rng, str(rng.choice(names)), rate, count, snr_db)
        for start, identifier in itertools.product(starts, registry.load()):
            extract = shown_as(samples[start:], rate, standard, width)
            functions = ["identify"] * identifier.reads(standard)
            functions += ["search"] * identifier.searches([standard])
            looks += len(functions)
            false += sum(len(identifier.run(function, extract)) for function in functions)
    return looks, false


def false_identities(run: Run) -> Iterator[Table]:
    """Each identifier is made to look at every input, whether or not the map would list it."""
    rows: list[Row] = []
    kinds = {"noise": "noise", "lookalike": "lookalikes", "structure": "OFDM with no identity"}
    for kind, name in kinds.items():
        jobs = [(run.rng("false identities", kind, i), kind) for i in range(run.trials(100))]
        looks, false = np.sum(run.map(_false_trial, jobs, name), axis=0).tolist()
        rows.append(
            {"input": name, "inputs": len(jobs) * len(SHOWN), "looks": looks, "false": false}
        )
    inputs, false = (sum(row[key] for row in rows) for key in ("inputs", "false"))
    claim = Claim(
        f"under one in a thousand: {false} in {inputs:,}", false < math.ceil(inputs / 1000)
    )
    yield Table("false_identities", "Identities of what has none", rows, None, [claim])
