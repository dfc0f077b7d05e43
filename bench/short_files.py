# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole command with no options on a short file, where start-up is most of the work."""

from __future__ import annotations

import numpy as np
from app import command
from contest import Effort, peak_mb, race
from tables import Verdict, print_table, spread, under

SECONDS = 0.08
#: At each rate, the resource blocks of an LTE cell that it holds.
BLOCKS = {1.92e6: 6, 2.4e6: 6, 20e6: 50, 30.72e6: 100}
OTHER = ", in the other checkout"


def whole_command(effort: Effort) -> list[Verdict]:
    from gnuradio.ofdmsense.simulation import announcers, signals

    rng, path = np.random.default_rng(0), effort.folder / "short.cf32"
    checkouts = {"": None} | ({OTHER: effort.against} if effort.against else {})
    rows, verdicts = [], []
    for rate, blocks in BLOCKS.items():
        noise = signals.noise(rng, round(rate * SECONDS))
        [port] = announcers.lte_ports(rng, 1, SECONDS, blocks)
        for title, samples in (("noise", noise), ("an LTE cell", noise + 3 * port.received(rate))):
            samples.tofile(path)
            work = f"{title} at {rate / 1e6:g} MS/s"
            entries = {k: command(path, "--rate", rate, checkout=v) for k, v in checkouts.items()}
            results = race(entries, effort)
            for name, trials in results.items():
                times = [t.wall for t in trials], [t.cpu for t in trials]
                rows.append([work + name, *map(spread, times), f"{peak_mb(trials):.0f}"])
            verdicts.append(under(f"80 ms of {work}", [t.wall for t in results[""]], 1, " s"))
    path.unlink()
    print_table(
        "A file of 80 ms",
        "The whole command with no options. It reads the cell's identity, and gives noise a second "
        "look for a wrong rate.",
        ["File", "Seconds", "CPU seconds", "Peak MB"],
        rows,
    )
    return verdicts
