// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "residual.h"
#include "statistic.h"

namespace gr::ofdmsense::kernel {

//! Adds the latest windows' scores in phase, along each drift that an SFO could cause.
class drift_integrator
{
public:
    explicit drift_integrator(const unsynced_glrt_design& design);

    //! Takes a window's scores by lag and timing, with their variance.
    window_evidence add(const cfloat* scores, double variance);
    void restart() { d_held = 0; }

private:
    //! The latest `windows`, over which the timing has moved by `drift` bins.
    struct path {
        size_t windows;
        int drift;
    };

    const cfloat* scores_of(size_t age) const;
    size_t shift_of(const path& along, size_t age) const;
    void sum(const path& along, size_t lag);
    window_evidence weigh(size_t windows);
    double control_variance(const path& along);
    size_t windows_on(const path& along, size_t timing, cfloat whole) const;

    const size_t d_timings, d_lags;
    const int d_drift_step;    // bins between two drifts that are tried
    const double d_most_drift; // bins in a window
    const size_t d_longest;    // windows
    const timing_search d_search;
    residual d_residual;
    const tail_table d_tail;
    buffer<cfloat> d_history, d_sums;
    size_t d_held = 0, d_newest = 0;
};

} // namespace gr::ofdmsense::kernel
