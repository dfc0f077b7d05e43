// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/accumulator/blind_item.h"
#include "periodic_guard.h"
#include "statistic.h"
#include "tail_table.h"

namespace gr::ofdmsense::kernel {

//! Looks for a prefix at any timing and carrier offset in the items of a `prefix_sums`.
class blind_statistic : public window_statistic
{
public:
    explicit blind_statistic(const blind_design& design,
                             const simd_loops& loops = best_loops(),
                             const scratch& space = {});

    size_t item_bytes() const override { return d_layout.size * sizeof(float); }
    double threshold(double pfa) const override { return d_tail.threshold(pfa); }
    void measure(const void* item, decision& result) override;
    double log_p_value(double statistic) const { return d_tail.log_p(statistic); }

private:
    struct contrast {
        cdouble sum;
        double power, variance;
    };
    //! The contrasts' power and variance over all timings, and the energy of all
    //! products.
    struct totals {
        double power, variance, energy;
    };

    totals sum_contrasts(const float* item);
    prefix_fit best_fit(const totals& all) const;
    double with_an_echo(const totals& all, const prefix_fit& fit) const;
    void normalise_contrasts(double variance, prefix_fit& fit);

    const simd_loops& d_loops;
    const blind_item d_layout;
    const size_t d_bins, d_segments;
    const bin_ranges d_ranges;
    const std::vector<float> d_shares, d_scales;
    const std::vector<double> d_energy_gains;
    const tail_table d_tail;
    const path_pairs d_pairs;
    const double d_period, d_prefix; // input samples
    const bool d_even;               // whether that period is one symbol
    std::vector<double> d_timings;   // input samples
    periodic_guard d_guard;
    double d_guarded_level;
    scratch d_running;
    buffer<cfloat> d_bin_totals;
    std::vector<cdouble> d_running_totals;
    std::vector<double> d_running_energies;
    std::vector<contrast> d_contrasts;
};

} // namespace gr::ofdmsense::kernel
