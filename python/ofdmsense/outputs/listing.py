# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of --list-standards."""

from collections import Counter

from ..model.standards import all_standards, groups_of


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
