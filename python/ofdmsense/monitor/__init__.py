# SPDX-License-Identifier: GPL-3.0-or-later
"""A band's history: the store, its events, reports, the page, and several sensors."""
