// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "statistic.h"
#include "timing_search.h"

namespace gr::ofdmsense::kernel {

//! Adds up windows whose timing and carrier phase may jump, as between packets.
//!
//! It is the Shiryaev-Roberts statistic of a Markov chain on the timings: the sum, over
//! every window at which packets could have begun, of the likelihood ratio since then.
class packet_integrator
{
public:
    explicit packet_integrator(const unsynced_glrt_design& design);

    //! Takes a window's score at each timing, with their variance.
    window_evidence add(const cfloat* scores, double variance);
    void restart();

private:
    const timing_search d_search;
    std::vector<float> d_statistics;
    std::vector<double> d_ratios; // by timing
    double d_mean_ratio, d_highest_ratio;
    size_t d_windows;
};

} // namespace gr::ofdmsense::kernel
