// SPDX-License-Identifier: GPL-3.0-or-later
#include "boxes.h"

#include <utility>

namespace gr::ofdmsense::map {
namespace {

// A weak, wide burst shows in the mean of this many tiles. Noise is five errors short of
// it.
constexpr size_t wide_columns = 5;
constexpr float wide_ratio = 1.7f, steady_ratio = 1.6f;
constexpr float core_share = 0.1f; // of the strongest tile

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

//! Tiles count along each row in turn.
region bounds_of(const spectrogram& view, const std::vector<long>& tiles)
{
    const auto [first, last] = std::minmax_element(tiles.begin(), tiles.end());
    size_t low = view.columns, high = 0;
    for (const long tile : tiles) {
        low = std::min(low, tile % view.columns);
        high = std::max(high, tile % view.columns);
    }
    return {std::max(view.row_start(*first / view.columns) - view.hop, 0.0),
            std::min<double>(view.row_start(*last / view.columns + 1) + view.hop,
                             view.samples()),
            double(low * spectrogram::tile_bins),
            double((high + 1) * spectrogram::tile_bins)};
}

//! Leaves out a strong burst's skirts, and whatever they touch.
void keep_core(const spectrogram& view, std::vector<long>& tiles)
{
    const auto ratio = [&](long tile) {
        return view.tile(tile / view.columns, tile % view.columns) /
               (view.quiet(tile % view.columns) + 1e-30f);
    };
    float peak = 0;
    for (const long tile : tiles)
        peak = std::max(peak, ratio(tile));
    tiles.erase(
        std::remove_if(tiles.begin(), tiles.end(),
                       [&](long tile) { return ratio(tile) < core_share * peak; }),
        tiles.end());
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
    std::vector<long> pending, patch;
    for (long seed = 0; seed < rows * columns; seed++) {
        if (!std::exchange(busy[seed], 0))
            continue;
        patch.clear();
        for (pending = {seed}; !pending.empty();) {
            const long row = pending.back() / columns, column = pending.back() % columns;
            patch.push_back(pending.back());
            pending.pop_back();
            // It reaches over a column or two, which a steady carrier may hide.
            for (long r = std::max(row - 1, 0L); r <= std::min(row + 1, rows - 1); r++)
                for (long c = std::max(column - (r == row ? 3 : 0), 0L);
                     c <= std::min(column + (r == row ? 3 : 0), columns - 1); c++)
                    if (std::exchange(busy[r * columns + c], 0))
                        pending.push_back(r * columns + c);
        }
        boxes.push_back(bounds_of(view, patch));
        keep_core(view, patch);
        if (const region core = bounds_of(view, patch);
            core.width() < boxes.back().width() / 2)
            boxes.push_back(core);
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
