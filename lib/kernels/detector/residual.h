// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing_search.h"

namespace gr::ofdmsense::kernel {

//! The scores' variance at the control lags, without those lags that an echo explains.
class residual
{
public:
    explicit residual(const unsynced_glrt_design& design);

    size_t lags() const { return d_seen.size(); }
    //! Takes a control lag's score at each timing.
    void measure(size_t lag, const cfloat* scores);
    //! Once every lag is measured. `scores` are those at the useful lag.
    double variance(const cfloat* scores, const timing_search& search);

private:
    // By control lag: the timings that the matrix sees, and their scores' energy.
    std::vector<double> d_seen, d_energies;
    path_fit d_profile;
};

} // namespace gr::ofdmsense::kernel
