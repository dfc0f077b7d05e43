# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_compressive_sampler
label: OFDM Compressive Sampler
flags: [python, disable_bypass]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ofdmsense_config_0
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
-   id: link
    label: Lossy Link
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if link else 'part' }

inputs:
-   domain: stream
    dtype: ${ sample_format.port }

outputs:
-   domain: stream
    dtype: complex

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ isinstance(config, ofdmsense.Config)  # Config needs the ID of a valid OFDM Sense Config }"
- "${ not getattr(config, 'search', None) or config.cosets is not None
   # only the OFDM Sensor can search: choose one preset in the Config, such as lte or dvbt-8k-1/4 }"
- "${ settle >= 0  # Settle is a number of samples, 0 or more }"
- "${ not isinstance(config, ofdmsense.Config) or abs(config.centre(frequency) or 0) < 1e15
   # Frequency is a number in Hz, a channel's name, or None }"
- "${ time is None or abs(time) < 1e12  # Start Time is a number of seconds, or None }"

templates:
    imports: from gnuradio import ofdmsense
    make: |-
        ofdmsense.compressive_sampler(
            ${config},
            sample_format='${sample_format}',
            settle=${settle},
            frequency=${frequency},
            time=${time},
            link=${link},
        )

documentation: |-
    Multiplies each frame of N samples by the Config's M x N matrix. Behind an ordinary SDR it emulates a sub-Nyquist front end: it saves computation and transport, not converter power.

    Output:
    M samples a frame, for the OFDM Covariance Accumulator or, from cosets, an OFDM Sensor. Keep the ofdm_window tags with them.

    Parameters:
    Config: the ID of an OFDM Sense Config.
    Sample Format: the integer formats are I and Q in turn, as one item.
    Settle: samples skipped after each rx_freq or rx_time tag. Such a tag is an overflow or a retune: the partial window is dropped.
    Frequency, Start Time: what decisions report until the first such tag. None takes the Config's frequency, and leaves the time out.
    Lossy Link: tags both ends of every window, so that an accumulator or a sensor beyond a network finds its place again after a restart or a loss. Turn it on in both blocks, and Pass Tags in the ZeroMQ blocks.

file_format: 1
