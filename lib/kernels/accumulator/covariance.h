// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "accumulator.h"
#include "kernels/simd/simd.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::kernel {

//! The M x M sample covariance, as row-major complex doubles.
//!
//! Batches of frames are multiplied in single precision and summed in double. `precise`
//! multiplies in double too, for a matrix whose whitening would magnify the rounding.
class covariance : public accumulator
{
public:
    covariance(const framing& shape, bool precise,
               const simd_loops& loops = best_loops());

    size_t item_bytes() const override { return d_size * d_size * sizeof(cdouble); }
    void add(const cfloat* z, size_t count) override;
    void finish(void* item) override;
    void restart() override;

private:
    void sum_batch(const cfloat* z, size_t frames);

    const simd_loops& d_loops;
    const size_t d_size, d_frames, d_stride;
    const bool d_precise;
    buffer<cfloat> d_batch;
    //! Real plus imaginary parts, which finish() tells apart by their symmetry.
    buffer<double> d_sums;
    size_t d_summed = 0; // frames
    size_t d_filled = 0; // samples in the batch
};

} // namespace gr::ofdmsense::kernel
