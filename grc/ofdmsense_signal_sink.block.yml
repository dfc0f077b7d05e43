# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_signal_sink
label: QT GUI OFDM Signal Sink
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   {id: title, label: Title, dtype: string, hide: "${ 'none' if title else 'part' }"}
-   id: frequency
    label: Frequency (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [From tags]
-   {id: seconds, label: History (s), dtype: raw, default: '10'}
-   {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
-   {domain: stream, dtype: complex}
-   {id: updates, domain: message}

asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ frequency is None or companion.in_hertz(frequency) is not None
   # Frequency is a number in Hz, or None }"
- "${ 0 < companion.in_seconds(seconds) <= 86400
   # History is in seconds, above 0 and up to a day }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
        from gnuradio.ofdmsense.companion import qt as ofdmsense_qt
    make: |-
        ofdmsense_qt.signal_sink(${config}, ${frequency}, ${seconds}, ${title})
        ${gui_hint() % ('self.' + id)}
    callbacks:
    - set_frequency(${frequency})

documentation: |-
    A spectrum and a waterfall on the true frequency axis, with a labelled box on each OFDM signal, and a table of standard, frequency, width, SNR and since when. Drag to pan, and turn the wheel to zoom.

    Inputs:
    in: the same IQ that the OFDM Sensor gets.
    updates: the sensor's updates. They need Level and Map in the Config.

    Parameters:
    Frequency: for a source that sends no rx_freq tag. It can change while running. With neither, the axis is relative to the centre.
    History: the waterfall's height. Boxes come as late as the sensor's decisions, so give at least a few seconds for a search.

file_format: 1
