#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports on a stored history, and shows it in a browser. Run it with --help."""

from launcher import launch

if __name__ == "__main__":
    launch("cli.monitor")
