// SPDX-License-Identifier: GPL-3.0-or-later
// Two steady signals with different symbol periods in one band, as where a DVB-T and a
// DVB-T2 transmitter share a channel.
#pragma once

#include "candidate.h"

namespace gr::ofdmsense::map {

//! Whether signals of two numerologies can be told from one signal and its pilots.
bool may_share_a_channel(const numerology& a, const numerology& b);

//! Those of a group that may lie in a part which `listed` signals fill.
fft_group co_channel_ids(const catalogue& design, const std::vector<candidate>& listed,
                         const proposal& part, const fft_group& group);

//! Whether a candidate is a signal of its own, although it lies within `listed` ones.
bool is_co_channel(const catalogue& design, const std::vector<candidate>& listed,
                   const candidate& found);

} // namespace gr::ofdmsense::map
