# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a plan on samples: blocks, functions on arrays, and the run loop."""
