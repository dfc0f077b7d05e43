# SPDX-License-Identifier: GPL-3.0-or-later
"""What identification costs."""

from __future__ import annotations

import numpy as np
from app import command
from contest import Effort, race, speed_ups
from inputs import repeated
from tables import SPEED_COLUMNS, Verdict, at_least, print_table, speed_cells

RATE, SECONDS = 10e6, 0.24


def steady_cells(effort: Effort) -> list[Verdict]:
    from gnuradio.ofdmsense.simulation import announcers, signals

    rng, path = np.random.default_rng(0), effort.folder / "identified.cf32"
    band = signals.noise(rng, round(RATE * SECONDS))
    for cell_id, blocks, offset, gain in ((1, 25, -2e6, 5), (2, 25, -2e6, 3), (3, 15, 2.5e6, 3)):
        [port] = announcers.lte_ports(rng, cell_id, SECONDS, blocks)
        band += gain * np.roll(port.received(RATE, offset), 1000 * cell_id)
    band.tofile(path)
    file = repeated(path, effort.file_samples)
    switches = {"on": (), "off": ("--no-identify",)}
    results = race(
        {k: command(file, "--rate", RATE, *more) for k, more in switches.items()}, effort
    )
    file.unlink()
    print_table(
        "Identification",
        "The app, start-up included, on three LTE cells on two carriers at 10 MS/s.",
        ["Identification", *SPEED_COLUMNS],
        [[label, *speed_cells(trials)] for label, trials in results.items()],
    )
    return [at_least("Speed that identification leaves", speed_ups(*results.values()), 0.9, "x")]
