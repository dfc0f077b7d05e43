# SPDX-License-Identifier: GPL-3.0-or-later
"""Test signals, and the experiments behind docs/results.md."""
