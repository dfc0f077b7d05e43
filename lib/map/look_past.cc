// SPDX-License-Identifier: GPL-3.0-or-later
// What an image or distortion may hide from a first look.

#include "search.h"

namespace gr::ofdmsense::map {

//! Returns the signal that a second look finds at an artefact's place, or else `first`.
candidate search::look_past(candidate first, const proposal& part, const fft_group& group)
{
    const origin& from = first.from;
    const auto look_in = [&](const region& band) {
        proposal next = part;
        std::tie(next.where.low, next.where.high) = std::tie(band.low, band.high);
        return examine(next, group, band);
    };
    candidate second;
    const auto is_missed = [&] {
        return second.outcome != candidate_outcome::listed;
    };

    // Levelling has brought the source down to what surrounds it.
    if ((from.is_artefact() || from.remainder) &&
        from.source.shared_band(part.where) > from.source.width() / 2 &&
        share_explained(listed, from.source, 0) <= explained_share) {
        const double margin = from.source.width() / 8;
        second = look_in({0, 0, std::max(from.source.low - margin, 0.0),
                          std::min<double>(from.source.high + margin, d_view.size)});
    }
    // A weaker signal with the same timing,
    if (is_missed() && from.remainder)
        second = look_in(*from.remainder);
    // or with another.
    if (is_missed() && from.is_derived() && !d_design[first.id].packets) {
        const double window = first.train.prefix * first.period / first.train.period;
        second = examine(
            part, group, d_regions.room_for(part.where),
            {{first.timing - window / 4, first.period, 1.5 * window, first.where}});
    }
    if (is_missed())
        return first;
    if (from.is_artefact())
        set_aside(std::move(first));
    second.proposed = part.where; // so that the rest of it is still searched
    return second;
}

} // namespace gr::ofdmsense::map
