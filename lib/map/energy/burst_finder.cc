// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_finder.h"

#include <cstring>
#include <map>
#include <utility>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t column_bins = spectrogram::tile_bins;
// Boxes are one tile or two cells of a grid long and wide. Each grid is this many times
// coarser than the last, which makes so many boxes for each tile.
constexpr size_t coarsening = 4;
constexpr double boxes_per_tile = 49.0 / 9;
constexpr double steady_doubt = 1.05; // of the steady spectrum, as a ratio
// A tile that is busy by itself counts as this, so as not to make the boxes around it
// busy.
constexpr float strong_tile = 2;
constexpr size_t most_patches = 4096;

//! Marks the tiles of every box whose mean ratio noise would hardly give.
class box_search
{
public:
    box_search(size_t rows, size_t columns, double log_level)
        : busy(rows * columns), d_rows(rows), d_columns(columns),
          d_nats(std::log(boxes_per_tile * rows * columns) - log_level)
    {
    }

    void search(std::vector<float> grid)
    {
        const float limit = limit_for(1);
        for (size_t i = 0; i < grid.size(); i++) {
            busy[i] = grid[i] > limit;
            grid[i] = grid[i] > limit ? strong_tile : grid[i];
        }
        search_rows(grid, 1, 1);
        for (size_t step = 1; 2 * step <= d_rows; step *= coarsening) {
            search_rows(grid, step, 2);
            const size_t rows = (grid.size() / d_columns + coarsening - 1) / coarsening;
            std::vector<float> coarser(rows * d_columns);
            for (size_t row = 0; row < grid.size() / d_columns; row++)
                add_to(&coarser[row / coarsening * d_columns], &grid[row * d_columns],
                       d_columns);
            grid = std::move(coarser);
        }
    }

    std::vector<char> busy;

private:
    //! The sum that so many tiles need, by Chernoff's bound for a gamma variable.
    float limit_for(size_t tiles)
    {
        float& limit = d_limits[tiles];
        if (!limit) {
            const double nats = d_nats / (tiles * column_bins * cell_powers::draws);
            double ratio = 1 + std::sqrt(2 * nats) + nats;
            for (int step = 0; step < 6; step++)
                ratio -= (ratio - 1 - std::log(ratio) - nats) / (1 - 1 / ratio);
            limit = tiles * std::max(steady_doubt * ratio, least_rise);
        }
        return limit;
    }

    //! Each of the grid's rows sums `step` of the tiles', and a box has `span` of them.
    void search_rows(const std::vector<float>& grid, size_t step, size_t span)
    {
        std::vector<float> sums(d_columns), limits;
        for (size_t row = 0, length = 0; (row + span) * d_columns <= grid.size(); row++) {
            const size_t first = row * step, end = std::min(first + span * step, d_rows);
            if (std::exchange(length, end - first) != end - first) {
                limits = {limit_for(length)};
                for (size_t width = 1; 2 * width <= d_columns; width *= coarsening)
                    limits.push_back(limit_for(2 * width * length));
            }
            std::copy_n(&grid[row * d_columns], d_columns, sums.begin());
            if (span > 1)
                add_to(sums.data(), &grid[(row + 1) * d_columns], d_columns);
            mark(sums, d_columns, 1, 0, limits[0], first, end);
            for (size_t width = 1, n = 1; n < limits.size(); width *= coarsening, n++) {
                const size_t count = d_columns / width;
                mark(sums, count, width, 1, limits[n], first, end);
                for (size_t c = 0; c < count / coarsening; c++)
                    sums[c] = (sums[4 * c] + sums[4 * c + 1]) +
                              (sums[4 * c + 2] + sums[4 * c + 3]);
            }
        }
    }

    //! A box is one of `count` sums of `width` columns, and `more` after it.
    void mark(const std::vector<float>& sums, size_t count, size_t width, size_t more,
              float limit, size_t first_row, size_t end_row)
    {
        const float doubled = more ? limit : 2 * limit;
        int any = 0; // a loop that may end early would not be vectorised
        for (size_t c = 0; c + more < count; c++)
            any |= sums[c] + sums[c + more] > doubled;
        for (size_t c = 0; any && c + more < count; c++)
            for (size_t row = first_row;
                 row < end_row && sums[c] + sums[c + more] > doubled; row++)
                std::fill_n(&busy[row * d_columns + c * width], (1 + more) * width, 1);
    }

    const size_t d_rows, d_columns;
    const double d_nats;
    std::map<size_t, float> d_limits;
};

void include(patch& bounds, const patch& other)
{
    bounds = {std::min(bounds.first_row, other.first_row),
              std::max(bounds.end_row, other.end_row), std::min(bounds.low, other.low),
              std::max(bounds.high, other.high)};
}

//! The bounds of each group of busy tiles that touch.
std::vector<patch> groups_of(std::vector<char>& busy, size_t rows, size_t columns)
{
    std::vector<patch> groups;
    std::vector<size_t> pending;
    for (char* next = busy.data(); (next = static_cast<char*>(std::memchr(
                                        next, 1, busy.data() + busy.size() - next)));) {
        if (groups.size() < most_patches) // the last takes all the rest
            groups.push_back({rows, 0, SIZE_MAX, 0});
        *next = 0;
        for (pending = {size_t(next - busy.data())}; !pending.empty();) {
            const size_t row = pending.back() / columns, c = pending.back() % columns;
            pending.pop_back();
            include(groups.back(),
                    {row, row + 1, c * column_bins, (c + 1) * column_bins});
            for (size_t r = row - (row > 0); r < std::min(row + 2, rows); r++)
                for (size_t k = c - std::min<size_t>(c, 2); k < std::min(c + 3, columns);
                     k++)
                    if (std::exchange(busy[r * columns + k], 0))
                        pending.push_back(r * columns + k);
        }
    }
    return groups;
}

} // namespace

patch patch_around(const spectrogram& view, const region& where)
{
    const size_t first = view.row_at(where.start - view.hop),
                 low = view.column_at(where.low - column_bins / 2);
    return {
        first, std::max(view.row_at(where.end + view.hop), first) + 1, low * column_bins,
        (std::max(view.column_at(where.high + column_bins / 2), low) + 1) * column_bins};
}

std::vector<patch> find_patches(const cell_powers& cells,
                                const std::vector<float>& steady,
                                const std::vector<region>& known, double log_level)
{
    const size_t rows = cells.rows, columns = cells.view.columns;
    std::vector<float> weights(columns), ratios(rows * columns);
    for (size_t c = 0; c < columns; c++)
        weights[c] = column_bins / sum_of(steady, c * column_bins, (c + 1) * column_bins);
    for (size_t row = 0; row < rows; row++) {
        const bool whole = cells.bins(row) == cells.view.powers(row);
        const float* tiles = cells.view.tiles(row);
        float* out = &ratios[row * columns];
        for (size_t c = 0; whole && c < columns; c++)
            out[c] = tiles[c] * weights[c];
        for (size_t c = 0; !whole && c < columns; c++)
            out[c] = cells.tile(row, c) * weights[c];
    }
    for (const region& each : known) {
        const patch taken = patch_around(cells.view, each);
        for (size_t row = taken.first_row; row < taken.end_row; row++)
            std::fill_n(&ratios[row * columns + taken.low / column_bins],
                        (taken.high - taken.low) / column_bins, 1.0f);
    }
    box_search boxes(rows, columns, log_level);
    boxes.search(std::move(ratios));
    return groups_of(boxes.busy, rows, columns);
}

} // namespace gr::ofdmsense::map
