# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads IQ recordings as people save them, and writes results that other tools open."""
