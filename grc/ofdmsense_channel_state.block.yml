# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_channel_state
label: OFDM Channel State
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   {id: windows, label: Look (windows), dtype: int, default: '100'}

inputs:
-   {id: decisions, domain: message}

outputs:
-   {id: pair, domain: message}

asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ windows >= 1  # a look is at least one window }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: companion.channel_state(${config}, ${windows})

documentation: |-
    Weighs decisions against chance, as the app does, and publishes the pair (state . value) whenever it changes. The state is busy once chance cannot explain the detections, free after a whole look without that, and unsure where windows could not be judged.

file_format: 1
