#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulates the detectors, and plans sensing times. Run it with --help."""

from launcher import launch

if __name__ == "__main__":
    launch("cli.simulate")
