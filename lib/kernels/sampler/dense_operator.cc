// SPDX-License-Identifier: GPL-3.0-or-later
#include "dense_operator.h"

namespace gr::ofdmsense::kernel {

// Frames that every panel passes over in turn stay in the second-level cache.
constexpr size_t frame_block_bytes = 192 * 1024;

dense_operator::dense_operator(const float* entries, size_t rows, size_t columns,
                               size_t row_stride, const simd_loops& loops)
    : d_loops(&loops), d_rows(rows), d_columns(columns),
      d_panels(round_up(rows, panel_width) * columns)
{
    for (size_t m = 0; m < rows; m++)
        for (size_t n = 0; n < columns; n++)
            d_panels[(m / panel_width * columns + n) * panel_width +
                     place_in_panel(m % panel_width)] = entries[m * row_stride + n];
}

void dense_operator::apply(const cfloat* x, size_t frames, cfloat* out) const
{
    const size_t block =
        round_up(frame_block_bytes / sizeof(cfloat) / d_columns + 1, tile_frames);
    for (size_t k = 0; k < frames; k += block)
        for (size_t m = 0; m < d_rows; m += panel_width)
            d_loops->apply_panel(
                &d_panels[m * d_columns], d_columns, floats(x + k * d_columns),
                2 * d_columns, std::min(block, frames - k), floats(out + k * d_rows + m),
                2 * d_rows, std::min(panel_width, d_rows - m));
}

} // namespace gr::ofdmsense::kernel
