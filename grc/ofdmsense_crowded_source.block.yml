# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_crowded_source
label: OFDM Crowded Source
flags: [python]

parameters:
-   {id: frequency, label: Frequency (Hz), dtype: raw, default: 220e6}
-   id: scene
    label: Scene
    dtype: enum
    options: [crowded, shared]
    option_labels: ['Crowded, 4.096 MS/s', 'Shared, 7.68 MS/s']

outputs:
-   {domain: stream, dtype: complex}

asserts:
- "${ companion.in_hertz(frequency) is not None  # Frequency is a number in Hz }"

templates:
    imports: from gnuradio.ofdmsense import companion
    make: companion.crowded_source(${frequency}, '${scene}')

documentation: |-
    A simulated band at 4.096 MS/s: DAB, DRM+, an LTE cell that comes and goes, and two FM carriers that are not OFDM. Follow it with a Throttle.

    Parameters:
    Frequency: what its rx_freq tag says.
    Scene: Shared is instead an LTE cell, narrow television and a radio microphone that come and go, on three channels 2 MHz apart.

file_format: 1
