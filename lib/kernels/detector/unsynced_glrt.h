// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "drift_integrator.h"
#include "kernels/accumulator/covariance_entries.h"
#include "packet_integrator.h"

namespace gr::ofdmsense::kernel {

//! The GLRT without synchronisation, on the items of a `covariance_entries`.
class unsynced_glrt_statistic : public window_statistic
{
public:
    explicit unsynced_glrt_statistic(const unsynced_glrt_design& design);

    size_t item_bytes() const override;
    double threshold(double pfa) const override { return d_tail.threshold(pfa); }
    void measure(const void* item, decision& result) override;
    void restart() override;

private:
    struct projection {
        cfloat sum;
        float energy;
    };

    window_status read(const covariance_entry* item);
    float impropriety(size_t timing) const;
    projection project(const sparse_rows& regressors, size_t row) const;
    float excess_kurtosis() const;
    double score();
    void add_evidence(double variance, decision& result);

    const framing d_shape;
    const size_t d_timings;
    const float d_chance_impropriety;
    const double d_period;
    const sparse_rows d_stationary, d_regressors;
    const std::vector<float> d_fits, d_gains, d_conjugate_gains;
    const tail_table d_tail;
    const timing_search d_search;
    residual d_residual;
    drift_integrator d_steady;
    packet_integrator d_packets;
    std::vector<projection> d_entries;
    std::vector<cfloat> d_pseudo_variances;
    std::vector<float> d_colour;
    buffer<cfloat> d_sums, d_scores;
    std::vector<float> d_energies;
};

} // namespace gr::ofdmsense::kernel
