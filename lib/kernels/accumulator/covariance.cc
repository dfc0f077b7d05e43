// SPDX-License-Identifier: GPL-3.0-or-later
#include "covariance.h"

namespace gr::ofdmsense::kernel {

constexpr size_t mirror_block = 16;

covariance::covariance(const framing& shape, bool precise, const simd_loops& loops)
    : d_loops(loops), d_size(shape.rows), d_frames(shape.frames),
      d_stride(round_up(d_size, panel_width)), d_precise(precise),
      d_batch(std::min(outer_product_frames, d_frames) * d_size + panel_width),
      d_sums(d_size * d_stride)
{
    require(d_size >= 1 && d_frames >= 1, "a covariance needs M and N_B of at least 1");
}

void covariance::add(const cfloat* z, size_t count)
{
    while (count) {
        const size_t frames = std::min(outer_product_frames, d_frames - d_summed);
        const size_t taken = std::min(count, frames * d_size - d_filled);
        require(taken > 0, "more samples were added than a window holds");
        const bool in_place = count >= frames * d_size + (d_stride - d_size) && !d_filled;
        if (!in_place)
            std::copy_n(z, taken, &d_batch[d_filled]);
        d_filled += taken;
        if (d_filled == frames * d_size)
            sum_batch(in_place ? z : d_batch.data(), frames);
        z += taken;
        count -= taken;
    }
}

void covariance::sum_batch(const cfloat* z, size_t frames)
{
    d_summed += frames;
    d_filled = 0;
    if (!d_precise)
        return d_loops.add_outer_products(floats(z), d_size, frames, d_sums.data(),
                                          d_stride);
    for (size_t i = 0; i < d_size; i++)
        for (const cfloat* row = z; row != z + frames * d_size; row += d_size)
            for (size_t j = 0; j < d_size; j++) {
                const cdouble product = cdouble(row[i]) * std::conj(cdouble(row[j]));
                d_sums[i * d_stride + j] += product.real() + product.imag();
            }
}

void covariance::finish(void* item)
{
    cdouble* __restrict out = static_cast<cdouble*>(item);
    const double* __restrict sums = d_sums.data();
    const double share = 0.5 / d_frames;
    // Bands of rows make the mirrored reads and writes whole cache lines.
    for (size_t first = 0; first < d_size; first += mirror_block)
        for (size_t j = first; j < d_size; j++)
            for (size_t i = first; i < first + mirror_block && i <= j; i++) {
                const double own = sums[i * d_stride + j],
                             mirror = sums[j * d_stride + i];
                const cdouble value = cdouble(own + mirror, own - mirror) * share;
                out[j * d_size + i] = std::conj(value);
                out[i * d_size + j] = value;
            }
    restart();
}

void covariance::restart()
{
    std::fill(d_sums.begin(), d_sums.end(), 0);
    d_summed = d_filled = 0;
}

} // namespace gr::ofdmsense::kernel
