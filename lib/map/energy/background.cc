// SPDX-License-Identifier: GPL-3.0-or-later
#include "background.h"

#include "burst_finder.h"
#include "map/model/constants.h"

namespace gr::ofdmsense::map {

namespace {

// A weak burst hides in single tiles, but not in the mean of so many rows. It is looked
// for in columns that are otherwise under this ratio to the floor.
constexpr size_t block_rows = 16;
constexpr float plain_column = 1.6f;
constexpr float constant_leakage = 1e-9f; // from DC to a quarter of the band away

//! By block of rows and by column: the most that a tile of the background may have.
std::vector<float> tile_limits(const spectrogram& view, const std::vector<region>& known)
{
    const size_t columns = view.columns, blocks = view.rows() / block_rows;
    std::vector<float> limits((blocks + 1) * columns), sums(blocks * columns), own;
    for (size_t row = 0; row < blocks * block_rows; row++)
        add_to(&sums[row / block_rows * columns], view.tiles(row), columns);
    for (size_t c = 0; c < columns; c++) {
        own.clear();
        for (size_t block = 0; block < blocks; block++)
            own.push_back(sums[block * columns + c]);
        const float calm = std::max(quantile(own, 0.25), block_rows * view.quiet(c) / 2);
        const bool plain = view.quiet(c) < plain_column * view.floor() &&
                           calm < block_rows * plain_column * view.floor();
        // An OFDM signal's load and pauses are its own.
        const bool in_ofdm = any_of(known, [&](const region& each) {
            return c >= view.column_at(each.low) && c <= view.column_at(each.high - 1);
        });
        for (size_t block = 0; block <= blocks; block++) {
            const bool raised =
                plain && blocks &&
                sums[std::min(block, blocks - 1) * columns + c] > least_rise * calm;
            limits[block * columns + c] = in_ofdm ? HUGE_VALF
                                          : raised
                                              ? 0
                                              : spectrogram::burst_ratio * view.quiet(c);
        }
    }
    return limits;
}

} // namespace

background find_background(const cell_powers& cells, const std::vector<region>& listed)
{
    constexpr size_t width = spectrogram::tile_bins;
    const spectrogram& view = cells.view;
    background found{std::vector<float>(view.size), HUGE_VAL, {}};
    std::vector<char> taken(cells.rows);
    for (const region& each : listed) {
        const patch rows = patch_around(view, each);
        if (each.duration() > steady_share * view.samples())
            found.known.push_back(each);
        else
            std::fill(taken.begin() + rows.first_row, taken.begin() + rows.end_row, 1);
    }
    if (size_t(std::count(taken.begin(), taken.end(), 0)) <
        std::max<size_t>(cells.rows / 32, 2)) {
        found.known = listed;
        taken.assign(cells.rows, 0);
    }

    std::vector<float> counts(view.columns);
    const std::vector<float> all_limits = tile_limits(view, found.known);
    for (size_t row = 0; row < cells.rows; row++) {
        const float *powers = cells.bins(row), *tiles = view.tiles(row),
                    *limits = &all_limits[row / block_rows * view.columns];
        taken[row] |=
            tiles[view.columns / 4] < constant_leakage * tiles[view.columns / 2];
        for (size_t c = 0; !taken[row] && c < view.columns; c++) {
            const float tile = powers == view.powers(row) ? tiles[c] : cells.tile(row, c);
            if (!(tile > 0 && tile <= limits[c])) // a dropout is no noise
                continue;
            counts[c]++;
            float* __restrict sums = &found.spectrum[c * width];
            for (size_t f = 0; f < width; f++)
                sums[f] += powers[c * width + f];
        }
    }
    for (size_t f = 0; f < view.size; f++)
        found.spectrum[f] = counts[f / width] ? found.spectrum[f] / counts[f / width]
                                              : view.quiet(f / width);
    // The rows at the ends share their frames.
    found.draws = cell_powers::draws * std::max(quantile(counts, 0.1) - 2, 1.0f);
    return found;
}

} // namespace gr::ofdmsense::map
