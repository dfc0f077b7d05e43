// SPDX-License-Identifier: GPL-3.0-or-later
#include "boxes.h"

#include <utility>

namespace gr::ofdmsense::map {
namespace {

// A weak, wide burst shows in the mean of this many tiles. Noise is five errors short of
// it.
constexpr size_t wide_columns = 5;
constexpr float wide_ratio = 1.7f, steady_ratio = 1.6f;

std::vector<char> busy_tiles(const spectrogram& view)
{
    std::vector<char> busy(view.rows() * view.columns);
    std::vector<float> ratios(view.columns);
    for (size_t row = 0; row < view.rows(); row++) {
        char* out = &busy[row * view.columns];
        float sum = 0;
        for (size_t c = 0; c < view.columns; c++) {
            const float ratio = view.tile(row, c) / (view.quiet(c) + 1e-30f);
            out[c] = ratio > spectrogram::burst_ratio;
            // One strong tile must not make its neighbours busy.
            sum += ratios[c] = std::min(ratio, spectrogram::burst_ratio);
            sum -= c >= wide_columns ? ratios[c - wide_columns] : 0;
            if (c + 1 >= wide_columns && sum > wide_ratio * wide_columns)
                std::fill_n(out + c + 2 - wide_columns, wide_columns - 2, 1);
        }
    }
    return busy;
}

} // namespace

std::vector<region> find_bursts(const spectrogram& view, const std::vector<region>& known)
{
    std::vector<char> busy = busy_tiles(view);
    const long rows = view.rows(), columns = view.columns;
    for (const region& each : known) {
        const size_t low = view.column_at(each.low - spectrogram::tile_bins),
                     high = view.column_at(each.high + spectrogram::tile_bins);
        for (size_t row = view.row_at(each.start); row <= view.row_at(each.end); row++)
            std::fill(&busy[row * columns + low], &busy[row * columns + high] + 1, 0);
    }
    std::vector<region> boxes;
    std::vector<long> pending;
    for (long seed = 0; seed < rows * columns; seed++) {
        if (!std::exchange(busy[seed], 0))
            continue;
        long first = seed / columns, last = first, low = seed % columns, high = low;
        for (pending = {seed}; !pending.empty();) {
            const long row = pending.back() / columns, column = pending.back() % columns;
            pending.pop_back();
            last = std::max(last, row);
            low = std::min(low, column);
            high = std::max(high, column);
            // It reaches over a column or two, which a steady carrier may hide.
            for (long r = std::max(row - 1, 0L); r <= std::min(row + 1, rows - 1); r++)
                for (long c = std::max(column - (r == row ? 3 : 0), 0L);
                     c <= std::min(column + (r == row ? 3 : 0), columns - 1); c++)
                    if (std::exchange(busy[r * columns + c], 0))
                        pending.push_back(r * columns + c);
        }
        boxes.push_back(
            {std::max(view.row_start(first) - view.hop, 0.0),
             std::min<double>(view.row_start(last + 1) + view.hop, view.samples()),
             double(low * spectrogram::tile_bins),
             double((high + 1) * spectrogram::tile_bins)});
    }
    return boxes;
}

std::vector<region> find_steady_bands(const spectrogram& view)
{
    std::vector<region> bands;
    for (size_t c = 0; c < view.columns; c++) {
        if (!(view.quiet(c) > steady_ratio * view.floor()))
            continue;
        const double low = c * spectrogram::tile_bins;
        if (bands.empty() || bands.back().high < low)
            bands.push_back({0, double(view.samples()), low, low});
        bands.back().high = low + spectrogram::tile_bins;
    }
    return bands;
}

} // namespace gr::ofdmsense::map
