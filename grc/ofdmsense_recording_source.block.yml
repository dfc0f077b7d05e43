# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_recording_source
label: OFDM Recording Source
# It is a variable as well as a source, so that a Config can read its rate.
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
-   id: file
    label: File
    dtype: file_open
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: format
    label: Format
    dtype: string
    options: ['""', cf32, cs16, cs8, cu8]
    option_labels: [From the file, cf32, cs16, cs8, cu8]
    hide: ${ 'none' if format else 'part' }
-   id: rate
    label: Sample Rate
    dtype: raw
    default: None
    options: [None]
    option_labels: [From the file]
    hide: ${ 'part' if rate is None else 'none' }

outputs:
-   domain: stream
    dtype: complex

value: ${ companion.evaluate_recording(locals()) }

templates:
    imports: from gnuradio.ofdmsense import companion
    var_make: |-
        self.${id} = ${id} = companion.recording_source(
            ${file}, ${repeat}, format=${format} or None, rate=${rate}
        )

documentation: |-
    Plays any recording that the ofdmsense app reads, such as SigMF, WAV or raw samples, as complex floats. Give the Config ID.rate as its Sample Rate and ID.sample_count as its Input Length.

    An rx_freq tag starts each capture and each repeat, so that no window spans the join.

    Parameters:
    Format, Sample Rate: for raw files, or to override what the file says.

file_format: 1
