# SPDX-License-Identifier: GPL-3.0-or-later
"""What is looked for and what is found: numerologies, presets, matrices and records."""
