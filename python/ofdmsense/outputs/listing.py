# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of --list-standards."""

from ..model.standards import all_standards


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
