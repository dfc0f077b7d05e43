// SPDX-License-Identifier: GPL-3.0-or-later
#include "energy.h"

#include <cstring>
#include <numeric>
#include <utility>
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// A weak, wide burst shows in the mean of this many tiles. Noise is five errors short of
// it.
constexpr size_t wide_columns = 5;
constexpr float wide_ratio = 1.7f, steady_ratio = 1.6f;
constexpr float core_share = 0.1f; // of the strongest tile
// A row's power has this variance over its cells. Noise lies this many errors over its
// lower quartile once in 5,000 rows.
constexpr double cell_variance = 2, rise_errors = 4.4;

WIDE_VECTORS std::vector<char> busy_tiles(const spectrogram& view,
                                          const splatter& spilled)
{
    constexpr size_t reach = wide_columns / 2;
    const size_t columns = view.columns;
    std::vector<char> busy(view.rows() * columns), wide(columns + 2);
    std::vector<float> quiet(columns), expected(columns), ratios(columns);
    for (size_t c = 0; c < columns; c++)
        quiet[c] = view.quiet(c) + 1e-30f;
    for (size_t row = 0; row < view.rows(); row++) {
        const float* tiles = view.tiles(row);
        char* __restrict out = &busy[row * columns];
        char* __restrict centred = &wide[1];
        float* __restrict capped = ratios.data();
        expected = quiet;
        spilled.add_to_row(row, expected.data());
        const float* __restrict usual = expected.data();
        for (size_t c = 0; c < columns; c++) {
            const float ratio = tiles[c] / usual[c];
            out[c] = ratio > spectrogram::burst_ratio;
            // One strong tile must not make its neighbours busy.
            capped[c] =
                ratio < spectrogram::burst_ratio ? ratio : spectrogram::burst_ratio;
        }
        for (size_t c = 0; c + 2 * reach < columns; c++)
            centred[c + reach] = std::accumulate(capped + c, capped + c + wide_columns,
                                                 0.0f) > wide_ratio * wide_columns;
        for (size_t c = 0; c < columns; c++)
            out[c] |= centred[c - 1] | centred[c] | centred[c + 1];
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

std::vector<region> find_bursts(const spectrogram& view, const std::vector<region>& known,
                                const splatter& spilled)
{
    std::vector<char> busy = busy_tiles(view, spilled);
    const long rows = view.rows(), columns = view.columns;
    for (const region& each : known) {
        const size_t low = view.column_at(each.low - spectrogram::tile_bins),
                     high = view.column_at(each.high + spectrogram::tile_bins);
        for (size_t row = view.row_at(each.start); row <= view.row_at(each.end); row++)
            std::fill(&busy[row * columns + low], &busy[row * columns + high] + 1, 0);
    }
    std::vector<region> boxes;
    std::vector<long> pending, patch;
    for (char* next = busy.data(); (next = static_cast<char*>(std::memchr(
                                        next, 1, busy.data() + busy.size() - next)));) {
        const long seed = next - busy.data();
        *next = 0;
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

std::vector<region> find_rises(const spectrogram& view, const std::vector<region>& known)
{
    std::vector<float> weights(view.columns), powers(view.rows());
    for (size_t c = 0; c < view.columns; c++)
        weights[c] = 1 / (std::max(view.quiet(c), view.floor()) + 1e-30f);
    for (size_t row = 0; row < view.rows(); row++)
        volk_32f_x2_dot_prod_32f(&powers[row], view.tiles(row), weights.data(),
                                 view.columns);
    std::vector<float> sorted = powers;
    const double error =
        std::sqrt(cell_variance / (spectrogram::tile_frames * view.size));
    const float limit = quantile(sorted, 0.25) * (1 + rise_errors * error);
    // A row's frames reach half a hop beyond it.
    for (const region& each : known)
        std::fill(powers.begin() + view.row_at(each.start - view.hop / 2),
                  powers.begin() + view.row_at(each.end + view.hop / 2) + 1, 0);
    std::vector<region> rises;
    for (size_t row = 0; row < view.rows(); row++) {
        if (powers[row] <= limit)
            continue;
        // The row before may hold too little of a burst's start to show it.
        const double start = row ? std::max(view.row_start(row - 1), 0.0) : 0;
        if (rises.empty() || rises.back().end < start)
            rises.push_back({start, start, 0, double(view.size)});
        rises.back().end = view.row_start(row + 1);
    }
    return rises;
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
