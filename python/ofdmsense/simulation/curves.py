# SPDX-License-Identifier: GPL-3.0-or-later
"""An outcome's curves of Pd against SNR, as rows of a table."""

from __future__ import annotations

import numpy as np

from .charts import THEORY
from .runs import Row
from .trials import NO_SIGNAL, Outcome


def pd_rows(outcome: Outcome, keys: Row, pfa: float) -> list[Row]:
    """A simulated curve of Pd against SNR."""
    trials = {"trials": len(outcome.batches)}
    return [
        keys | {"snr_db": snr} | outcome.pd(snr, pfa).columns("pd") | trials
        for snr in outcome.snrs_db.tolist()
        if snr != NO_SIGNAL
    ]


def theory_rows(outcome: Outcome, keys: Row, pfa: float) -> list[Row]:
    """The predicted curve over the same range, if there is a theory for it."""
    simulated = outcome.snrs_db[np.isfinite(outcome.snrs_db)]
    snrs = np.union1d(simulated, (simulated[1:] + simulated[:-1]) / 2)
    if not outcome.has_theory:
        return []
    pairs = zip(snrs.tolist(), outcome.theory(snrs, [pfa])[0].tolist(), strict=True)
    return [keys | {"curve": THEORY, "snr_db": snr, "pd": pd} for snr, pd in pairs]
