# SPDX-License-Identifier: GPL-3.0-or-later
"""What the definitions in grc/ need besides the sensing blocks."""

from .canvas import (
    can_hold_window,
    evaluate_config,
    evaluate_recording,
    make_config,
    reaches,
    summed_item_bytes,
)
from .checks import as_rate, as_share, in_dbfs, in_decibels, in_hertz, in_seconds
from .crowded import crowded_source
from .field import channel_state, decision_field
from .fusion import decision_fusion
from .gate import listen_before_talk
from .picker import can_pick, channel_picker
from .playback import example_recording, recording_source
from .recorder import sigmf_recorder
from .simulated import simulated_source
from .tuner import soapy_tuner

__all__ = [
    "as_rate",
    "as_share",
    "can_hold_window",
    "can_pick",
    "channel_picker",
    "channel_state",
    "crowded_source",
    "decision_field",
    "decision_fusion",
    "evaluate_config",
    "evaluate_recording",
    "example_recording",
    "in_dbfs",
    "in_decibels",
    "in_hertz",
    "in_seconds",
    "listen_before_talk",
    "make_config",
    "reaches",
    "recording_source",
    "sigmf_recorder",
    "simulated_source",
    "soapy_tuner",
    "summed_item_bytes",
]
