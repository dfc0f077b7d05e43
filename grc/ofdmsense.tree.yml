# SPDX-License-Identifier: GPL-3.0-or-later
'[OFDM Sense]':
- ofdmsense_config
- ofdmsense_sensor
- Stages:
  - ofdmsense_compressive_sampler
  - ofdmsense_covariance_accumulator
  - ofdmsense_blind_detector
  - ofdmsense_glrt_detector
- Sources and Display:
  - ofdmsense_simulated_source
  - ofdmsense_recording_source
  - ofdmsense_decision_field
  - ofdmsense_channel_state
