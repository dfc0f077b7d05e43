# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmark runs, its baselines agree with the kernels, and its verdicts follow its figures."""

import re
import subprocess
import sys
from pathlib import Path

BENCHMARK = Path(__file__).resolve().parents[2] / "bench" / "run.py"


def test_the_kernel_benchmark_judges_both_sizes():
    command = [sys.executable, BENCHMARK, "kernels", "--quick", "--repeats", "1"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    verdicts = re.findall(r"\| ([\d.]+)x \| at least ([\d.]+)x \| (.*) \|", output)
    assert len(verdicts) == 2
    for measured, target, result in verdicts:
        if float(measured) != float(target):  # Rounding hides which side it fell on.
            assert result == ("met" if float(measured) > float(target) else "**MISSED**")
