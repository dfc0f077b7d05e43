// SPDX-License-Identifier: GPL-3.0-or-later
#include "skip_list.h"

#include "map/propose/energy.h"

namespace gr::ofdmsense::map {
namespace {

constexpr size_t most_failed_scans = 3, most_failed_bursts = 4, most_failed_lengths = 2;
// A burst this many times as wide or as long as any that failed is something else.
constexpr double unlike = 1.5;
// In bins: how far a carrier swings past its steady band, and that band's width varies.
constexpr double swing_bins = 2 * spectrogram::tile_bins,
                 width_doubt = 3 * spectrogram::tile_bins;

} // namespace

void skip_list::forget(candidate_source source)
{
    erase_if(d_looks, [&](const look& each) { return each.source == source; });
}

void skip_list::note_steady_bands(const std::vector<region>& bands)
{
    d_on_a_carrier.assign(d_view.columns, false);
    for (const region& band : bands)
        for (size_t c = d_view.column_at(band.low - swing_bins);
             c <= d_view.column_at(band.high + swing_bins - 1); c++)
            d_on_a_carrier[c] = true;
    erase_if(d_looks, [&](const look& each) {
        return each.source == candidate_source::steady_band &&
               !any_of(bands, [&](const region& band) {
                   return band.shared_band(each.where) > 0;
               });
    });
}

void skip_list::note_look(const proposal& done, bool fruitful)
{
    // A place that has given one signal needs no more of its looks kept.
    if (patience_with(done) && !any_of(d_looks, [&](const look& each) {
            return each.fruitful && each.source == candidate_source::burst &&
                   done.source == each.source && is_same_place(done, each.where);
        }))
        d_looks.push_back({done.source, done.where, fruitful});
}

bool skip_list::skips(const proposal& next) const
{
    const size_t patience = patience_with(next);
    if (!patience)
        return false;
    const bool burst = next.source == candidate_source::burst;
    size_t failures = 0;
    double widest = 0, longest = 0;
    for (const look& each : d_looks) {
        if (each.source != next.source || !is_same_place(next, each.where))
            continue;
        if (each.fruitful && burst)
            return false;
        failures += !each.fruitful;
        widest = std::max(widest, each.where.width());
        longest = std::max(longest, each.where.duration());
    }
    return failures >= patience && (!burst || (next.where.width() < unlike * widest &&
                                               next.where.duration() < unlike * longest));
}

size_t skip_list::patience_with(const proposal& next) const
{
    if (next.source == candidate_source::scan)
        return most_failed_scans;
    if (next.source == candidate_source::lengths)
        return most_failed_lengths;
    if (next.source != candidate_source::burst)
        return next.source == candidate_source::steady_band;
    // FM swings into its own skirts hundreds of times in a segment, each like a burst.
    if (d_on_a_carrier.empty())
        return 0;
    const auto first = d_on_a_carrier.begin() + d_view.column_at(next.where.low),
               end = d_on_a_carrier.begin() + d_view.column_at(next.where.high - 1) + 1;
    return 2 * std::count(first, end, true) > end - first ? most_failed_bursts : 0;
}

bool skip_list::is_same_place(const proposal& next, const region& earlier) const
{
    const region& where = next.where;
    if (next.source == candidate_source::scan)
        return std::max(where.share_in(earlier), earlier.share_in(where)) > 0.5;
    if (next.source == candidate_source::lengths)
        return is_same_band(where, earlier);
    if (next.source == candidate_source::steady_band)
        return where.shared_band(earlier) > std::max(where.width() - width_doubt, 0.0);
    return d_view.column_at((where.low + where.high) / 2) ==
           d_view.column_at((earlier.low + earlier.high) / 2);
}

} // namespace gr::ofdmsense::map
