// SPDX-License-Identifier: GPL-3.0-or-later
#include "dense_operator.h"

namespace gr::ofdmsense::kernel {

// Frames that every panel passes over in turn stay in the second-level cache.
constexpr size_t frame_block_bytes = 192 * 1024;

dense_operator::dense_operator(const std::vector<float>& real,
                               const std::vector<float>& imaginary, size_t rows,
                               size_t columns, const simd_loops& loops)
    : d_loops(&loops), d_rows(rows), d_columns(columns), d_real(pack(real))
{
    if (!imaginary.empty())
        d_imaginary = pack(imaginary);
}

buffer<float> dense_operator::pack(const std::vector<float>& entries) const
{
    require(!entries.empty() && entries.size() == d_rows * d_columns,
            "a dense matrix needs an entry for each row and column");
    buffer<float> panels(round_up(d_rows, panel_width) * d_columns);
    for (size_t m = 0; m < d_rows; m++)
        for (size_t n = 0; n < d_columns; n++)
            panels[(m / panel_width * d_columns + n) * panel_width +
                   place_in_panel(m % panel_width)] = entries[m * d_columns + n];
    return panels;
}

void dense_operator::apply(const cfloat* x, size_t frames, cfloat* out)
{
    multiply(d_real, x, frames, out);
    if (d_imaginary.empty())
        return;
    make_room(d_part, frames * d_rows);
    multiply(d_imaginary, x, frames, d_part.data());
    for (size_t i = 0; i < frames * d_rows; i++)
        out[i] += cfloat(-d_part[i].imag(), d_part[i].real());
}

void dense_operator::multiply(const buffer<float>& panels, const cfloat* x, size_t frames,
                              cfloat* out) const
{
    const size_t block =
        round_up(frame_block_bytes / sizeof(cfloat) / d_columns + 1, tile_frames);
    for (size_t k = 0; k < frames; k += block)
        for (size_t m = 0; m < d_rows; m += panel_width)
            d_loops->apply_panel(
                &panels[m * d_columns], d_columns, floats(x + k * d_columns),
                2 * d_columns, std::min(block, frames - k), floats(out + k * d_rows + m),
                2 * d_rows, std::min(panel_width, d_rows - m));
}

} // namespace gr::ofdmsense::kernel
