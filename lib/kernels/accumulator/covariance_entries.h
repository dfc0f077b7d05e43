// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"
#include "frame_series.h"

namespace gr::ofdmsense::kernel {

//! Means over a window's frames of one product: of itself, which is the covariance; and
//! of its square and its squared magnitude, which give that a standard error.
struct covariance_entry {
    cdouble mean, square;
    double energy;
};

//! Some entries of the sample covariance of two consecutive frames.
//!
//! The item is a covariance_entry for each, and then the window's status as a double.
//! Chunks are multiplied in single precision and summed in double.
class covariance_entries : public accumulator
{
public:
    explicit covariance_entries(const unsynced_glrt_design& design,
                                const simd_loops& loops = best_loops(),
                                const scratch& space = {});

    static size_t bytes_for(size_t entries)
    {
        return entries * sizeof(covariance_entry) + sizeof(double);
    }

    size_t item_bytes() const override { return bytes_for(d_sums.size()); }
    void add(const cfloat* z, size_t count) override;
    void finish(void* item) override;
    void restart() override;

private:
    void add_chunk();

    const simd_loops& d_loops;
    const double d_frames; // that have a next one
    frame_series d_series;
    const std::vector<pair_offsets> d_pairs;
    buffer<float> d_chunk_sums;
    buffer<covariance_entry> d_sums;
};

} // namespace gr::ofdmsense::kernel
