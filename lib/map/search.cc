// SPDX-License-Identifier: GPL-3.0-or-later
// How a proposal becomes a signal, or does not. survey.cc gathers the proposals.

#include "search.h"

#include "measure/origin_finder.h"
#include "model/co_channel.h"
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// Two parts of one signal share this much of their time, and fill this much of its band.
constexpr double fade_share = 0.8;
constexpr double fade_depth = 16;        // the most by which their powers differ
constexpr double unguarded_share = 0.98; // two cells leave more between them

//! A refusal ends the search of its proposal. So one that has filled much of its part is
//! taken to go on wherever that is open or busy.
void extend_refusal(candidate& found, const region& whole)
{
    region& where = found.where;
    if (where.duration() < found.proposed.duration() / 4)
        return;
    for (const region& side : found.rest)
        (side.start < where.start ? found.open_before : found.open_after) = true;
    if (found.open_before)
        where.start = whole.start;
    if (found.open_after)
        where.end = whole.end;
}

} // namespace

search::search(catalogue& design, front_end& front, schedule& work)
    : d_design(design), d_front(front), d_view(front.view()), d_schedule(work),
      d_regions(design, front, listed), d_scan(design, front), d_verifier(design),
      d_measurer(design, front, d_verifier.is_enabled("other_timings"))
{
}

void search::restart()
{
    d_design.restart();
    d_regions.restart();
    d_packets.restart();
    d_clean.restart();
    listed.clear();
    d_refused.clear();
    d_artefacts.restart();
}

void search::begin(double count, double log_level)
{
    erase_if(listed, [&](const detection& each) {
        return each.where.end < steady_share * d_count;
    });
    for (candidate& each : listed) {
        std::tie(each.where.start, each.where.end) = std::tuple(0, count);
        each.source = candidate_source::tracked;
        each.sfo = {};
        each.period = 0;
    }
    unplaced.clear();
    others.clear();
    d_count = count;
    d_log_level = log_level;
    d_analysed = false;
}

void search::analyse(bool surveying)
{
    d_front.analyse();
    d_schedule.begin_looks(surveying);
    if (d_schedule.is_scanning())
        d_front.calibrate();
    d_analysed = true;
    d_analyses++;
    d_measurer.work = 0;
    d_measured_bands.clear();
    listed.clear();
}

check_inputs search::inputs() const
{
    return {d_design, d_view, listed, &d_measurer.band(), &d_measurer.products()};
}

bool search::refutes(candidate_source source, double start, double end, size_t id)
{
    if (!d_analysed)
        analyse(false);
    const double margin = 2 * d_design[id].period;
    const region where{std::max(start - margin, 0.0), std::min(end + margin, d_count), 0,
                       double(d_view.size)};
    return where.duration() > 0 && pursue({source, where, {&d_design.group_of(id)}});
}

bool search::bears_out(candidate& found, integrated_input& input)
{
    check_inputs given = inputs();
    given.integrated = &input;
    bool stands = d_verifier.passes(check_stage::integrated, found, given);
    if (stands) {
        // What is strong enough for one segment must pass that segment's checks.
        const size_t before = d_analysed ? listed.size() : 0;
        if (refutes(found.source, 0, d_count, found.id))
            return false;
        stands = listed.size() > before ||
                 d_verifier.passes(check_stage::unseen, found, given);
    }
    if (stands)
        found.outcome = candidate_outcome::listed;
    candidate here = found;
    here.where.start = 0;
    set_aside(here);
    return stands;
}

bool search::pursue(const proposal& first)
{
    std::deque<proposal> more;
    const bool refused = look_into(first, more);
    while (!more.empty()) {
        const proposal next = std::move(more.front());
        more.pop_front();
        look_into(next, more);
    }
    return refused;
}

//! Tries each FFT group on the proposal's first part, until one gives a signal.
bool search::look_into(const proposal& from, std::deque<proposal>& more)
{
    if (!d_schedule.has_time(d_measurer.work)) {
        drop(from);
        return false;
    }
    bool refused = false, was_noise = false;
    double power = 0, power_end = NAN; // most FFT groups take the same part
    proposal rest = from, part = from;
    rest.groups.clear();
    rest.where.start = from.where.end;
    for (const fft_group* group : from.groups) {
        const double period = d_design[group->front()].period;
        part.where.end = from.where.end;
        if (from.where.duration() > 1.25 * from.symbols * period) {
            part.where.end = from.where.start + from.symbols * period;
            rest.where.start =
                std::min(rest.where.start, part.where.end - overlap_symbols * period);
            rest.groups.push_back(group);
        }
        if (!from.is_continuation() &&
            std::exchange(power_end, part.where.end) != part.where.end)
            power = d_view.tile_quantile(part.where, from.power_quantile);
        const fft_group tried =
            share_explained(listed, part.where, power) > explained_share
                ? co_channel_ids(d_design, listed, part, *group)
                : *group;
        if (tried.empty())
            continue;

        candidate found =
            look_past(examine(part, tried, d_regions.room_for(part.where)), part, tried);
        if (found.outcome == candidate_outcome::listed && found.vague) {
            unplaced.push_back(std::move(found));
        } else if (found.outcome == candidate_outcome::listed) {
            list(std::move(found), from, more);
            // Another of the group may share its channel.
            if (from.source == candidate_source::scan &&
                !co_channel_ids(d_design, listed, from, tried).empty() &&
                share_explained(listed, from.where, power) > explained_share)
                more.push_back(from);
            return false;
        } else if (found.id != no_numerology || !std::exchange(was_noise, true)) {
            if (found.outcome == candidate_outcome::refused) {
                refused |= !found.cluttered_log_p; // which says nothing against a vote
                extend_refusal(found, from.where);
            }
            set_aside(std::move(found));
        }
    }
    if (!rest.groups.empty() && --rest.patience > 0)
        more.push_back(rest);
    else if (!rest.groups.empty())
        set_aside(candidate(rest, candidate_outcome::skipped));
    return refused;
}

//! Measures and verifies. Of two channels it takes the stronger, and leaves the other.
candidate search::examine(proposal part, const fft_group& group, region room,
                          const std::vector<known_cps>& ignored)
{
    const region proposed = part.where;
    d_measurer.ignored = ignored.empty() ? aliases_in(part, group) : ignored;
    for (;;) {
        candidate found = d_measurer.measure(part, group, room, d_log_level);
        found.proposed = proposed;
        if (!found.is_significant() ||
            !d_verifier.passes(check_stage::folded, found, inputs()))
            return found;
        found.from =
            find_origin(found, d_design[found.id], d_measurer.band(), d_front, listed);
        if (!d_verifier.passes(check_stage::measured, found, inputs()))
            return found;
        if (!found.guard) {
            if (found.vague || d_verifier.passes(check_stage::beside, found, inputs()))
                found.outcome = candidate_outcome::listed;
            return found;
        }
        region below = found.where, above = found.where;
        below.high = above.low = *found.guard;
        const bool lower =
            d_view.tile_quantile(below, 0.5) > d_view.tile_quantile(above, 0.5);
        part.where.low = (lower ? below : above).low;
        part.where.high = (lower ? below : above).high;
        (lower ? room.high : room.low) = *found.guard;
    }
}

void search::list(candidate found, const proposal& from, std::deque<proposal>& more)
{
    std::vector<candidate> partners;
    if (!d_design[found.id].packets && (!found.trusted || found.recheck))
        partners = d_measurer.partners_of(found, d_log_level);
    found.partnered = !partners.empty();
    if (d_design.is_on_trial(found.id)) {
        d_design.correct(found.id, std::exchange(found.lag_offset, 0));
        found.set_numerology(d_design, found.id);
    }
    d_design.mark_seen(found.id, d_analyses);
    d_regions.prefer(d_design.group_of(found.id));

    if (join_across_a_fade(found))
        set_aside(found);
    else
        listed.push_back(found);
    for (candidate& other : partners)
        if (share_explained(listed, other.where, 0) < 1 - explained_share) {
            if (d_verifier.passes(check_stage::beside, other, inputs()))
                listed.push_back(other);
            else
                set_aside(other);
        }

    const std::vector<proposal> next = d_regions.continuations_of(found, from),
                                remains = d_regions.remains_of(found, from);
    more.insert(more.begin(), next.begin(), next.end());
    more.insert(more.end(), remains.begin(), remains.end());
}

//! Two parts with one timing are one signal if together they have a usual width, and
//! more closely than each has. Where the band's edge cuts them, they must leave no guard.
bool search::join_across_a_fade(const detection& seen)
{
    const numerology& ofdm = d_design[seen.id];
    const auto error = [&](double bins) {
        return width_error(ofdm, bins / d_view.size);
    };
    for (detection& known : listed) {
        const double low = std::min(known.where.low, seen.where.low),
                     high = std::max(known.where.high, seen.where.high);
        const double own = seen.where.width(), other = known.where.width();
        const bool cut = low < 1 || high > d_view.size - 1;
        if (known.id != seen.id ||
            seen.where.shared_time(known.where) <
                fade_share * std::max(seen.where.duration(), known.where.duration()) ||
            !share_a_timing(known, seen, ofdm) ||
            std::abs(std::log(known.power / seen.power)) > std::log(fade_depth) ||
            own + other < (cut ? unguarded_share : fade_share) * (high - low) ||
            !is_usual_width(ofdm, (high - low) / d_view.size) ||
            error(high - low) > std::max(error(own), error(other)))
            continue;
        known.snr = (known.snr * other + seen.snr * own) / (own + other);
        known.power = (known.power * other + seen.power * own) / (own + other);
        known.where.low = low;
        known.where.high = high;
        known.cut = cut;
        return true;
    }
    return false;
}

//! The CPs of listed signals that the front end lets into a part's band.
std::vector<known_cps> search::aliases_in(const proposal& part,
                                          const fft_group& group) const
{
    std::vector<known_cps> aliases;
    if (!d_front.is.has_aliases())
        return aliases;
    for (const detection& known : listed)
        if (!d_design[known.id].packets && !known.confirmed &&
            &d_design.group_of(known.id) == &d_design.group_of(group[0]) &&
            part.where.shared_time(known.where) > part.where.duration() / 2 &&
            !(part.is_continuation() &&
              part.where.shared_band(known.where) > part.where.width() / 2))
            aliases.push_back(
                {known.timing, known.period, d_design[known.id].prefix, known.where});
    return aliases;
}

void search::set_aside(candidate found)
{
    if (d_design.explain || found.is_unexplained() || found.from.is_artefact())
        others.push_back(std::move(found));
}

void search::drop(const proposal& next)
{
    if (next.groups.empty())
        return;
    candidate dropped(next, candidate_outcome::dropped);
    dropped.power = d_view.tile_quantile(next.where, next.power_quantile);
    set_aside(dropped);
}

//! Each is held against all that were listed before any is taken out.
void search::sieve(std::vector<candidate>& some, check_stage stage)
{
    for (candidate& each : some)
        if (!d_verifier.passes(stage, each, inputs()))
            set_aside(each);
    erase_if(some, [](const candidate& each) {
        return each.outcome != candidate_outcome::listed;
    });
}

void search::conclude(double seen)
{
    std::stable_sort(listed.begin(), listed.end(),
                     [](const detection& a, const detection& b) {
                         return a.where.start < b.where.start;
                     });
    artefacts = d_artefacts.update(listed, others, d_design, d_front,
                                   d_analysed && d_schedule.is_scanning());
    for (candidate& each : others)
        if (each.is_unexplained() &&
            share_explained(listed, each.where, each.power) > explained_share)
            each.outcome = candidate_outcome::explained;
    carry_refusals(seen);
}

//! Between scans nothing proposes a steady signal that was refused. So it stays
//! unexplained for as long as a slice of its band shows its CPs.
void search::carry_refusals(double seen)
{
    std::vector<candidate> lasting;
    const auto is_new = [&](const candidate& each) {
        const region band{0, d_count, each.where.low, each.where.high};
        return share_explained(lasting, band, 0) <= explained_share &&
               share_explained(listed, band, each.power) <= explained_share;
    };
    for (const candidate& each : others)
        if (each.outcome == candidate_outcome::refused && !each.vague &&
            each.where.end > steady_share * d_count && is_new(each))
            lasting.push_back(each);

    d_measurer.ignored.clear();
    for (candidate& earlier : d_refused) {
        // It may keep one timing for no longer than was searched.
        region slice = d_schedule.slice_of(earlier);
        slice.start = std::min(seen, d_count / 2);
        slice.end = std::min(
            d_count, slice.start + std::max(earlier.proposed.duration(),
                                            part_symbols * earlier.lengths.period));
        if (!is_new(earlier) ||
            (d_analysed && !d_measurer.is_still_there(earlier, slice)))
            continue;
        std::tie(earlier.where.start, earlier.where.end) = std::tuple(0, d_count);
        earlier.source = candidate_source::tracked;
        earlier.period = 0;
        lasting.push_back(earlier);
        others.push_back(earlier);
    }
    d_refused = std::move(lasting);
}

} // namespace gr::ofdmsense::map
