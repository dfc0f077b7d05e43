// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd/simd.h"
#include "kernels/support.h"

namespace gr::ofdmsense::kernel {

//! A real matrix, packed for multiplying many complex frames.
class dense_operator
{
public:
    dense_operator(const float* entries, size_t rows, size_t columns, size_t row_stride,
                   const simd_loops& loops);

    //! out[k] = matrix x[k], for `frames` consecutive frames.
    void apply(const cfloat* x, size_t frames, cfloat* out) const;

private:
    const simd_loops* d_loops;
    size_t d_rows, d_columns;
    buffer<float> d_panels;
};

} // namespace gr::ofdmsense::kernel
