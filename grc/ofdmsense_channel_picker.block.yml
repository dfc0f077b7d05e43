# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_channel_picker
label: OFDM Channel Picker
flags: [python, disable_bypass]

parameters:
-   {id: config, label: Config, dtype: raw, default: ofdmsense_config_0}
-   {id: channels, label: Channels, dtype: raw, default: '[-500e3, 500e3]'}
-   id: width
    label: Width (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Their own]
    hide: ${ 'part' if width is None else 'none' }
-   id: shift
    label: Tuned By
    dtype: enum
    options: ['True', 'False']
    option_labels: [This block, A sink or a rotator]
-   id: retune
    label: Retune (s)
    dtype: raw
    default: '0.01'
    hide: ${ 'all' if shift == 'True' else 'none' }
-   {id: hold_off, label: Hold-off (s), dtype: raw, default: '0.1'}
-   id: margin_db
    label: Margin (dB)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The least]
    hide: ${ 'part' if level_dbfs is None else 'all' }
-   id: noise_dbfs
    label: Noise (dBFS)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Measured]
    hide: ${ 'all' if level_dbfs is not None else 'part' if noise_dbfs is None else 'none' }
-   id: level_dbfs
    label: Level (dBFS)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Over the noise]
    hide: ${ 'part' if level_dbfs is None else 'none' }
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
-   {id: command, domain: message, optional: true}
-   {id: rotation, domain: message, optional: true}

asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not isinstance(config, ofdmsense.Config) or (config.plan.map and not config.plan.matrix)
   # the picker needs a Config with Level and Map, and the Usual Matrix and Ratio }"
- "${ companion.can_pick(config, channels, width)
   # Channels are frequencies or names, not all outside the inner 80% of the band; one alone needs a Width }"
- "${ 0 <= companion.in_seconds(retune) <= 86400  # Retune is in seconds, from 0 to a day }"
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
        companion.channel_picker(
            ${config}, ${channels}, ${hold_off},
            width=${width}, shift=${shift}, retune=${retune},
            margin_db=${margin_db}, noise_dbfs=${noise_dbfs}, level_dbfs=${level_dbfs},
            talk=${talk}, pause=${pause}, closed='${closed}', tx_rate=${tx_rate},
            false_alarms=${false_alarms}, settle=${settle}, live=${live}, timeout=${timeout},
        )

documentation: |-
    Sends on the best empty channel of a list, and leaves it when anyone appears. While there is none, it sends nothing, and its status is full. It listens to all the channels at once, for any energy and for the Config's OFDM, so they must lie in the inner 80% of the receiver's band. Give the receiver a fixed gain.

    Inputs:
    tx: the samples to send, centred on 0 Hz. They need no Throttle. If you want only the messages, connect a Null Source, and a Null Sink to the output.
    rx: the receiver's IQ. If it hears your own signal, set Talk.

    Outputs:
    tx: to the radio's sink.
    state: a dictionary at each change, with free, status, channel and sample_start, and while it is free frequency and offset. OFDM Decision Field reads it.
    command: the new frequency, for the command port of a USRP or Soapy sink.
    rotation: the new phase step, for the cmd port of a Rotator.

    Parameters:
    Channels: a list of frequencies in Hz or names, or text in quotes as for --scan, such as "E21:E23" or "598M:602M:2M". If neither an rx_freq tag nor the Config gives the receiver's frequency, they count from its centre.
    Width: of each channel. Their own is the band plan's, the step, or the least distance between them.
    Tuned By: this block shifts the signal, for a sink on the receiver's own frequency. Otherwise connect command or rotation.
    Retune: how long it stays silent on a new channel, while the sink or the rotator obeys.
    Hold-off: how long a channel must have been empty before it is used.
    Level: a channel is taken while its own power is over this.
    The others are as in OFDM Listen Before Talk.

file_format: 1
