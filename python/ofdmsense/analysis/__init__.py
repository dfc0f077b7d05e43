# SPDX-License-Identifier: GPL-3.0-or-later
"""Predictions and baselines, with no samples."""
