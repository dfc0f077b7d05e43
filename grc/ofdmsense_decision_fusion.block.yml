# SPDX-License-Identifier: GPL-3.0-or-later
id: ofdmsense_decision_fusion
label: OFDM Decision Fusion
flags: [python, disable_bypass]

parameters:
-   id: sensors
    label: Sensors
    dtype: int
    default: '3'
-   id: rule
    label: Rule
    dtype: enum
    options: [evidence, votes]
    option_labels: [Add the evidence, k of n]
-   id: k
    label: k
    dtype: int
    default: '2'
    hide: ${ 'none' if rule == 'votes' else 'all' }
-   id: pfa
    label: Pfa
    dtype: raw
    default: '0.001'
-   id: match
    label: Match Windows By
    dtype: enum
    options: [samples, time]
    option_labels: [Sample count, Time]
    hide: ${ 'part' if match == 'samples' else 'none' }
-   id: rate
    label: Sample Rate
    dtype: raw
    default: samp_rate
    hide: ${ 'part' if match == 'time' else 'all' }
-   id: timeout
    label: Timeout (s)
    dtype: raw
    default: '2'

inputs:
-   id: in
    domain: message
    multiplicity: ${ max(2, min(sensors, 100)) }

outputs:
-   id: decisions
    domain: message

# Companion prints a failed assertion, so each carries its reason as a Python comment.
asserts:
- "${ 2 <= sensors <= 100  # Sensors is a number from 2 to 100 }"
- "${ rule != 'votes' or 1 <= k <= sensors  # k is from 1 to the number of Sensors }"
- "${ 0 < companion.as_share(pfa) < 1  # Pfa is a probability between 0 and 1, such as 0.001 }"
- "${ match != 'time' or companion.as_rate(rate) > 0  # Sample Rate is in S/s, above 0 }"
- "${ 0 < companion.in_seconds(timeout) <= 86400  # Timeout is in seconds, above 0 }"

templates:
    imports: from gnuradio.ofdmsense import companion
    make: |-
        companion.decision_fusion(
            ${sensors},
            ${pfa},
            k=${k if rule == 'votes' else None},
            rate=${rate if match == 'time' else None},
            timeout=${timeout},
        )
    callbacks:
    - set_pfa(${pfa})

documentation: |-
    Cooperative sensing: one decision a window from those of several sensors, whose noise must be independent. It reads their p-values, so their own Pfa does not matter.

    A window is free only if every sensor judged it. One that is silent, late or unsure leaves it partial, unless the others find it occupied.

    Inputs:
    in0, in1, ...: each sensor's decisions. Their windows must be of one length.

    Output:
    decisions: as a sensor's, with sensors, the number that were heard. The statistic is -log10 of the p-value.

    Parameters:
    Rule: adding the evidence is Fisher's method. With k of n, k sensors must pass a threshold that gives the Pfa. 1 of n is OR, and n of n is AND.
    Pfa: the probability of a false alarm in each fused decision. It can change while running.
    Match Windows By: Sample count suits streams that start together. Time suits radios with a common clock, such as GPS, and needs their Sample Rate.
    Timeout: how long a window waits for a sensor. After that long with nothing to decide, one decision has the status silent. Make it longer than a window, and than the sensors' own wait.

file_format: 1
