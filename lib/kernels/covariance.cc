// SPDX-License-Identifier: GPL-3.0-or-later
#include "covariance.h"

namespace gr::ofdmsense::kernel {

constexpr size_t batch_frames = 128;
constexpr size_t mirror_block = 16;

covariance::covariance(const framing& shape, bool precise, const simd_loops& loops)
    : d_loops(loops), d_size(shape.rows), d_frames(shape.frames),
      d_stride(round_up(d_size, tile_width / 2)), d_precise(precise),
      d_batch(batch_frames * d_stride + tile_width),
      d_sums(round_up(d_size, tile_rows) * d_stride)
{
    require(d_size >= 1 && d_frames >= 1, "a covariance needs M and N_B of at least 1");
}

void covariance::add(const cfloat* z, size_t count)
{
    while (count) {
        // Without padding, the rest of the batch is one run.
        const size_t rows = d_size == d_stride ? batch_frames - d_row : 1;
        const size_t taken = std::min(count, rows * d_size - d_column);
        std::copy_n(z, taken, &d_batch[d_row * d_stride + d_column]);
        z += taken;
        count -= taken;
        d_row += (d_column + taken) / d_size;
        d_column = (d_column + taken) % d_size;
        if (d_row == batch_frames)
            flush();
    }
}

void covariance::flush()
{
    if (d_precise) {
        for (size_t i = 0; i < d_size; i++)
            for (size_t k = 0; k < d_row; k++) {
                const cfloat* z = &d_batch[k * d_stride];
                for (size_t j = i; j < d_size; j++)
                    d_sums[i * d_stride + j] += cdouble(z[i]) * std::conj(cdouble(z[j]));
            }
    } else if (d_row) {
        d_loops.add_outer_products(floats(d_batch.data()), d_size, 2 * d_stride, d_row,
                                   reinterpret_cast<double*>(d_sums.data()));
    }
    d_row = 0;
}

void covariance::finish(void* item)
{
    flush();
    cdouble* out = static_cast<cdouble*>(item);
    const double share = 1.0 / d_frames;
    // Bands of rows make the mirrored writes whole cache lines.
    for (size_t first = 0; first < d_size; first += mirror_block)
        for (size_t j = first; j < d_size; j++)
            for (size_t i = first; i < first + mirror_block && i <= j; i++) {
                const cdouble value = d_sums[i * d_stride + j] * share;
                out[j * d_size + i] = std::conj(value);
                out[i * d_size + j] = i == j ? value.real() : value;
            }
    restart();
}

void covariance::restart()
{
    std::fill(d_sums.begin(), d_sums.end(), 0);
    d_row = d_column = 0;
}

} // namespace gr::ofdmsense::kernel
