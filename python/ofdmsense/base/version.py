# SPDX-License-Identifier: GPL-3.0-or-later
"""The module's version."""

__version__ = "1.0.0"
