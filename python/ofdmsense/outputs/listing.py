# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of --list-standards and --list-channels."""

from collections import Counter

from ..base.columns import aligned
from ..base.words import with_unit
from ..model.band_plan import BandPlan
from ..model.bands import Entry
from ..model.standards import all_standards, groups_of
from ..radios.ranges import mega


def list_standards(extra_file: str | None) -> None:
    standards = all_standards(extra_file)
    width = max(map(len, standards))
    print(f"{'name':{width}}  useful, us  prefix, us  window, ms  least MS/s  what it is")
    for name, standard in standards.items():
        microseconds = 1e6 / standard.rate
        frame = standard.fft * len(standard.prefixes) + sum(standard.prefixes)
        print(
            f"{name:{width}}  {standard.fft * microseconds:10.2f}  "
            f"{min(standard.prefixes) * microseconds:10.2f}  "
            f"{standard.frames * frame * microseconds / 1e3:10.2f}  "
            f"{standard.lowest_rate / 1e6:10.4g}  {standard.title}"
        )
    print("\nThe start of a name, such as dvbt or dvbt-8k, searches all presets that share it.")
    print("A whole name, such as wifi, is that preset alone. A group searches several:")
    sizes = Counter(standard.family for standard in standards.values())
    for group, names in groups_of(standards).items():
        members = Counter(standards[name].family for name in names)
        # A family that is in the group whole stands for its presets, if its name selects them.
        whole = {f for f, count in members.items() if count == sizes[f] and f not in standards}
        parts = (standards[n].family if standards[n].family in whole else n for n in names)
        print(f"  {group:{width - 2}}  {', '.join(dict.fromkeys(parts))}")


def list_channels(plan: BandPlan) -> None:
    rows = [("name", "MHz", "regions", "holds")]
    for entry in plan.entries:
        if plan.region is None or entry.is_used_in(plan.region):
            regions = "any" if entry.regions is None else " ".join(sorted(entry.regions))
            rows.append((entry.name, _extent(entry), regions or "unused", _contents(entry)))
    print(*aligned(rows, indent=""), sep="\n")
    print("\n--scan takes a name, such as DAB, B20 or B20-uplink, or a run, such as 5A:13F.")
    print(
        "--freq takes a channel, such as 11D, E21, wifi6, earfcn6300, nr-arfcn632628 or gscn7711."
    )


def _extent(entry: Entry) -> str:
    centres = [channel.frequency for channel in entry.channels.values()]
    low, high = (
        (min(centres), max(centres)) if centres else (entry.bands[0].low, entry.bands[0].high)
    )
    return f"{mega(low)} to {mega(high)}"


def _contents(entry: Entry) -> str:
    if channels := sorted(entry.channels.items(), key=lambda each: each[1].frequency):
        (_, first), (last, _) = channels[0], channels[-1]
        return f"{first.name} to {last}, {with_unit(first.width or 0, 'Hz')} wide"
    numbers = entry.bands[0].earfcns
    parts = [f"EARFCN {numbers[0]} to {numbers[-1]}"] if numbers else []
    parts += [f"uplink {mega(band.low)} to {mega(band.high)}" for band in entry.bands[1:]]
    return ", ".join(parts)
