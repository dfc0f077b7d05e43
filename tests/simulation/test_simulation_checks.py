# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments on lookalikes and on the map's checks."""

from gnuradio.ofdmsense import Config
from gnuradio.ofdmsense.simulation import checks, rejection
from gnuradio.ofdmsense.simulation.runs import Run
from map.map_support import RATE, impostor


def impostor_case(is_wanted):
    def score(found):
        listed = int((found.signals.snr_db > 0).any())
        return checks.Score(0, 1 - listed) if is_wanted else checks.Score(listed, 0)

    return checks.Case(impostor(192_000), Config("lte", RATE), score)


def test_a_check_earns_on_a_lookalike_what_it_costs_on_a_wanted_signal():
    jobs = [
        checks.Job("lookalike", "comb", impostor_case, (False,)),
        checks.Job("clean", "wanted comb", impostor_case, (True,)),
    ]
    [table] = checks.worth_of_checks(Run(), jobs)
    rows = {row.pop("check"): list(row.values()) for row in table.rows}
    assert rows["rival_lag"] == [2, 1, 0, 0, 1, 0, "comb"]
    assert rows["folded_alias"] == [0, 0, 0, 0, 0, 0, ""]


def test_every_kind_of_job_makes_the_same_case_twice(monkeypatch):
    for designer in ("config_for", "Config"):  # A search takes a second to design.
        monkeypatch.setattr(checks, designer, lambda *_, **__: None)
    for job in {job.make: job for job in checks.all_jobs(Run())}.values():
        assert (job.case().samples == job.case().samples).all(), job.kind


def test_lookalikes_are_counted_by_kind(monkeypatch):
    monkeypatch.setattr(rejection, "MOST_SECONDS", 1)
    monkeypatch.setattr(rejection, "SNRS_DB", (25,))
    [table] = rejection.listed_lookalikes(Run(), ["AM"])
    assert table.rows == [{"kind": "AM", "runs": 4, "listed": 0, "from_cosets": 0, "as": ""}]
