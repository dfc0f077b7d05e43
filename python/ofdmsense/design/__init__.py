# SPDX-License-Identifier: GPL-3.0-or-later
"""What is worked out before samples flow: detectors, plans and the Config."""
