# SPDX-License-Identifier: GPL-3.0-or-later
"""What another signal in the band costs the blind detector, with no levelling."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..design.config import Config
from ..engine.arrays import detect
from .interference import narrow_fm, tone
from .intervals import Estimate, crossing, wilson
from .runs import Claim, Row, Run, Table
from .scenes import PAPER, PAPER_FRAMES, Scene
from .signals import amplitude, noise

PD, PFA = 0.9, 0.01
SNRS_DB = np.arange(-9.0, 16)
WINDOWS_PER_JOB = 25
SCENES = {
    "32+8": Scene(PAPER, PAPER_FRAMES),
    "wifi": Scene(Config("wifi", 20e6).stages.numerology, 20),
    "lte": Scene(Config("lte", 1.92e6).stages.numerology, 20),
}
#: A kind, and its power over the noise in dB.
INTERFERERS = (("none", -np.inf), ("tone", 20), ("narrow FM", 0), ("narrow FM", 10))


def interferers(run: Run) -> Iterator[Table]:
    """The interferer's frequency is drawn afresh for each window."""
    rows: list[Row] = []
    job_count = -(-run.trials(400) // WINDOWS_PER_JOB)
    for name, scene in SCENES.items():
        needs: list[Estimate] = []
        for kind, power_db in INTERFERERS:
            jobs = [(run.rng("masking", job), scene, kind, power_db) for job in range(job_count)]
            hits = np.sum(run.map(_hits_by_snr, jobs, f"{name}, {kind}"), axis=0)
            pds = [wilson(count, job_count * WINDOWS_PER_JOB) for count in hits]
            needs.append(crossing(SNRS_DB, pds, PD))
            rows.append(
                {"signal": name, "interferer": kind, "over_noise_db": power_db}
                | {"pd_at_0db": pds[SNRS_DB.tolist().index(0)].value, "snr_db": needs[-1].value}
                | {"loss_db": needs[-1].value - needs[0].value}
            )
    worst = min(row["pd_at_0db"] for row in rows if row["interferer"] == "tone")
    claim = Claim(f"a tone 20 dB above a 0 dB signal leaves Pd over {PD}: {worst:.3f}", worst > PD)
    yield Table(
        "masking", f"The SNR for Pd {PD} at Pfa {PFA} beside another signal", rows, None, [claim]
    )


def _hits_by_snr(job: tuple[np.random.Generator, Scene, str, float]) -> list[int]:
    rng, scene, kind, power_db = job
    numerology = scene.numerology
    config = Config(
        fft=numerology.fft, cp=numerology.prefixes, frames=scene.frames, pfa=PFA, level=False
    )
    signal = scene.signal(rng, WINDOWS_PER_JOB)
    rest = noise(rng, len(signal))
    for window in rest.reshape(WINDOWS_PER_JOB, -1):
        if kind == "tone":
            window += tone(rng, len(window), rng.uniform(-0.5, 0.5), power_db)
        elif kind == "narrow FM":
            window += amplitude(power_db) * narrow_fm(rng, len(window))
    return [int(detect(amplitude(snr) * signal + rest, config).occupied.sum()) for snr in SNRS_DB]
