# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_decision_field
label: OFDM Decision Field
flags: [python, disable_bypass]

parameters:
-   id: key
    label: Key
    dtype: enum
    options: [occupied, sample_start, sample_count, statistic, threshold, p_value, standard,
        status, busy_start, busy_count, timing, carrier_offset, frequency, time, breaks, free, log_p,
        offset_low, offset_high, snr_db, unexplained_low, unexplained_high, evidence_log_p,
        evidence_windows, empty, power_dbfs, noise_dbfs, power_dbm, channel, offset]

inputs:
-   id: decisions
    domain: message

outputs:
-   id: pair
    domain: message
    optional: true
-   id: value
    domain: message
    optional: true

templates:
    imports: from gnuradio.ofdmsense import companion
    make: companion.decision_field('${key}')

documentation: |-
    Picks one value out of each decision, and publishes the pair (key . value) whenever it changes. With the key occupied it drives a QT GUI OFDM Light; with any key, Message Pair to Var. The port value gives the value alone, as Mute takes it.

    It also reads the state of OFDM Listen Before Talk and OFDM Channel Picker, which alone has the keys channel and offset. Use those blocks to gate a transmitter: decisions come late, and a window that is not occupied need not be free.

file_format: 1
