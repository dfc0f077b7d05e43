# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts signals out, and reads what they broadcast to announce themselves."""
