// SPDX-License-Identifier: GPL-3.0-or-later
#include "dense_prefix_sums.h"

namespace gr::ofdmsense::kernel {
namespace {

const float* checked_whitener(const blind_design& design)
{
    const size_t square = size_t(design.shape.rows) * design.shape.rows;
    require(design.whitener.size() == square &&
                design.weights.size() == 2 * square * design.bins,
            "a dense blind test needs M x M and bins x M x 2M weights");
    return design.whitener.data();
}

} // namespace

dense_prefix_sums::dense_prefix_sums(const blind_design& design, size_t stride,
                                     const simd_loops& loops)
    : d_size(design.shape.rows), d_bins(design.bins), d_stride(stride),
      d_whitener(checked_whitener(design), d_size, d_size, d_size, loops),
      d_white(stride * d_size + lane_padding), d_frames(stride * d_size),
      d_products(stride * 2 * d_size), d_part(stride * d_bins), d_total(stride * d_bins)
{
    for (size_t j = 0; j < d_size; j++)
        d_weights.emplace_back(&design.weights[j * 2 * d_size], d_bins, 2 * d_size,
                               2 * d_size * d_size, loops);
}

const cfloat* dense_prefix_sums::whiten(const cfloat* z, size_t frames)
{
    d_whitener.apply(z, frames, d_white.data());
    return d_white.data();
}

void dense_prefix_sums::sum(const float* series, size_t rows, float* sums,
                            float* energies)
{
    for (size_t k = 0; k <= rows; k++)
        for (size_t m = 0; m < d_size; m++)
            d_frames[k * d_size + m] = {series[2 * m * d_stride + k],
                                        series[(2 * m + 1) * d_stride + k]};
    std::fill(d_total.begin(), d_total.end(), 0);
    for (size_t j = 0; j < d_size; j++) {
        for (size_t k = 0; k < rows; k++) {
            const cfloat* two_frames = &d_frames[k * d_size];
            const cfloat earlier = std::conj(two_frames[j]);
            for (size_t i = 0; i < 2 * d_size; i++)
                d_products[k * 2 * d_size + i] = two_frames[i] * earlier;
        }
        d_weights[j].apply(d_products.data(), rows, d_part.data());
        for (size_t i = 0; i < rows * d_bins; i++)
            d_total[i] += d_part[i];
    }
    for (size_t b = 0; b < d_bins; b++, sums += 2 * d_stride) {
        energies[b] = 0;
        for (size_t k = 0; k < d_stride; k++) {
            const cfloat value = d_total[k * d_bins + b];
            sums[k] = value.real();
            sums[d_stride + k] = value.imag();
            energies[b] += std::norm(value);
        }
    }
}

} // namespace gr::ofdmsense::kernel
