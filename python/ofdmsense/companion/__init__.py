# SPDX-License-Identifier: GPL-3.0-or-later
"""What the definitions in grc/ need besides the sensing blocks."""

from .canvas import (
    can_hold_window,
    evaluate_config,
    evaluate_recording,
    make_config,
    summed_item_bytes,
)
from .field import channel_state, decision_field
from .playback import example_recording, recording_source
from .simulated import simulated_source

__all__ = [
    "can_hold_window",
    "channel_state",
    "decision_field",
    "evaluate_config",
    "evaluate_recording",
    "example_recording",
    "make_config",
    "recording_source",
    "simulated_source",
    "summed_item_bytes",
]
