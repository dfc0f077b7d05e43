# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_covariance_accumulator
label: OFDM Covariance Accumulator
flags: [python, disable_bypass]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ofdmsense_config_0
-   id: link
    label: Lossy Link
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if link else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   label: sums
    domain: stream
    dtype: byte
    vlen: ${ companion.summed_item_bytes(config) }

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not getattr(config, 'search', None)
   # only the OFDM Sensor can search: choose one preset in the Config, such as lte or dvbt-8k-1/4 }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: ofdmsense.covariance_accumulator(${config}, link=${link})

documentation: |-
    Sums each window of compressed frames into one item. Samples from a real compressive front end enter here, M to a frame.

    Output:
    One item a window, for the detector that the Config names. For the GLRT it is the M x M sample covariance as row-major complex doubles, padded with zeros. With Sync Unknown it is the entries that the test reads of the covariance of two consecutive frames. For the blind detector it is only the sums that the test reads. For your own function it is that covariance, or the frames as complex floats if it reads those.

    Parameters:
    Config: the ID of an OFDM Sense Config.
    Lossy Link: passes on only the windows that arrived whole from a sampler with Lossy Link on.

file_format: 1
