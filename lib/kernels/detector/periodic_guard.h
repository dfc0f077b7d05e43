// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "echoes.h"
#include "kernels/accumulator/blind_item.h"
#include <optional>

namespace gr::ofdmsense::kernel {

//! The timing that fits a window best.
struct prefix_fit {
    size_t timing;
    cdouble contrast; //!< the sum over the prefix, less its share of the whole
    double statistic;
    //! The contrast's power at that timing, and its mean over all, in units of the
    //! noise's.
    double power, mean_power;
    double colour; //!< the variance of a sum of products, over their energy
    double energy; //!< of all products
    //! As path_fit::fit takes them.
    cfloat total;
    float removed;
};

//! Tells a prefix from other correlation that repeats with the frame.
class periodic_guard
{
public:
    periodic_guard(const blind_design& design, const simd_loops& loops);

    //! To be filled for each window, as a path_fit's.
    cfloat* contrasts() { return d_profile.contrasts.data(); }
    //! What to divide the statistic by, for signs of a signal that is not OFDM: 1 if
    //! there are none, and nothing if they explain the fit.
    std::optional<double> discount(const float* item, const prefix_fit& fit);

private:
    struct control {
        size_t offset; // in the item
        std::vector<uint32_t> starts;
        bin_ranges ranges;
    };

    std::optional<double> doubt_from(size_t index, const float* item,
                                     const prefix_fit& fit, bool paths) const;
    double impropriety(const float* item, const prefix_fit& fit);

    const simd_loops& d_loops;
    const size_t d_stride, d_bins, d_segments;
    const double d_overlap, d_rows, d_pairs, d_least_colour;
    const bin_ranges d_ranges;
    std::vector<float> d_counts;        // pairs in each bin; zeros behind a dense matrix
    std::vector<double> d_prefix_gains; // contrast per unit of correlation, by timing
    std::vector<control> d_controls;
    std::vector<uint32_t> d_outside;
    path_fit d_profile;
};

} // namespace gr::ofdmsense::kernel
