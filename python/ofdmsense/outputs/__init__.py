# SPDX-License-Identifier: GPL-3.0-or-later
"""One writer for each output: JSON, the report, the live table, logs, annotations, plots."""
