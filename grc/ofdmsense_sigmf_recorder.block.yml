# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_sigmf_recorder
label: OFDM SigMF Recorder
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   {id: folder, label: Folder, dtype: string, default: ofdm-bursts}
-   {id: hang, label: Hang Time (s), dtype: raw, default: '0.05'}

inputs:
-   {domain: stream, dtype: complex}

outputs:
-   {id: saved, domain: message, optional: true}

asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ folder != ''  # Folder is blank: say where to record }"
- "${ 0 <= companion.in_seconds(hang) <= 86400  # Hang Time is in seconds, from 0 to a day }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: companion.sigmf_recorder(${config}, ${folder}, ${hang})

documentation: |-
    Saves each run of occupied windows as a SigMF recording, with its rate, frequency, time and standard. Connect it to the out port of an OFDM Sensor, whose tags it follows. It never overwrites a file.

    Outputs:
    saved: a dictionary as each recording begins and ends, for QT GUI OFDM Saved List.

    Parameters:
    Folder: made when the first recording begins.
    Hang Time: recording goes on for this long after a run, so that a short pause does not split it.

file_format: 1
