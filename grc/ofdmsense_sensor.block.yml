# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_sensor
label: OFDM Sensor
flags: [python, disable_bypass]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ofdmsense_config_0
-   id: pfa
    label: Pfa
    dtype: raw
    default: '0.001'
-   id: source
    label: Input
    dtype: enum
    options: [full, cosets, link]
    option_labels: [Every sample, Only the cosets, Cosets over a lossy link]
    option_attributes:
        compressed: ['False', 'True', 'True']
        link: ['False', 'False', 'True']
    hide: ${ 'part' if source == 'full' else 'none' }
-   id: passthrough
    label: Stream Outputs
    dtype: enum
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if source == 'full' else 'all' }
-   id: tags_on_changes
    label: Occupancy Tags
    dtype: enum
    options: ['False', 'True']
    option_labels: [Every window, On changes]
    hide: ${ 'part' if source == 'full' and passthrough == 'True' else 'all' }
-   id: extract
    label: Extract Signals
    dtype: enum
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if extract == 'False' else 'none' }
-   id: sample_format
    label: Sample Format
    dtype: enum
    options: [cf32, cs16, cs8, cu8]
    option_labels: [Complex Float 32, Complex Int 16, Complex Int 8, Complex Unsigned 8]
    option_attributes:
        port: [complex, sc16, sc8, sc8]
    hide: ${ 'part' if sample_format == 'cf32' else 'none' }
-   id: settle
    label: Settle (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if settle else 'part' }
-   id: frequency
    label: Frequency (Hz)
    dtype: raw
    default: None
    hide: ${ 'part' if frequency is None else 'none' }
-   id: time
    label: Start Time (Unix s)
    dtype: raw
    default: None
    hide: ${ 'part' if time is None else 'none' }

inputs:
-   domain: stream
    dtype: ${ sample_format.port }
-   id: pfa
    domain: message
    optional: true

outputs:
-   domain: stream
    dtype: ${ sample_format.port }
    optional: true
    hide: ${ passthrough == 'False' or source != 'full' }
-   label: statistic
    domain: stream
    dtype: float
    optional: true
    hide: ${ passthrough == 'False' or source != 'full' }
-   label: threshold
    domain: stream
    dtype: float
    optional: true
    hide: ${ passthrough == 'False' or source != 'full' }
-   id: decisions
    domain: message
    optional: true
-   id: signals
    domain: message
    optional: true
-   id: updates
    domain: message
    optional: true
-   id: early
    domain: message
    optional: true
-   id: extracts
    domain: message
    optional: true
    hide: ${ extract == 'False' }

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ passthrough == 'False' or not config or companion.can_hold_window(config, sample_format)
   # a window exceeds the memory limit: give fewer frames, or turn Stream Outputs off }"
- "${ source == 'full' or not config or config.plan.matrix is not None
   # this Input needs a Config whose Matrix is Multi-coset, with Level and Map on }"
- "${ extract == 'False' or not config or config.measures_power
   # extraction needs Level and Map on every sample, with the usual Ratio and Matrix }"
- "${ source != 'link' or sample_format == 'cf32'  # a link carries Complex Float 32 }"
- "${ 0 < companion.as_share(pfa) < 1  # Pfa is a probability between 0 and 1, such as 0.001 }"
- "${ companion.reaches(config, pfa)  # your function has no threshold for so low a Pfa: lower the Config's Lowest Pfa }"
- "${ settle >= 0  # Settle is a number of samples, 0 or more }"
- "${ not isinstance(config, ofdmsense.Config) or abs(config.centre(frequency) or 0) < 1e15
   # Frequency is a number in Hz, a channel's name, or None }"
- "${ time is None or abs(time) < 1e12  # Start Time is a number of seconds, or None }"

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    make: |-
        ofdmsense.sensor(
            ${config},
            ${pfa},
            passthrough=${passthrough},
            sample_format='${sample_format}',
            settle=${settle},
            frequency=${frequency},
            time=${time},
            compressed=${source.compressed},
            link=${source.link},
            tags_on_changes=${tags_on_changes},
            identities=True,
            extract=${extract},
        )
    callbacks:
    - set_pfa(${pfa})

documentation: |-
    Says whether an OFDM transmitter is on the channel: the sampler, the accumulator and the detector in one block. It alone can search several standards at once.

    Inputs:
    in: IQ samples.
    pfa: a new Pfa, as a number or a pair.

    Outputs, all optional:
    out: the input, held back until it is judged. An occupancy tag with the decision lies on each window's first sample. Tags called burst mark each run of occupied windows, as Tagged File Sink expects.
    statistic, threshold: one value a window. In a search the statistic is -log10 of the p-value. It measures evidence, not strength. Each statistic has a tag, so for a Time Sink set Occupancy Tags to On changes.
    decisions: a dictionary for each window, with occupied, standard, statistic, threshold, p_value, sample_start and more.
    signals: a dictionary for each signal once it has ended, with standard, frequency, offset_low, offset_high, snr_db, identities and more. It needs Level and Map in the Config.
    updates: the same, and also each signal that is still on, again and again.
    early: decisions from the quick presets alone, such as LTE and Wi-Fi, within about 25 ms of samples instead of a second or two. They are not levelled or confirmed, and are never free.
    extracts: with Extract Signals, each signal's own samples as PDUs: centred, filtered, and at its standard's rate. A long signal comes in parts, with id, position, last and sample_rate among their keys.

    Parameters:
    Config: the ID of an OFDM Sense Config.
    Pfa: the probability of a false alarm in each decision. It can change while running.
    Input: a multi-coset front end, or an OFDM Compressive Sampler, gives only the cosets, each period's in turn. There are then no stream outputs. Over a lossy link, turn on Lossy Link in the sampler and Pass Tags in the ZeroMQ blocks.
    Stream Outputs: without them there are only messages, and no samples are copied.
    Occupancy Tags: on changes, a window that was judged as the one before it gets no tag. That is much faster for Wi-Fi's short windows. Messages and burst tags stay the same.
    Sample Format: the integer formats are I and Q in turn, as one item.
    Settle: samples skipped after each rx_freq or rx_time tag. Such a tag is an overflow or a retune: the partial window is dropped.
    Frequency, Start Time: what decisions report until the first such tag. None takes the Config's frequency, and leaves the time out.

file_format: 1
