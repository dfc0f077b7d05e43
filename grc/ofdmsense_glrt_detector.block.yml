# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_glrt_detector
label: OFDM GLRT Detector
flags: [python, disable_bypass]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ofdmsense_config_0
-   id: pfa
    label: Pfa
    dtype: raw
    default: '0.001'

inputs:
-   label: sums
    domain: stream
    dtype: byte
    vlen: ${ companion.summed_item_bytes(config) }
-   id: pfa
    domain: message
    optional: true

outputs:
-   label: statistic
    domain: stream
    dtype: float
    optional: true
-   label: threshold
    domain: stream
    dtype: float
    optional: true
-   id: decisions
    domain: message
    optional: true

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not getattr(config, 'search', None)
   # only the OFDM Sensor can search: choose one preset in the Config, such as lte or dvbt-8k-1/4 }"
- "${ getattr(config, 'detector', 'glrt') == 'glrt'
   # set Detector to GLRT in the Config, or use the other detector block }"
- "${ 0 < companion.as_share(pfa) < 1  # Pfa is a probability between 0 and 1, such as 0.001 }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: ofdmsense.glrt_detector(${config}, ${pfa})
    callbacks:
    - set_pfa(companion.as_share(${pfa}))

documentation: |-
    The paper's test. Behind a radio or a recording, set Sync to Unknown in the Config: the test then needs no symbol timing, carrier offset, noise level or noise colour, and adds up its evidence over windows. With Perfect it needs frames that start on a symbol, no carrier offset and white noise.

    Inputs:
    sums: from an OFDM Covariance Accumulator with the same Config.
    pfa: a new Pfa, as a number or a pair.

    Outputs, all optional:
    statistic: one value a window, with the decision as its occupancy tag. In a Time Sink, turn Display Tags off.
    threshold: one value a window. Connect statistic too.
    decisions: a dictionary for each window, with occupied, statistic, threshold, p_value, sample_start and more.

    Parameters:
    Config: the ID of an OFDM Sense Config.
    Pfa: the probability of a false alarm in each decision. It can change while running.

file_format: 1
