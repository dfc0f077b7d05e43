// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd/simd.h"
#include "kernels/support.h"

namespace gr::ofdmsense::kernel {

//! A matrix, packed for multiplying many complex frames.
class dense_operator
{
public:
    //! The parts are row-major. A real matrix has no imaginary part.
    dense_operator(const std::vector<float>& real, const std::vector<float>& imaginary,
                   size_t rows, size_t columns, const simd_loops& loops);

    //! out[k] = matrix x[k], for `frames` consecutive frames.
    void apply(const cfloat* x, size_t frames, cfloat* out);

private:
    buffer<float> pack(const std::vector<float>& entries) const;
    void multiply(const buffer<float>& panels, const cfloat* x, size_t frames,
                  cfloat* out) const;

    const simd_loops* d_loops;
    size_t d_rows, d_columns;
    buffer<float> d_real, d_imaginary;
    buffer<cfloat> d_part;
};

} // namespace gr::ofdmsense::kernel
