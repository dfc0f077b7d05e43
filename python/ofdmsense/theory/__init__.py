# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection theory in NumPy: all that is worked out once, before samples flow."""
