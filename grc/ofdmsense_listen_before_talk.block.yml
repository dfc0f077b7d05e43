# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_listen_before_talk
label: OFDM Listen Before Talk
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   {id: hold_off, label: Hold-off (s), dtype: raw, default: '0.1'}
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
        )

documentation: |-
    Lets a transmitter's stream through only while the channel is known to be free of the Config's OFDM. It holds its own sensor. With lte or wifi named, it closes within 2 ms of samples of a signal that starts at 10 dB SNR. It also closes at a retune or an overflow, and when the receiver is silent, late or cannot be judged.

    Inputs:
    tx: the samples to send. They need no Throttle, since the receiver paces them.
    rx: the receiver's IQ. If it hears your own OFDM, that closes the gate too.

    Outputs:
    tx: to the radio's sink.
    state: a dictionary at each change, with free, status and sample_start. OFDM Decision Field reads it.

    Parameters:
    Hold-off: how long the channel must have been free before it opens.
    While Closed: zeros keep a steady stream in time. Holding back loses no sample.
    False Alarms a Minute: how often noise alone may close it.
    Settle: received samples skipped after each rx_freq or rx_time tag.
    Live: choose No for files and simulations without a Throttle. The two inputs then stay in step, and the clock plays no part.
    Timeout: it closes once the receiver has sent nothing for this long, or listening is this far behind.

file_format: 1
