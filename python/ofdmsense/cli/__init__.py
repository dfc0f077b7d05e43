# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line. docs/cli.md lists its options."""
