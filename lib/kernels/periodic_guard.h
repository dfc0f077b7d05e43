// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blind_item.h"

namespace gr::ofdmsense::kernel {

//! The timing that fits a window best.
struct prefix_fit {
    size_t timing;
    cdouble contrast; //!< the sum over the prefix, less its share of the whole
    double statistic;
    double mean_statistic; //!< over all timings
    double energy;         //!< of all products
};

//! Tells a prefix from other correlation that repeats with the frame.
class periodic_guard
{
public:
    explicit periodic_guard(const blind_design& design);

    //! Whether the fit is better explained by a signal that is not OFDM.
    bool objects(const float* item, const prefix_fit& fit) const;

private:
    struct control {
        size_t offset; // in the item
        std::vector<uint32_t> starts;
        bin_ranges ranges;
    };

    bool correlates_at(const control& lag, const float* item,
                       const prefix_fit& fit) const;

    const double d_overlap, d_rows, d_pairs;
    std::vector<double> d_prefix_gains; // contrast per unit of correlation, by timing
    std::vector<control> d_controls;
};

} // namespace gr::ofdmsense::kernel
