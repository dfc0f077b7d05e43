// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"
#include "blind_item.h"
#include "frame_series.h"

namespace gr::ofdmsense::kernel {

//! Keeps only the covariance that the blind test reads: products one useful length apart.
//!
//! Chunks are multiplied in single precision and summed in double.
class prefix_sums : public accumulator
{
public:
    explicit prefix_sums(const blind_design& design,
                         const simd_loops& loops = best_loops(),
                         const scratch& space = {});

    size_t item_bytes() const override { return d_layout.size * sizeof(float); }
    void add(const cfloat* z, size_t count) override;
    void finish(void* item) override;
    void restart() override;

private:
    struct grouped_pairs {
        std::vector<pair_offsets> offsets;
        std::vector<uint32_t> starts;

        size_t groups() const { return starts.size() - 1; }
    };

    grouped_pairs locate(const pair_list& pairs) const;
    void sum_groups(const float* series, float* sums, float* energies) const;
    void sum_weighted_groups(const float* series, float* sums, float* energies);
    bool sum_chunk(float* out);
    void add_chunk();

    const simd_loops& d_loops;
    const blind_item d_layout;
    const size_t d_bins;
    frame_series d_series;
    grouped_pairs d_pairs;
    std::vector<grouped_pairs> d_controls;
    //! Makes bins from the groups of pairs, behind a matrix that mixes samples.
    std::optional<dense_operator> d_weights;
    buffer<float> d_group_sums, d_group_energies, d_chunk_sums;
    buffer<cfloat> d_groups_by_frame, d_bins_by_frame;
    buffer<double> d_window_sums;
    double d_weight, d_weighted_inflation;
};

} // namespace gr::ofdmsense::kernel
