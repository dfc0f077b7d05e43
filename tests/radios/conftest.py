# SPDX-License-Identifier: GPL-3.0-or-later
from radios.standins.fixtures import standins  # noqa: F401
