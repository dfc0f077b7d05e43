# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command, and prints its CPU seconds, seconds and peak bytes.

Linux starts a child's peak memory at its parent's, so the parent must be a small process.
"""

import os
import sys
import time

if __name__ == "__main__":
    discard_output = (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)
    start = time.perf_counter()
    child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[discard_output])
    _, status, usage = os.wait4(child, 0)
    print(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss * 1024)
    sys.exit(status != 0)
