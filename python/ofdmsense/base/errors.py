# SPDX-License-Identifier: GPL-3.0-or-later
"""The one error that users are meant to read."""


class SenseError(ValueError):
    """Bad input or a failed device. The message names the cause and the cure."""
