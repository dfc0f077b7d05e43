# SPDX-License-Identifier: GPL-3.0-or-later
"""A long scan's freed samples go back to the system."""

import platform
import subprocess
import sys

import pytest

# A later block that stays keeps the heap from shrinking past those that are freed.
PROGRAM = """
import re, sys, numpy as np
from gnuradio.ofdmsense.base.heap import return_large_blocks

def megabytes():
    return int(re.search(r"RssAnon:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024

if sys.argv[1] == "returned":
    return_large_blocks()
np.ones(2**23, np.uint8)
before = megabytes()
pieces = [np.ones(3 * 2**20, np.uint8) for _ in range(10)]
del pieces[:-1]
print(megabytes() - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc keeps them")
def test_freed_pieces_stay_resident_unless_large_blocks_are_returned():
    kept, returned = (
        float(subprocess.check_output([sys.executable, "-c", PROGRAM, way], timeout=60))
        for way in ("kept", "returned")
    )
    assert kept > 25 and returned < 5
