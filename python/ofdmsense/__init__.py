# SPDX-License-Identifier: GPL-3.0-or-later
"""Detect OFDM transmitters from sub-Nyquist samples."""
