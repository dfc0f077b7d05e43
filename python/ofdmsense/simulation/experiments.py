# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments that apps/simulate.py runs by name."""

from __future__ import annotations

import importlib
from collections.abc import Iterator

from ..base.names import Names
from .runs import Run, Table

#: Name: (module.function in this package, what it measures). The function takes a Run and
#: yields Tables. Modules are imported on use, since they bring SciPy with them.
EXPERIMENTS = {
    "ratio": ("paper.by_ratio", "the paper's figures 1 and 2: Pd and ROC by ratio"),
    "frames": ("paper.by_frames", "the paper's figures 3 and 4: Pd and ROC by N_B"),
    "taps": ("paper.by_taps", "the paper's figure 5: multipath with L = 0, 1, 2"),
    "sync": ("unsynced.beside_the_paper", "the GLRT without sync, beside the paper's curves"),
    "theorem": ("theorem.theorem_1", "the paper's Theorem 1"),
    "sensitivity": ("sensitivity.by_matrix", "the SNR that each detector and matrix needs"),
    "dvbt": ("sensitivity.weak_dvbt", "GNU Radio's DVB-T 8k at -21 dB"),
    "planner": ("sensitivity.planner", "the planner against simulation"),
    "multipath": ("losses.multipath", "the blind detector's loss to echoes"),
    "clock": ("losses.clock", "its loss to clock errors of 2, 20 and 100 ppm"),
    "rates": ("losses.rates", "its loss at rates where a preset's lengths are not whole"),
    "noise": ("false_alarms.white_noise", "its false alarms in white noise"),
    "fit": ("fitting.constants", "the constants behind its threshold, fitted again"),
    "impairments": ("false_alarms.impairments", "its false alarms on a faulty receiver"),
    "periodic": ("false_alarms.periodic", "its false alarms on periodic signals"),
    "sync-alarms": ("unsynced.false_alarms", "the last three for the GLRT without sync"),
    "sync-evidence": ("unsynced.evidence", "what that GLRT gains over windows, and false verdicts"),
    "masking": ("masking.interferers", "its loss to a tone or a narrow signal beside the OFDM"),
    "crowded": ("mapping.crowded_bands", "the signals that the map finds in crowded bands"),
    "neighbours": ("mapping.neighbours", "what a strong neighbour costs behind levelling"),
    "false-signals": ("mapping.false_signals", "how often the map finds a signal in noise"),
    "unlisted": ("unlisted.unlisted_lengths", "the map on lengths that no preset has"),
    "short": ("bursts.short_bursts", "the map on bursts of a few symbols"),
    "packets": ("packets.each_packet", "whether each Wi-Fi or ofdm_tx packet is one signal"),
    "faint": ("faint.faint_signals", "what long integration finds under the noise, and the SFO"),
    "ruled-out": ("faint.ruled_out", "the SNR that a report rules out, against simulation"),
    "quarter": ("cosets.quarter_rate", "the cells that the map locates from 4 of 16 samples"),
    "cosets": ("cosets.by_ratio_and_load", "the same by ratio and by how full the band is"),
    "lookalikes": ("rejection.listed_lookalikes", "how often the map lists what is not OFDM"),
    "field": ("field.in_the_field", "the map on strong OFDM, through channels and receivers"),
    "identities": ("identities.identities", "the cells and broadcasts that are identified"),
    "false-ids": ("identities.false_identities", "how often what has no identity is given one"),
    "others": ("others.weak_incumbents", "how weak a microphone or ATSC 1.0 is still listed"),
    "empty": ("others.false_alarms", "how often noise is not empty"),
    "power": ("others.powers", "the errors of signals' power and noise"),
    "broadcasts": ("broadcasts.under_echoes", "gr-dtv's television and the map under echoes"),
    "artefacts": ("artefacts.beside_artefacts", "the map on images, distortion and neighbours"),
    "checks": ("checks.worth_of_checks", "what each of the map's checks earns and costs"),
    "off-air": ("off_air.off_air", "the blind detector on public captures, in --captures"),
    "bursts": ("bursts.wifi_packets", "the share of Wi-Fi packets that the sensor finds"),
    "cooperation": ("cooperation.shadowing", "what five sensors gain together under shadowing"),
}
GROUPS = {
    "paper": ("ratio", "frames", "taps"),
    "all": tuple(name for name in EXPERIMENTS if name != "off-air"),
}
_FIGURES = {"ratio": "12", "frames": "34", "taps": "5"}
EXPERIMENT_NAMES = Names(
    "experiment",
    [*EXPERIMENTS, *GROUPS],
    {
        name: [f + n for f in ("fig", "figure") for n in numbers]
        for name, numbers in _FIGURES.items()
    }
    | {"theorem": ["theorem 1"], "neighbours": ["neighbors"]},
)


def run_experiment(name: str, run: Run) -> Iterator[Table]:
    module, function = EXPERIMENTS[name][0].split(".")
    yield from getattr(importlib.import_module(f".{module}", __package__), function)(run)
