// SPDX-License-Identifier: GPL-3.0-or-later
// What the checks measure. checks.cc gives the reason for each.
#pragma once

#include "verifier.h"

namespace gr::ofdmsense::map {

using check_function = reading(const candidate& found, check_inputs& in);

// lookalikes.cc
check_function read_other_timings, read_impulses, read_own_band, read_gap_variance,
    read_gap_correlation, read_passband, read_correlation, read_margin, read_subcarriers,
    read_run_length, read_cp_filled, read_cp_confined, read_even_power, read_envelope,
    read_distinct_lengths, read_pulses, read_emission, read_closer_look;
// in_packets.cc
check_function read_in_packets;
// single_bursts.cc
check_function read_channel_filled, read_channel_edges, read_packet_length,
    read_packet_prefixes, read_copies;
// repeats.cc
check_function read_rival_lag, read_broad_peak, read_loop, read_repetition,
    read_power_ripple;
// artefacts.cc
check_function read_derived, read_shoulder, read_skirt, read_duplicate, read_splatter,
    read_spill, read_folded_alias, read_placed_alias;

//! Whether it could be a lookalike: it is new, or is due to be checked again.
inline bool is_suspect(const candidate& found) { return !found.trusted || found.recheck; }

//! Whether it is new and its lengths fit no preset at a usual width. It is then believed
//! only if it is plain to see. Two channels are first taken apart.
inline bool is_unusual(const candidate& found, const check_inputs& in)
{
    return !found.trusted && !found.guard && (in.design.listed > 1 || found.slim) &&
           !label_for(in.design[found.id], found, in.view.size, false);
}

//! Whether it is, and its lengths were measured. Among so many lags and periods, some fit
//! parts of any signal.
inline bool is_unlisted(const candidate& found, const check_inputs& in)
{
    return in.design[found.id].labels.empty() && is_unusual(found, in);
}

} // namespace gr::ofdmsense::map
