// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

//! The best run of symbols with no gap longer than the numerology's pause.
std::optional<on_time> find_duration(const lag_products& sums, const cp_train& train,
                                     const numerology& ofdm);

inline bool is_burst_of(const signal_label& label, double symbols)
{
    return std::abs(symbols - label.burst_symbols) <= 0.2 * label.burst_symbols;
}

} // namespace gr::ofdmsense::map
