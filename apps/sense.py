#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Senses OFDM in a recording or from a radio. Run it with --help."""

from launcher import launch

if __name__ == "__main__":
    launch("cli.main")
