// SPDX-License-Identifier: GPL-3.0-or-later
// Where the mapper gets its leads. mapper.cc follows them.

#include "ghosts.h"
#include "leads/boxes.h"
#include "leads/lengths.h"
#include "mapper.h"
#include <array>
#include <set>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t most_failures_in_a_band = 3, burst_rounds = 5;
// Bounds on measuring lengths: regions in a stretch, and proposals for each.
constexpr size_t most_measured_bands = 24, most_measured_bursts = 16, most_proposals = 3;
constexpr size_t most_measured_beams = 3; // behind cosets, where most bands are aliases
constexpr double same_share = 0.8, large_share = 0.02;
// Measured lengths keep their slot for this long after a sighting, which outlasts a
// track.
constexpr uint64_t slot_stretches = 8;

} // namespace

void mapper::survey()
{
    // Lengths near a preset's would pass for those, a few symbols at a time.
    const size_t followed = sightings.size();
    survey_lengths(false);
    std::vector<region> failures;
    for (const lead& each : d_scan_due ? d_scan.run() : std::vector<lead>()) {
        const size_t before = sightings.size();
        const auto here = [&](const region& other) {
            return each.where.share_in(other) > 0.5 || other.share_in(each.where) > 0.5;
        };
        if (size_t(std::count_if(failures.begin(), failures.end(), here)) >=
            most_failures_in_a_band)
            continue;
        const double work = d_examiner.work;
        pursue(each);
        if (sightings.size() == before && d_examiner.work > work)
            failures.push_back(each.where);
    }
    const std::vector<region> bands = find_steady_bands(d_view);
    if (sightings.size() > followed)
        d_schedule.stay_alert();
    survey_steady_bands(bands);
    d_flicker.begin(bands, d_scan_due);
    measure_bursts(survey_bursts());
    // Where neighbours leave no clear noise, the floor may itself be a weak signal.
    for (size_t i = 0; d_scan_due && !bands.empty() && i <= bands.size(); i++) {
        const region gap{0, double(d_view.samples()), i ? bands[i - 1].high : 0,
                         i < bands.size() ? bands[i].low : d_view.size};
        if (gap.width() > 0 &&
            std::none_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
                return known.where.shared_band(gap) >
                       std::min(gap.width(), known.where.width()) / 2;
            }))
            survey_band(gap);
    }
    survey_lengths(true);
    drop_splinters(sightings, d_design);
    drop_aliases(sightings, d_design);
    drop_placed(unplaced, sightings, d_design);
}

//! One that showed no packets is left until the next scan.
void mapper::survey_steady_bands(const std::vector<region>& bands)
{
    std::vector<region> barren;
    for (const region& band : bands) {
        if (d_scan_due ||
            std::none_of(d_barren.begin(), d_barren.end(), [&](const region& other) {
                return band.shared_band(other) >
                       std::max(band.width() - 3 * spectrogram::tile_bins, 0.0);
            }))
            survey_band(band);
        if (std::none_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
                return !d_scan.covers(d_design.family_of(known.kind)) &&
                       known.where.shared_band(band) > 0;
            }))
            barren.push_back(band);
    }
    d_barren = std::move(barren);
}

//! For the families that the scan cannot see.
void mapper::survey_band(const region& band)
{
    lead next{band, families_for(band), piece_symbols};
    next.families.erase(
        std::remove_if(next.families.begin(), next.families.end(),
                       [&](const family* kinds) { return d_scan.covers(*kinds); }),
        next.families.end());
    pursue(next);
}

//! Bursts that touch make one patch, which falls apart once some of them are known.
//! Returns the last round's patches.
std::vector<region> mapper::survey_bursts(const family* only)
{
    std::set<std::array<double, 4>> tried;
    std::vector<region> known, boxes;
    for (size_t round = 0, before = only ? 0 : sightings.size(); round < burst_rounds;
         round++) {
        for (; before < sightings.size(); before++)
            known.push_back(sightings[before].where);
        boxes = find_bursts(d_view, known);
        // Large patches of junk must not use up the time that small ones need.
        std::stable_partition(boxes.begin(), boxes.end(), [&](const region& box) {
            return d_view.whole().share_in(box) < large_share;
        });
        for (const region& box : boxes) {
            if (d_flicker.explains(box) ||
                is_splatter(box, d_view, sightings, d_design) ||
                !tried.insert({box.start, box.end, box.low, box.high}).second)
                continue;
            const size_t found = sightings.size();
            const double work = d_examiner.work;
            survey_burst(box, only ? std::vector{only} : families_for(box));
            if (d_examiner.work > work)
                d_flicker.note(box, sightings.size() > found);
        }
        if (sightings.size() == before)
            break;
    }
    return boxes;
}

void mapper::survey_burst(const region& box, std::vector<const family*> families)
{
    const size_t before = sightings.size();
    pursue({box, families, piece_symbols, 0, 3, false, burst_quantile});
    if (sightings.size() > before)
        return;
    // Packets side by side may hide each other's timing.
    const auto cannot_fill_half = [&](const family* kinds) {
        const signal_kind& kind = d_design.kinds[kinds->front()];
        const double half = box.width() / 2 / d_view.size * kind.useful;
        return !kind.packets || kind.carriers.empty() || half < kind.carriers[0] ||
               half > 2 * kind.carriers[0];
    };
    families.erase(std::remove_if(families.begin(), families.end(), cannot_fill_half),
                   families.end());
    for (const double low : {box.low, box.low + box.width() / 2})
        pursue({{box.start, box.end, low, low + box.width() / 2},
                families,
                piece_symbols,
                0,
                3,
                false,
                burst_quantile});
}

//! Measures the whole band and each steady one. Only the `last` time does it take
//! lengths that are a preset's, which have then had their turn.
void mapper::survey_lengths(bool last)
{
    if (!d_design.unlisted || !d_scan_due)
        return;
    std::vector<region> pending = find_steady_bands(d_view);
    // A wider band gives a finer useful length, and the floor may itself be a signal.
    pending.push_back(d_view.whole());
    std::stable_sort(
        pending.begin(), pending.end(),
        [](const region& a, const region& b) { return a.width() > b.width(); });
    for (size_t i = 0; i < std::min(pending.size(), most_measured_bands); i++)
        for (const region& part : unexplained_parts(pending[i])) {
            if ((d_locator && d_measured_bands.size() >= most_measured_beams) ||
                std::any_of(d_measured_bands.begin(), d_measured_bands.end(),
                            [&](const region& done) {
                                return done.share_in(part) > same_share &&
                                       part.share_in(done) > same_share;
                            }))
                continue;
            bool deferred = false;
            if (measure(part, last, deferred))
                pending.push_back(part);
            if (!deferred)
                d_measured_bands.push_back(part);
        }
}

//! The largest give the best lengths, which then serve for the rest.
void mapper::measure_bursts(std::vector<region> boxes)
{
    if (!d_design.unlisted)
        return;
    std::stable_sort(boxes.begin(), boxes.end(), [](const region& a, const region& b) {
        return a.duration() * a.width() > b.duration() * b.width();
    });
    size_t tries = !d_scan_due ? 2
                   : d_locator ? most_measured_beams
                               : most_measured_bursts;
    for (auto box = boxes.begin(); box != boxes.end() && tries; box++) {
        if (std::any_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
                return std::max(box->share_in(known.where), known.where.share_in(*box)) >
                       0.5;
            }))
            continue;
        tries--;
        bool deferred = false;
        if (const family* kinds = measure(*box, true, deferred))
            survey_bursts(kinds);
    }
}

//! Follows a region's own lengths, and returns their family if they show a signal.
const family* mapper::measure(const region& where, bool listed_too, bool& deferred)
{
    const bool steady = where.duration() >= d_view.samples();
    region read = where;
    read.end =
        std::min(where.end, where.start + most_measured_samples * d_view.size /
                                              power_of_two_from(where.width() + 1));
    // Whitening would flatten the subcarriers' ripple, which is the peak that is sought.
    d_measured.extract(d_view, read, 2 * d_view.tile_quantile(where, burst_quantile));
    std::vector<lengths> proposals = measure_lengths(d_measured);
    proposals.resize(std::min(proposals.size(), most_proposals));
    for (lengths& each : proposals) {
        each.steady &= steady;
        if (d_locator &&
            std::any_of(sightings.begin(), sightings.end(), [&](const sighting& known) {
                return has_nearly_the_period(d_design.kinds[known.kind], each.period);
            }))
            return nullptr; // an alias
        if ((deferred = !listed_too && d_design.may_list(each)))
            return nullptr;
        const uint64_t busy_from = d_stretch - std::min(d_stretch, slot_stretches);
        const size_t before = sightings.size();
        for (const family* kinds : {d_design.listed_with(each, trial_slip),
                                    d_design.slot_for(each, busy_from)}) {
            if (kinds)
                pursue({where,
                        {kinds},
                        std::max(2 * each.span / each.period, piece_symbols),
                        0,
                        3,
                        false,
                        steady ? 0.5 : burst_quantile});
            if (sightings.size() > before)
                return kinds;
        }
    }
    return nullptr;
}

//! What the signals that fill most of the time leave of a band.
std::vector<region> mapper::unexplained_parts(const region& band) const
{
    constexpr double skirt = spectrogram::tile_bins;
    std::vector<double> busy(d_view.size);
    for (const sighting& known : sightings)
        for (size_t f = index_near(known.where.low - skirt, d_view.size);
             f < index_near(known.where.high + skirt, d_view.size); f++)
            busy[f] += known.where.duration() / band.duration();
    std::vector<region> parts;
    for (size_t f = band.low, first = f; f <= band.high; f++) {
        if (f < band.high && busy[f] < 0.5)
            continue;
        if (f - first >= skirt)
            parts.push_back({band.start, band.end, double(first), double(f)});
        first = f + 1;
    }
    return parts;
}

} // namespace gr::ofdmsense::map
