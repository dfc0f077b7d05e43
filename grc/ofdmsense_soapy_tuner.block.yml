# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_soapy_tuner
label: OFDM Soapy Tuner
flags: [python, disable_bypass]

parameters:
-   {id: radio, label: Source's ID, dtype: name, default: soapy_rtlsdr_source_0}
-   {id: frequency, label: Frequency (Hz), dtype: raw, default: freq}

outputs:
-   {id: status, domain: message}

asserts:
- "${ companion.in_hertz(frequency) is not None  # Frequency is a number in Hz }"

templates:
    imports: from gnuradio.ofdmsense import companion
    make: 'companion.soapy_tuner(lambda: self.${radio}, ${frequency})'
    callbacks:
    - set_frequency(${frequency})

documentation: |-
    Tunes a Soapy source from a control. The source then tags the change, so no window spans two frequencies and the displays follow. If the device cannot reach a frequency, it stays where it was. Give the source itself any fixed frequency in its range.

    Outputs:
    status: the pair (tuning . text), for Message Pair to Var and a label. It must be connected, or GNU Radio does not start this block.

file_format: 1
