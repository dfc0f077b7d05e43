# SPDX-License-Identifier: GPL-3.0-or-later
"""What decisions amount to: spans, verdicts and a channel's state, as numbers and codes."""
