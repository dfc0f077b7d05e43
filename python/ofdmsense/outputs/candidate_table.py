# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of candidates: what was measured of each, and the check that decided."""

from __future__ import annotations

import math
import textwrap

from ..base.columns import aligned
from ..base.words import count_of
from ..evidence.census import Census, Group
from ..model.candidates import CHECKS, Candidate
from .coverage import GLUE, LINE_WIDTH
from .signal_table import band_words, chance

#: Each outcome in the table's order, with its most lines and its meaning.
OUTCOMES = {
    "refused": (20, "a significant cyclic prefix (CP), but it failed a check"),
    "dropped": (10, "the segment's budget of work was spent before its turn"),
    "listed": (20, "a signal, or a part of one"),
    "explained": (10, "it comes from a listed signal, or from outside the passband"),
    "noise": (10, "no significant CP"),
    "skipped": (5, "like several at its place that gave no signal"),
}
HEADING = ("", "count", "from", "to", "lengths", "centre", "width", "symbols", "CP corr.", "SNR")
HEADING_REST = ("source", "")
LEFT_ALIGNED = (0, 4, 10, 11)
INDENT = " " * 6


def candidate_table(census: Census, rate: float | None) -> list[str]:
    """`rate` is the input's, if it is known."""
    if not (total := census.outcomes.total()):
        return ["No candidates: nothing stood over the noise, or showed a cyclic prefix under it."]
    lines = [
        f"{count_of(total, 'candidate')}. Similar ones share a line, with the clearest's values."
    ]
    present = [outcome for outcome in OUTCOMES if census.outcomes[outcome]]
    lines += [f"  {census.outcomes[each]:,} {each}: {OUTCOMES[each][1]}" for each in present]
    if census.lost:
        lines.append(f"  {census.lost:,} more were not kept: explain a shorter part to see them")
    shown = {each: census.groups(each)[: OUTCOMES[each][0]] for each in present}
    rows = [_cells(group, rate) for groups in shown.values() for group in groups]
    table = iter(aligned([[*HEADING, *HEADING_REST], *rows], LEFT_ALIGNED))
    lines.append(next(table))
    reasoned: set[str] = set()
    for outcome, groups in shown.items():
        for group in groups:
            lines += [next(table), *_details(group.best, reasoned)]
        if more := census.outcomes[outcome] - sum(group.count for group in groups):
            lines.append(f"  and {more:,} more {outcome}: --explain --json lists them all")
            if checks := census.checks[outcome].most_common():
                lines += _wrapped("in all, by check:", [f"{name} {n:,}" for name, n in checks])
    return lines


def _cells(group: Group, rate: float | None) -> list[str]:
    best, centre, width = group.best, "", ""
    if best["offset_low"] is not None and best["offset_high"] > best["offset_low"]:
        centre, width = band_words(best)
    times = [f"{1e3 * at / rate:,.2f} ms" if rate else f"{at:,}" for at in (group.start, group.end)]
    measured = [
        "" if best[key] is None else form.format(best[key])
        for key, form in (
            ("symbols", "{:,.0f}"),
            ("correlation", "{:.2f}"),
            ("snr_db", "{:.1f} dB"),
        )
    ]
    significance = "" if best["log_p"] is None else chance(min(best["log_p"], 0))
    if significance and best["outcome"] == "noise" and best["log_p_limit"] is not None:
        significance += f", needs {math.exp(best['log_p_limit']):.0e}"
    place = [*times, _lengths(best, rate), centre, width]
    return [best["outcome"], f"{group.count:,}", *place, *measured, best["source"], significance]


def _lengths(candidate: Candidate, rate: float | None) -> str:
    """A preset's name, or the useful and CP lengths in samples."""
    if candidate["standard"] or not candidate["subcarrier_spacing"]:
        return candidate["standard"] or ""
    scale = rate or 1
    return f"{scale / candidate['subcarrier_spacing']:.1f}+{scale * candidate['prefix']:.1f}"


def _details(candidate: Candidate, reasoned: set[str]) -> list[str]:
    """Of the checks that decided against it. Each check's reason is given once."""
    if not (decider := candidate["check"]):
        return []
    checks, lines = candidate["checks"], []
    failed = [name for name, check in checks.items() if name != decider and not check["passed"]]
    for name in (decider, *failed):
        text = f"{candidate['outcome']} by {name}" if name == decider else f"also fails {name}"
        if name in checks:
            value, limit = _number(checks[name]["value"]), _number(checks[name]["limit"])
            bound = "at most" if CHECKS[name].at_most else "at least"
            text += f": {CHECKS[name].quantity} is {value}, and must be {bound} {limit}"
        lines += _wrapped(f"{text}. {CHECKS[name].reason}" if name not in reasoned else f"{text}.")
        reasoned.add(name)
    passed = [
        f"{name} {_number(check['value'])}" for name, check in checks.items() if check["passed"]
    ]
    return lines + (
        _wrapped("passes", passed) if passed and candidate["outcome"] == "refused" else []
    )


def _number(value: float | None) -> str:
    if value is None:
        return "not finite"
    return f"{value:.0f}" if 1e2 <= abs(value) < 1e7 else f"{value:.3g}"


def _wrapped(text: str, items: list[str] | None = None) -> list[str]:
    text += " " + ", ".join(item.replace(" ", GLUE) for item in items or ())
    lines = textwrap.wrap(text, LINE_WIDTH, initial_indent=INDENT, subsequent_indent=INDENT + "  ")
    return [line.replace(GLUE, " ") for line in lines]
