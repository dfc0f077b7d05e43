// SPDX-License-Identifier: GPL-3.0-or-later
#include "background.h"

#include "burst_finder.h"
#include "map/model/constants.h"

namespace gr::ofdmsense::map {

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

    std::vector<float> counts(view.columns), limits(view.columns);
    for (size_t c = 0; c < view.columns; c++)
        limits[c] = spectrogram::burst_ratio * view.quiet(c);
    // An OFDM signal's load and pauses are its own.
    for (const region& each : found.known)
        std::fill(&limits[view.column_at(each.low)],
                  &limits[view.column_at(each.high - 1)] + 1, HUGE_VALF);
    for (size_t row = 0; row < cells.rows; row++) {
        const float *powers = cells.bins(row), *tiles = view.tiles(row);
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
