# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_light
label: QT GUI OFDM Light
flags: [python, disable_bypass]

parameters:
-   {id: label, label: Label, dtype: string, default: Occupied}
-   {id: colour, label: Colour, dtype: enum, default: red, options: [red, yellow, green, blue]}
-   {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
-   {id: state, domain: message}

templates:
    imports: from gnuradio.ofdmsense.companion import qt as ofdmsense_qt
    make: |-
        ofdmsense_qt.light(${label}, '${colour}')
        ${gui_hint() % ('self.' + id)}

documentation: |-
    Lit while the last message is true. It takes either port of an OFDM Decision Field.

    The stock LED Indicator does the same, but ends the program in Ubuntu 22.04's GNU Radio.

file_format: 1
