// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fold.h"
#include "runs.h"

namespace gr::ofdmsense::map {

//! When a train of prefixes is on.
struct duration {
    std::vector<size_t> symbols; //!< those that are on, in order
    double statistic;            //!< from the first of them to the last
    double evidence;             //!< the same, but more where they correlate closely
    double colour;               //!< as the train's, between their prefixes
    //! The correlation between their prefixes, and what the prefixes add to it.
    double background, contrast;
    bool lone;          //!< whether it has the length of one of the kind's bursts
    size_t longest_run; //!< of symbols that are on with no gap
    //! Other symbols, before and after, where there is about as much power.
    std::vector<run> rest;
};

//! The best stretch of symbols with no gap longer than the kind's pause.
std::optional<duration> find_duration(const products& sums, const prefix_train& train,
                                      const signal_kind& kind);

inline bool is_burst_of(const signal_label& label, double symbols)
{
    return std::abs(symbols - label.burst_symbols) <= 0.2 * label.burst_symbols;
}

} // namespace gr::ofdmsense::map
