// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"
#include "blind_item.h"
#include "dense_prefix_sums.h"
#include "tone_canceller.h"
#include <gnuradio/ofdmsense/decision.h>
#include <optional>

namespace gr::ofdmsense::kernel {

//! Keeps only the covariance that the blind test reads: products one useful length apart.
//!
//! A window is taken in chunks that overlap by a frame. Each chunk is scaled to unit
//! size, cleared of its mean frame and of tones, and transposed so that frames lie along
//! vector lanes. Chunks are multiplied in single precision and summed in double.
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
    struct binned_pairs {
        std::vector<pair_offsets> offsets;
        std::vector<uint32_t> starts;
    };

    binned_pairs locate(const pair_list& pairs, size_t bins) const;
    size_t chunk_frames() const;
    double sum_chunk(const cfloat* z, size_t frames, float* out);
    bool only_tones(const tone_canceller::outcome& cleaned, double remainder,
                    float magnitude) const;
    void add_chunk(size_t frames);

    const simd_loops& d_loops;
    const blind_item d_layout;
    const size_t d_size, d_bins, d_rows, d_chunks;
    binned_pairs d_pairs;
    std::vector<binned_pairs> d_controls;
    std::optional<dense_prefix_sums> d_dense;
    tone_canceller d_canceller;
    buffer<cfloat> d_frames;
    buffer<float> d_means, d_mask, d_chunk_sums;
    scratch d_series;
    buffer<double> d_window_sums;
    size_t d_filled, d_chunk;
    double d_weight, d_weighted_inflation;
    window_status d_status;
};

} // namespace gr::ofdmsense::kernel
