# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_config
label: OFDM Sense Config
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
-   id: numerology
    label: Look For
    dtype: enum
    options: [standard, lengths]
    option_labels: [A standard, Lengths in samples]
    hide: part
-   id: standard
    label: Standard
    dtype: string
    default: auto
    options: [auto, all-cellular, all-wifi, all-tv, lte, lte-extended, nr, nr-15k, nr-30k,
        nr-60k, nr-60k-extended, nr-120k, wifi, wifi-short, wifi-p, wifi-ax, wifi-ax-1/16,
        wifi-ax-1/8, wifi-ax-1/4, wifi-quarter,
        halow, halow-1/4, halow-1/8, dvbt, dvbt-2k, dvbt-2k-1/4,
        dvbt-2k-1/8, dvbt-2k-1/16, dvbt-2k-1/32, dvbt-8k, dvbt-8k-1/4, dvbt-8k-1/8,
        dvbt-8k-1/16, dvbt-8k-1/32, dvbt2, dvbt2-1k, dvbt2-1k-1/4, dvbt2-1k-1/8, dvbt2-1k-1/16,
        dvbt2-2k, dvbt2-2k-1/4, dvbt2-2k-1/8, dvbt2-2k-1/16, dvbt2-2k-1/32, dvbt2-4k,
        dvbt2-4k-1/4, dvbt2-4k-1/8, dvbt2-4k-1/16, dvbt2-4k-1/32, dvbt2-8k, dvbt2-8k-1/4,
        dvbt2-8k-19/128, dvbt2-8k-1/8, dvbt2-8k-19/256, dvbt2-8k-1/16, dvbt2-8k-1/32,
        dvbt2-8k-1/128, dvbt2-16k, dvbt2-16k-1/4, dvbt2-16k-19/128, dvbt2-16k-1/8,
        dvbt2-16k-19/256, dvbt2-16k-1/16, dvbt2-16k-1/32, dvbt2-16k-1/128, dvbt2-32k,
        dvbt2-32k-19/128, dvbt2-32k-1/8, dvbt2-32k-19/256, dvbt2-32k-1/16, dvbt2-32k-1/32,
        dvbt2-32k-1/128, isdbt, isdbt-2k, isdbt-2k-1/4, isdbt-2k-1/8, isdbt-2k-1/16,
        isdbt-2k-1/32, isdbt-4k, isdbt-4k-1/4, isdbt-4k-1/8, isdbt-4k-1/16, isdbt-4k-1/32,
        isdbt-8k, isdbt-8k-1/4, isdbt-8k-1/8, isdbt-8k-1/16, isdbt-8k-1/32, atsc3, atsc3-8k,
        atsc3-8k-gi1, atsc3-8k-gi2, atsc3-8k-gi3, atsc3-8k-gi4, atsc3-8k-gi5, atsc3-8k-gi6,
        atsc3-8k-gi7, atsc3-16k, atsc3-16k-gi1, atsc3-16k-gi2, atsc3-16k-gi3, atsc3-16k-gi4,
        atsc3-16k-gi5, atsc3-16k-gi6, atsc3-16k-gi7, atsc3-16k-gi8, atsc3-16k-gi9,
        atsc3-16k-gi10, atsc3-16k-gi11, atsc3-32k, atsc3-32k-gi1, atsc3-32k-gi2, atsc3-32k-gi3,
        atsc3-32k-gi4, atsc3-32k-gi5, atsc3-32k-gi6, atsc3-32k-gi7, atsc3-32k-gi8,
        atsc3-32k-gi9, atsc3-32k-gi10, atsc3-32k-gi11, atsc3-32k-gi12, dab, drm, drm-a, drm-b,
        drm-c, drm-d, drm-e, hdradio, hdradio-fm, hdradio-am, droneid, dectnr, dectnr-27k,
        dectnr-54k, dectnr-108k, dectnr-216k, wisun, freedv, freedv-700d, freedv-700e,
        freedv-2020, freedv-2020b, freedv-datac]
    hide: ${ 'none' if numerology == 'standard' else 'all' }
-   id: fft
    label: Useful Length
    dtype: real
    default: '64'
    hide: ${ 'none' if numerology == 'lengths' else 'all' }
-   id: cp
    label: Prefix Lengths
    dtype: real_vector
    default: '[16]'
    hide: ${ 'none' if numerology == 'lengths' else 'all' }
-   id: rate
    label: Sample Rate
    dtype: raw
    default: samp_rate
-   id: frequency
    label: Frequency (Hz)
    dtype: raw
    default: None
    hide: ${ 'part' if frequency is None else 'none' }
-   id: detector
    label: Detector
    dtype: enum
    options: [blind, glrt, custom]
    option_labels: [Blind, GLRT, Your function]
-   id: function
    label: Function
    dtype: raw
    default: None
    hide: ${ 'none' if detector == 'custom' else 'all' }
-   id: lowest_pfa
    label: Lowest Pfa
    dtype: raw
    default: '0.001'
    hide: ${ 'none' if detector == 'custom' else 'all' }
-   id: noise
    label: Threshold From
    dtype: enum
    options: [simulated, file]
    option_labels: [Simulated noise, A noise capture]
    hide: ${ 'none' if detector == 'custom' else 'all' }
-   id: noise_file
    label: Noise Capture
    dtype: file_open
    hide: ${ 'none' if detector == 'custom' and noise == 'file' else 'all' }
-   id: noise_power
    label: Noise Power
    dtype: raw
    default: None
    hide: ${ 'part' if detector == 'custom' and noise == 'simulated' else 'all' }
-   id: noise_windows
    label: Noise Windows
    dtype: raw
    default: None
    hide: ${ 'part' if detector == 'custom' and noise == 'simulated' else 'all' }
-   id: sync
    label: Sync
    dtype: enum
    options: [perfect, unknown]
    option_labels: ['Perfect, as in the paper', 'Unknown, for a radio']
    hide: ${ 'none' if detector == 'glrt' else 'all' }
-   id: matrix
    label: Matrix
    dtype: enum
    options: [usual, paired, gaussian, demodulator, aligned, coset, file, array]
    option_labels: [Usual, Paired, Gaussian, Random demodulator, Aligned, Multi-coset,
        From a file, An array]
    hide: ${ 'part' if matrix == 'usual' else 'none' }
-   id: cosets
    label: Cosets
    dtype: string
    default: ''
    hide: ${ 'none' if matrix == 'coset' else 'all' }
-   id: matrix_file
    label: Matrix File
    dtype: file_open
    hide: ${ 'none' if matrix == 'file' else 'all' }
-   id: matrix_array
    label: Matrix Array
    dtype: raw
    default: None
    hide: ${ 'part' if matrix == 'array' else 'all' }
-   id: ratio
    label: Ratio M/N
    dtype: raw
    default: None
    options: [None, '0.1', '0.2', '0.4', '1']
    option_labels: [Usual, '0.1', '0.2', '0.4', '1']
    hide: ${ 'all' if matrix in ('file', 'array') or (matrix == 'coset' and cosets) else 'none' }
-   id: frames
    label: Frames
    dtype: raw
    default: None
    options: [None, '20', '50', '100', '1000']
    option_labels: [Usual, '20', '50', '100', '1000']
    hide: ${ 'part' if frames is None else 'none' }
-   id: level
    label: Level and Map
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if level else 'none' }
-   id: others
    label: List Others
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if not level else 'none' if others else 'part' }
-   id: identify
    label: Identify
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'all' if not level else 'part' if identify else 'none' }
-   id: noise_level
    label: Noise Level (dBFS)
    dtype: raw
    default: None
    hide: ${ 'all' if not level else 'part' if noise_level is None else 'none' }
-   id: calibration
    label: Calibration
    dtype: string
    default: ''
    hide: ${ 'all' if not level else 'none' if calibration else 'part' }
-   id: gain
    label: Receiver Gain (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if level and calibration else 'all' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'all' if matrix in ('file', 'array') else 'part' }
-   id: taps
    label: Channel Taps
    dtype: int
    default: '1'
    hide: ${ 'all' if (detector, sync) != ('glrt', 'perfect') else 'part' if taps == 1 else 'none' }
-   id: sample_count
    label: Input Length
    dtype: raw
    default: None
    hide: ${ 'part' if numerology == 'standard' else 'all' }
-   id: standards_file
    label: Standards File
    dtype: file_open
    hide: ${ 'part' if numerology == 'standard' else 'all' }
-   {id: region, label: Region, dtype: string, default: '', hide: "${ 'none' if region else 'part' }"}
-   {id: channels_file, label: Channels File, dtype: file_open, hide: part}

# Config checks itself, and Companion shows its message. A short expression keeps that in view.
value: ${ companion.evaluate_config(locals()) }

templates:
    imports: |-
        from gnuradio import ofdmsense
        from gnuradio.ofdmsense import companion
    var_make: |-
        self.${id} = ${id} = companion.make_config(
            numerology='${numerology}', standard=${standard}, standards_file=${standards_file},
            fft=${fft}, cp=${cp}, rate=${rate}, sample_count=${sample_count},
            detector='${detector}', taps=${taps}, frames=${frames}, ratio=${ratio}, seed=${seed},
            matrix='${matrix}', matrix_file=${matrix_file}, matrix_array=${matrix_array},
            level=${level}, cosets=${cosets}, sync='${sync}', frequency=${frequency},
            noise_level=${noise_level}, calibration=${calibration}, gain=${gain},
            identify=${identify},
            others=${others}, region=${region}, channels_file=${channels_file},
            % if detector == 'custom':
            function=${function}, lowest_pfa=${lowest_pfa}, noise='${noise}',
            noise_file=${noise_file}, noise_power=${noise_power}, noise_windows=${noise_windows},
            % endif
        )

documentation: |-
    What to sense and how. The other OFDM Sense blocks take its ID, so they always agree on M, N and the matrix. It is fixed once the flowgraph starts; Pfa, which can change, is on the detectors and the sensor.

    Other blocks may use ID.window, the input samples per decision, and ID.rate.

    A rate, a duration, a ratio or a Pfa may be text in quotes, such as "1.92 MS/s", "500ms" or "1%".

    Parameters:
    Standard: one preset, or a search, which only the OFDM Sensor runs: auto, a group (all-cellular, all-wifi or all-tv), a family such as dvbt, or a comma list. wifi is 802.11a/g/n/ac with the long guard alone, and dvbt leaves out DVB-T2. Type in a usual name, such as 5G or DVB-T, or any that `ofdmsense --list-standards` shows, such as dvbt-8k-1/4-7mhz.
    Useful Length, Prefix Lengths: in input samples. List every prefix of a pattern that repeats.
    Frequency: the input's centre, for decisions and signals, until an rx_freq tag says otherwise. A channel's name goes in quotes, such as "11D" or "E21".
    Detector: Blind suits real signals. GLRT is the paper's test.
    Function: your own statistic, as module.function from a Python Module block, or "FILE.py:FUNCTION" in quotes. It takes a parameter called covariance or frames, may take matrix, whitener and numerology too, and returns a number that a signal raises.
    Lowest Pfa: the least that its detector will be set to. It takes at least 10 / Pfa windows of noise, which are gone through as the flowgraph starts.
    Noise Capture: a recording from the same receiver at the same gain, with nothing on the air.
    Noise Power, Noise Windows: of simulated noise. Only a function that depends on the level needs the power.
    Sync: with Perfect, the GLRT needs frames that start on a symbol, no carrier offset and white noise. Choose Unknown for a radio or a recording.
    Matrix: Usual is Paired for the blind detector and Gaussian for the others. Your own is M x N, real or complex and of full row rank, in a .npy, .npz, .mat or text file or as an expression.
    Cosets: for Multi-coset, the period and the samples kept of each, such as 16:0,1,3,7. If it is blank, a good pattern is chosen for the Ratio. The OFDM Sensor maps the band from those samples alone, in a search too.
    Ratio: the share of the samples that the detector keeps. Usual is 0.4.
    Level and Map: the OFDM Sensor reads every sample, to weaken strong neighbours and to list the signals. It never does for the GLRT, or for one preset with a Ratio or a Matrix that is not Usual. With cosets it reads only those.
    List Others: the sensor's signals and updates also hold what is not an OFDM transmitter, such as a receiver's image. Their key kind tells them apart.
    Identify: the sensor reads each signal's identity, such as an LTE cell's ID or a DAB ensemble's label. Your own identifiers go in ~/.config/ofdmsense/identifiers.
    Noise Level: the receiver's own noise over the whole band, as a decision's noise_dbfs gives it with nothing on the air. Without it, a signal that fills the band from the start looks like noise.
    Calibration: what to add to dBFS for power_dbm, such as -30, or the path of a CSV table headed frequency,gain,offset. Receiver Gain picks the table's lines.
    Frames: frames per decision. More of them find weaker signals, more slowly.
    Seed: of the Gaussian and demodulator matrices.
    Channel Taps: the length of the multipath that the GLRT allows for.
    Input Length: the samples in a short recording, so that a search fits its windows to them.
    Standards File: more presets, in YAML.
    Region: au, br, cn, eu, jp or us. It settles a channel's name where that differs by place.
    Channels File: more bands and channels, in YAML.

file_format: 1
