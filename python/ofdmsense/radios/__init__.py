# SPDX-License-Identifier: GPL-3.0-or-later
"""Live radios, as streams in which every retune and every loss is tagged."""
