// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "echoes.h"

namespace gr::ofdmsense::kernel {

//! Picks the symbol timing that explains most of the covariance.
//!
//! It reads *scores*: projections on a cyclic prefix, each over its own standard error.
class timing_search
{
public:
    explicit timing_search(const unsynced_glrt_design& design);

    struct fit {
        size_t timing;
        double statistic;
    };
    //! From one score for each timing, and their variance in this noise.
    fit best(const cfloat* scores, double variance) const;
    //! The same, but with the statistic of two paths if that counts for more.
    fit best_with_echo(const cfloat* scores, double variance) const;
    //! Each timing's statistic, as best() would give it.
    void statistics(const cfloat* scores, double variance, float* out) const;
    //! Writes a path_fit's contrasts, and returns its total.
    cfloat contrasts(const cfloat* scores, double variance, cfloat* out) const;

private:
    cfloat steady_score(const cfloat* scores) const;

    const std::vector<float> d_steady_weights, d_steady_correlations;
    const path_pairs d_pairs;
};

} // namespace gr::ofdmsense::kernel
