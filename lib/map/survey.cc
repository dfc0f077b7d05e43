// SPDX-License-Identifier: GPL-3.0-or-later
// The order in which a segment's proposals are gathered. search.cc follows each.

#include "propose/energy.h"
#include "propose/lengths.h"
#include "search.h"
#include <set>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace gr::ofdmsense::map {
namespace {

constexpr size_t burst_rounds = 5, most_lengths_tried = 3;
constexpr double same_share = 0.8;   // of two regions, which then need one measuring
constexpr double large_share = 0.02; // of the segment

} // namespace

void search::survey(const std::vector<detection>& expected)
{
    analyse(true);
    for (const detection& earlier : expected)
        if (!d_packets.has_channel(earlier))
            follow(earlier);
    const size_t steady = listed.size();
    d_packets.run(d_analyses, d_log_level);
    const std::vector<region> packets = regions_of(listed, steady);
    if (!packets.empty())
        d_regions.prefer(d_design.group_of(listed.back().id));

    // Lengths near a preset's would pass for those, a few symbols at a time.
    const size_t followed = listed.size();
    measure_bands(false);
    release_buffers();
    if (d_schedule.is_scanning())
        for (const proposal& each : d_scan.run())
            look_unless_skipped(each);
    if (listed.size() > followed)
        d_schedule.note_new_signal();

    const std::vector<region> bands = find_steady_bands(d_view);
    survey_steady_bands(bands);
    if (d_schedule.seeks_bursts())
        measure_bursts(survey_bursts(packets));
    if (d_schedule.is_scanning() && !bands.empty())
        survey_gaps(bands);
    measure_bands(true);
    if (std::any_of(listed.begin() + followed, listed.end(), [&](const detection& each) {
            return d_design[each.id].packets && !d_packets.has_channel(each);
        }))
        d_packets.note_missed();
    for (candidate& failed :
         d_clean.run(listed, d_analyses, d_schedule.is_scanning(), d_log_level))
        set_aside(std::move(failed));

    sieve(listed, check_stage::overlap);
    sieve(listed, check_stage::alias);
    sieve(unplaced, check_stage::alias);
    release_buffers();
}

//! A scan's looks take whole bands of the whole segment, and the looks between scans far
//! less. So the stages of a long segment that is scanned take turns with the memory.
void search::release_buffers()
{
    constexpr size_t long_segment = 1 << 20;
    if (!d_schedule.measures_afresh() || d_view.samples() < long_segment)
        return;
    d_measurer.release();
    d_measured = {};
#ifdef __GLIBC__
    malloc_trim(0); // each thread's heap would keep it
#endif
}

void search::follow(const detection& earlier)
{
    d_design.mark_seen(earlier.id, d_analyses);
    const proposal next = d_regions.continuation_of(earlier, d_schedule.is_scanning());
    candidate again(next, candidate_outcome::listed);
    static_cast<detection&>(again) = earlier;
    d_measurer.ignored.clear();
    if (!d_schedule.may_only_confirm(earlier) ||
        !d_measurer.is_on_throughout(again, d_schedule.slice_of(earlier))) {
        pursue(next);
        return;
    }
    again.set_numerology(d_design, earlier.id);
    again.where = next.where;
    again.log_level = d_log_level;
    again.sfo = {};
    again.confirmed = true;
    again.power *= d_view.floor() / earlier.floor;
    again.floor = d_view.floor();
    listed.push_back(again);
}

void search::look_unless_skipped(const proposal& next)
{
    if (d_schedule.skipped_looks.skips(next))
        return set_aside(candidate(next, candidate_outcome::skipped));
    const size_t before = listed.size();
    const double work = d_measurer.work;
    pursue(next);
    if (next.source == candidate_source::burst && listed.size() == before)
        for (const proposal& half : d_regions.halves_of(next))
            pursue(half);
    if (d_measurer.work > work)
        d_schedule.skipped_looks.note_look(next, listed.size() > before);
}

//! For the FFT groups that the scan cannot see.
proposal search::steady_proposal(const region& band) const
{
    proposal next{candidate_source::steady_band, band, d_regions.groups_for(band),
                  part_symbols};
    erase_if(next.groups, [&](const fft_group* group) { return d_scan.covers(*group); });
    return next;
}

void search::survey_steady_bands(const std::vector<region>& bands)
{
    skip_list& skipped = d_schedule.skipped_looks;
    skipped.note_steady_bands(bands);
    for (const region& band : bands) {
        if (d_packets.accounts_for(band))
            continue;
        const proposal next = steady_proposal(band);
        if (skipped.skips(next)) {
            set_aside(candidate(next, candidate_outcome::skipped));
            continue;
        }
        pursue(next);
        // A signal that only such a look can find needs one in every segment.
        if (!any_of(listed, [&](const detection& known) {
                return !d_scan.covers(d_design.group_of(known.id)) &&
                       known.where.shared_band(band) > 0;
            }))
            skipped.note_look(next, false);
    }
}

//! Where neighbours leave no clear noise, the floor may itself be a weak signal.
void search::survey_gaps(const std::vector<region>& bands)
{
    for (size_t i = 0; i <= bands.size(); i++) {
        const region gap{0, d_count, i ? bands[i - 1].high : 0,
                         i < bands.size() ? bands[i].low : d_view.size};
        if (gap.width() > 0 && !any_of(listed, [&](const detection& known) {
                return known.where.shared_band(gap) >
                       std::min(gap.width(), known.where.width()) / 2;
            }))
            pursue(steady_proposal(gap));
    }
}

//! Bursts that touch make one patch, which falls apart once some of them are known. What
//! is still new after the last round is dropped. Returns that round's patches.
std::vector<region> search::survey_bursts(std::vector<region> known,
                                          const fft_group* only)
{
    std::set<std::array<double, 4>> tried;
    std::vector<region> last_boxes;
    for (size_t round = 0, before = only ? 0 : listed.size();; round++) {
        for (; before < listed.size(); before++)
            known.push_back(listed[before].where);
        std::vector<region> boxes = find_bursts(d_view, known, d_packets.spilled());
        // Large patches of junk must not use up the time that small ones need.
        std::stable_partition(boxes.begin(), boxes.end(), [&](const region& box) {
            return d_view.whole().share_in(box) < large_share;
        });
        for (const region& box : boxes) {
            if (!tried.insert({box.start, box.end, box.low, box.high}).second)
                continue;
            proposal next = proposal::of_bursts(candidate_source::burst, box, {});
            candidate burst(next, candidate_outcome::skipped);
            if (d_schedule.skipped_looks.skips(next) ||
                !d_verifier.passes(check_stage::proposed, burst, inputs())) {
                set_aside(burst);
                continue;
            }
            next.groups = only ? std::vector{only} : d_regions.groups_for(box);
            if (round < burst_rounds)
                look_unless_skipped(next);
            else
                drop(next);
        }
        if (round < burst_rounds)
            last_boxes = std::move(boxes);
        if (listed.size() == before)
            return last_boxes;
    }
}

//! Measures the lengths in the whole band and in each steady one. Only the `last` time
//! does it take those that are a preset's, which have then had their turn.
void search::measure_bands(bool last)
{
    if (!d_schedule.bands_to_measure())
        return;
    std::vector<region> pending = find_steady_bands(d_view);
    // A wider band gives a finer useful length, and the floor may itself be a signal.
    pending.push_back(d_view.whole());
    std::stable_sort(
        pending.begin(), pending.end(),
        [](const region& a, const region& b) { return a.width() > b.width(); });
    for (size_t i = 0; i < std::min(pending.size(), d_schedule.bands_to_measure()); i++)
        for (const region& part : d_regions.open_parts(pending[i])) {
            if (d_measured_bands.size() >= d_front.is.most_measured ||
                d_packets.accounts_for(part) ||
                any_of(d_measured_bands, [&](const region& done) {
                    return std::min(done.share_in(part), part.share_in(done)) >
                           same_share;
                }))
                continue;
            bool deferred = false;
            if (try_lengths(part, last, deferred))
                pending.push_back(part);
            if (!deferred)
                d_measured_bands.push_back(part);
        }
}

//! The largest give the best lengths, which then serve for the rest.
void search::measure_bursts(std::vector<region> boxes)
{
    std::stable_sort(boxes.begin(), boxes.end(), is_larger);
    size_t tries = d_schedule.bursts_to_measure();
    for (auto box = boxes.begin(); box != boxes.end() && tries; box++) {
        if (any_of(listed, [&](const detection& known) {
                return std::max(box->share_in(known.where), known.where.share_in(*box)) >
                       0.5;
            }))
            continue;
        tries--;
        bool deferred = false;
        if (const fft_group* group = try_lengths(*box, true, deferred))
            survey_bursts({}, group);
    }
}

//! Proposes a region's own lengths, and returns their FFT group if they show a signal.
const fft_group* search::try_lengths(const region& where, bool listed_too, bool& deferred)
{
    const bool steady = where.duration() >= d_count;
    region read = where;
    read.end =
        std::min(where.end, where.start + most_measured_samples * d_view.size /
                                              power_of_two_from(where.width() + 1));
    // Whitening would flatten the subcarriers' ripple, which is the peak that is sought.
    d_measured.extract(d_view, read, 2 * d_view.tile_quantile(where, burst_quantile));
    std::vector<lengths> likeliest = measure_lengths(d_measured);
    likeliest.resize(std::min(likeliest.size(), most_lengths_tried));
    erase_if(likeliest,
             [&](const lengths& each) { return d_packets.accounts_for(where, each); });
    for (lengths& each : likeliest) {
        each.steady &= steady;
        if (d_front.is.has_aliases() && any_of(listed, [&](const detection& known) {
                return has_nearly_the_period(d_design[known.id], each.period);
            }))
            return nullptr;
        if ((deferred = !listed_too && d_design.may_list(each)))
            return nullptr;
        const uint64_t busy_from = d_analyses - std::min(d_analyses, slot_segments);
        const size_t before = listed.size();
        for (const fft_group* group : {d_design.listed_with(each, trial_tolerance),
                                       d_design.slot_for(each, busy_from)}) {
            if (!group)
                continue;
            proposal next =
                proposal::of_bursts(candidate_source::lengths, where, {group});
            next.symbols = std::max(2 * each.span / each.period, part_symbols);
            next.power_quantile = steady ? 0.5 : burst_quantile;
            pursue(next);
            if (listed.size() > before)
                return group;
        }
    }
    return nullptr;
}

} // namespace gr::ofdmsense::map
