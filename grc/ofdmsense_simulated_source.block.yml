# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_simulated_source
label: OFDM Simulated Source
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ofdmsense_config_0
-   id: snr_db
    label: SNR (dB)
    dtype: raw
    default: '0'
-   id: transmitting
    label: Transmitting
    dtype: bool
    default: 'True'
-   id: seed
    label: Noise Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }

outputs:
-   domain: stream
    dtype: complex

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not getattr(config, 'search', None)
   # only the OFDM Sensor can search: choose one preset in the Config, such as lte or dvbt-8k-1/4 }"
- "${ not config or config.search or config.stages.numerology.step == 1
   # the lengths must be whole samples: use the standard's own sample rate }"
- "${ abs(companion.in_decibels(snr_db)) <= 200  # SNR is in dB, from -200 to 200 }"
- "${ 0 <= seed <= 2**30  # Noise Seed is a whole number, 0 or more }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: companion.simulated_source(${config}, ${snr_db}, ${transmitting}, ${seed})
    callbacks:
    - set_snr_db(${snr_db})
    - set_transmitting(${transmitting})

documentation: |-
    The paper's signal: OFDM with 16-QAM on every subcarrier, in white noise of power 1. It has the Config's lengths, and its first sample starts a frame. Follow it with a Throttle, and with a Channel Model for multipath or a carrier offset.

    Parameters:
    Config: the ID of an OFDM Sense Config.
    SNR, Transmitting: both can change while running. The noise is always on.
    Noise Seed: give each source its own, to stand for receivers with independent noise.

file_format: 1
