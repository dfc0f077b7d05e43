# SPDX-License-Identifier: GPL-3.0-or-later
from .. import ofdmsense_python as native

__all__ = ["native"]
