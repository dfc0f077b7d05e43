# SPDX-License-Identifier: GPL-3.0-or-later
"""The module's version. CMake and pip read it here, and CITATION.cff repeats it."""

__version__ = "1.1.0"
