# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_listen_before_talk
label: OFDM Listen Before Talk
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   id: yield_to
    label: Yield To
    dtype: enum
    options: [ofdm, energy]
    option_labels: [Only the Config's OFDM, Any energy]
-   {id: hold_off, label: Hold-off (s), dtype: raw, default: '0.1'}
-   id: margin_db
    label: Margin (dB)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The least]
    hide: ${ 'part' if yield_to == 'energy' and level_dbfs is None else 'all' }
-   id: noise_dbfs
    label: Noise (dBFS)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Measured]
    hide: ${ 'all' if yield_to == 'ofdm' or level_dbfs is not None else 'part' if noise_dbfs is None else 'none' }
-   id: level_dbfs
    label: Level (dBFS)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Over the noise]
    hide: ${ 'all' if yield_to == 'ofdm' else 'part' if level_dbfs is None else 'none' }
-   id: talk
    label: Talk (s)
    dtype: raw
    default: None
    options: [None]
    option_labels: [While listening]
    hide: ${ 'part' if talk is None else 'none' }
-   id: pause
    label: Pause (s)
    dtype: raw
    default: '0.02'
    hide: ${ 'all' if talk is None else 'none' }
-   id: closed
    label: While Closed
    dtype: enum
    options: [mute, hold]
    option_labels: [Send zeros, Hold samples back]
-   id: tx_rate
    label: Transmit Rate
    dtype: raw
    default: None
    options: [None]
    option_labels: [The Config's]
    hide: ${ 'part' if tx_rate is None else 'none' }
-   {id: false_alarms, label: False Alarms a Minute, dtype: real, default: '1', hide: part}
-   {id: settle, label: Settle (samples), dtype: int, default: '0', hide: part}
-   id: live
    label: Live
    dtype: enum
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: timeout
    label: Timeout (s)
    dtype: raw
    default: '0.25'
    hide: ${ 'part' if live == 'True' else 'all' }

inputs:
-   {label: tx, domain: stream, dtype: complex}
-   {label: rx, domain: stream, dtype: complex}

outputs:
-   {label: tx, domain: stream, dtype: complex}
-   {id: state, domain: message, optional: true}

asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not isinstance(config, ofdmsense.Config) or config.plan.matrix is None
   # the gate reads every sample: give it a Config whose Matrix is not Multi-coset }"
- "${ 0 <= companion.in_seconds(hold_off) <= 86400  # Hold-off is in seconds, from 0 to a day }"
- "${ tx_rate is None or companion.as_rate(tx_rate) > 0  # Transmit Rate is in S/s, or None }"
- "${ 0 < false_alarms <= 600  # False Alarms a Minute is above 0 and up to 600 }"
- "${ settle >= 0  # Settle is a number of samples, 0 or more }"
- "${ companion.in_seconds(timeout) > 0  # Timeout is in seconds, above 0 }"
- "${ margin_db is None or 1 <= companion.in_decibels(margin_db) <= 60
   # Margin is in dB, from 1 to 60, or None }"
- "${ all(abs(companion.in_dbfs(x) or 0) <= 300 for x in (noise_dbfs, level_dbfs))
   # Noise and Level are in dBFS, or None }"
- "${ talk is None or min(companion.in_seconds(talk), companion.in_seconds(pause)) > 0
   # Talk and Pause are in seconds, above 0 }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: |-
        companion.listen_before_talk(
            ${config},
            ${hold_off},
            closed='${closed}',
            tx_rate=${tx_rate},
            false_alarms=${false_alarms},
            settle=${settle},
            live=${live},
            timeout=${timeout},
            talk=${talk},
            pause=${pause},
            % if yield_to == 'energy':
            yield_to='energy',
            margin_db=${margin_db},
            noise_dbfs=${noise_dbfs},
            level_dbfs=${level_dbfs},
            % endif
        )

documentation: |-
    Lets a transmitter's stream through only while the channel is known to be free. Set Yield To to Any energy, unless you mean to send over all that is not the Config's OFDM. It holds its own sensor. It also closes at a retune or an overflow, and when the receiver is silent or late, repeats a buffer or cannot be judged.

    Inputs:
    tx: the samples to send. They need no Throttle, since the receiver paces them.
    rx: the receiver's IQ. If it hears your own signal, set Talk.

    Outputs:
    tx: to the radio's sink.
    state: a dictionary at each change, with free, status and sample_start, and with Any energy power_dbfs and noise_dbfs. OFDM Decision Field reads it.

    Parameters:
    Yield To: Any energy closes it within 100 us of samples of a signal at 10 dB SNR, at 20 MS/s. Give the receiver a fixed gain. The Config's OFDM closes it either way, even under the noise.
    Margin: how far a signal must raise the noise in its own band. With the least, 3 dB closes it at once, and the sensor finds weaker signals a little later.
    Noise: the receiver's, over the whole sample rate. Measured, it is the lowest level in the passband, so a signal that fills the band from the start passes for noise.
    Level: it closes while the whole input's power is over this, whatever the noise.
    Talk, Pause: for a receiver that hears your transmitter. It sends for Talk without listening, then stops for Pause and listens in the second half of that. The first half must outlast both radios' buffers.
    Hold-off: how long the channel must have been free before it opens.
    While Closed: zeros keep a steady stream in time. Holding back loses no sample.
    False Alarms a Minute: how often noise alone may close it.
    Settle: received samples skipped after each rx_freq or rx_time tag.
    Live: choose No for files and simulations without a Throttle. The two inputs then stay in step, and the clock plays no part.
    Timeout: it closes once the receiver has sent nothing for this long, or listening is this far behind.

file_format: 1
