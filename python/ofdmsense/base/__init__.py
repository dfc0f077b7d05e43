# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors, limits, files and the C++ extension: what every other layer may use."""
