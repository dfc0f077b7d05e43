// SPDX-License-Identifier: GPL-3.0-or-later
#include "ghosts.h"

#include <set>

namespace gr::ofdmsense::map {
namespace {

// Something beside a signal is its skirt if it is nearer, narrower and weaker than these
// shares.
constexpr double skirt_gap = 0.04, skirt_width = 0.25, skirt_power = 0.5;
// A filter's slope leaves a folded part under this share of its signal's SNR.
constexpr double folded_share = 0.25;
// With no better log p, a signal under the noise shows no edges of its own.
constexpr double vague_log_p = -150;
// A splinter lies this much within a signal, for a few of its symbols, and is no
// stronger.
constexpr double splinter_share = 0.8, splinter_symbols = 3, splinter_power = 2;
// Of a signal's SNR: what its amplifier spills beside it stays under this.
constexpr double spill_share = 0.12;

bool is_scrap(const sighting& seen)
{
    return !seen.cut && seen.snr < 1 && seen.log_p > vague_log_p;
}

//! Whether it is narrow and at the other's edge, give or take `blur` bins.
bool is_beside(const region& part, const region& whole, double blur = 0)
{
    return std::max(part.low - whole.high, whole.low - part.high) <
               skirt_gap * whole.width() + blur &&
           part.width() < skirt_width * whole.width();
}

} // namespace

bool is_skirt(const sighting& seen, const std::vector<sighting>& sightings,
              const map_design& design, size_t size)
{
    const signal_kind& kind = design.kinds[seen.kind];
    sighting whole = seen;
    whole.sliced = false;
    if (!kind.carriers.empty() && label_for(kind, whole, size, false))
        return false;
    return std::any_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
        return seen.where.shared_time(known.where) > seen.where.duration() / 2 &&
               is_beside(seen.where, known.where) &&
               seen.power < skirt_power * known.power;
    });
}

bool is_splatter(const region& box, const spectrogram& view,
                 const std::vector<sighting>& sightings, const map_design& design)
{
    // A box is whole tiles, and the next tiles to a signal are not searched.
    const double slack = 2 * spectrogram::tile_frames * view.hop,
                 blur = 2 * spectrogram::tile_bins;
    return std::any_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
        const region& packet = known.where;
        return design.kinds[known.kind].packets && box.start > packet.start - slack &&
               box.end < packet.end + slack && is_beside(box, packet, blur) &&
               view.tile_quantile(box, burst_quantile) < spill_share * known.power;
    });
}

void drop_splinters(std::vector<sighting>& sightings, const map_design& design)
{
    const std::vector<sighting> all = sightings;
    const auto is_splinter = [&](const sighting& part) {
        return std::any_of(all.begin(), all.end(), [&](const sighting& whole) {
            const signal_kind& kind = design.kinds[whole.kind];
            if (whole.kind == part.kind)
                return part.where.shared_band(whole.where) > 0 &&
                       part.where.shared_time(whole.where) > part.where.duration() / 2 &&
                       part.snr < spill_share * whole.snr &&
                       share_a_timing(part, whole, kind);
            return part.where.share_in(whole.where) > splinter_share &&
                   part.where.duration() < splinter_symbols * kind.period &&
                   part.power < splinter_power * whole.power && whole.log_p < part.log_p;
        });
    };
    sightings.erase(std::remove_if(sightings.begin(), sightings.end(), is_splinter),
                    sightings.end());
}

void drop_aliases(std::vector<sighting>& sightings, const map_design& design)
{
    // A neighbour on the same clock would keep a guard band.
    const auto trespasses = [&](const sighting& seen) {
        return std::any_of(
            sightings.begin(), sightings.end(), [&](const sighting& other) {
                return other.snr > seen.snr && seen.where.share_in(other.where) > 0;
            });
    };
    std::set<size_t> folding;
    for (const sighting& source : sightings)
        if (source.cut && !design.kinds[source.kind].packets)
            for (const sighting& part : sightings)
                if (part.kind == source.kind && part.snr < folded_share * source.snr &&
                    share_a_timing(source, part, design.kinds[source.kind]) &&
                    (part.cut || (is_scrap(part) && trespasses(part))))
                    folding.insert(source.kind);
    sightings.erase(std::remove_if(sightings.begin(), sightings.end(),
                                   [&](const sighting& each) {
                                       return folding.count(each.kind) && is_scrap(each);
                                   }),
                    sightings.end());
}

void drop_placed(std::vector<sighting>& unplaced, const std::vector<sighting>& sightings,
                 const map_design& design)
{
    const auto is_placed = [&](const sighting& alias) {
        return std::any_of(
            sightings.begin(), sightings.end(), [&](const sighting& known) {
                const signal_kind& kind = design.kinds[known.kind];
                return (kind.useful == design.kinds[alias.kind].useful ||
                        has_nearly_the_period(kind, design.kinds[alias.kind].period)) &&
                       alias.where.shared_time(known.where) > 0 &&
                       (kind.packets || alias.kind != known.kind ||
                        share_a_timing(alias, known, kind));
            });
    };
    unplaced.erase(std::remove_if(unplaced.begin(), unplaced.end(), is_placed),
                   unplaced.end());
}

} // namespace gr::ofdmsense::map
