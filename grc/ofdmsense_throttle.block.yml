# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_throttle
label: OFDM Throttle
flags: [throttle, python]

parameters:
-   {id: samples_per_second, label: Sample Rate, dtype: real, default: samp_rate}

inputs:
-   {domain: stream, dtype: complex}

outputs:
-   {domain: stream, dtype: complex}

asserts:
- "${ samples_per_second > 0  # The sample rate must be above 0 }"

templates:
    imports: from gnuradio import blocks
    make: blocks.throttle(gr.sizeof_gr_complex, ${samples_per_second})
    callbacks:
    - set_sample_rate(${samples_per_second})

documentation: |-
    GNU Radio's own throttle, for a flowgraph that must open in every release of 3.10. Companion calls one stock Throttle deprecated from 3.10.6, and lacks the other before it.

file_format: 1
