// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/sampler/dense_operator.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::kernel {

//! The bins' sums behind a matrix that mixes samples, where every product counts.
class dense_prefix_sums
{
public:
    dense_prefix_sums(const blind_design& design, size_t stride, const simd_loops& loops);

    //! Returns the frames as a matrix with orthonormal rows would have given them.
    const cfloat* whiten(const cfloat* z, size_t frames);

    //! As simd_loops::pair_sums, on the first `rows` lanes of the planar series.
    void sum(const float* series, size_t rows, float* sums, float* energies);

private:
    const size_t d_size, d_bins, d_stride;
    dense_operator d_whitener;
    std::vector<dense_operator> d_weights; // one for each earlier sample
    buffer<cfloat> d_white, d_frames, d_products, d_part, d_total;
};

} // namespace gr::ofdmsense::kernel
