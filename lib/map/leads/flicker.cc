// SPDX-License-Identifier: GPL-3.0-or-later
#include "flicker.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t most_failures = 4;
// A box this many times as wide or as long as any of those is something else.
constexpr double unlike = 1.5;
constexpr double skirt_bins = 2 * spectrogram::tile_bins;

} // namespace

flicker::flicker(const spectrogram& view) : d_view(view), d_columns(view.columns) {}

void flicker::begin(const std::vector<region>& bands, bool afresh)
{
    for (column& each : d_columns) {
        each = afresh ? column() : each;
        each.steady = false;
    }
    for (const region& band : bands)
        for (size_t c = d_view.column_at(band.low - skirt_bins);
             c <= d_view.column_at(band.high + skirt_bins - 1); c++)
            d_columns[c].steady = true;
}

bool flicker::explains(const region& box) const
{
    const column& here = d_columns[middle_of(box)];
    const column *first = &d_columns[d_view.column_at(box.low)],
                 *end = &d_columns[d_view.column_at(box.high - 1)] + 1;
    const bool on_a_carrier =
        2 * std::count_if(first, end, [](const column& each) { return each.steady; }) >
        end - first;
    return on_a_carrier && !here.fruitful && here.failures >= most_failures &&
           box.width() < unlike * here.widest && box.duration() < unlike * here.longest;
}

void flicker::note(const region& box, bool held_a_signal)
{
    column& here = d_columns[middle_of(box)];
    here.fruitful |= held_a_signal;
    here.failures += !held_a_signal;
    here.widest = std::max(here.widest, box.width());
    here.longest = std::max(here.longest, box.duration());
}

size_t flicker::middle_of(const region& box) const
{
    return d_view.column_at((box.low + box.high) / 2);
}

} // namespace gr::ofdmsense::map
