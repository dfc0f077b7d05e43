// SPDX-License-Identifier: GPL-3.0-or-later
#include "pipeline.h"

#include "kernels/simd/simd.h"

namespace gr::ofdmsense::map {
namespace {

// Of the band: beside signals that take more, there is nothing to integrate.
constexpr double most_taken = 0.75;
// A faint signal should show again within this many times the time that it took.
constexpr double patience = 2.5;

window_status status_of(const cfloat* items, size_t count)
{
    if (!kernel::best_loops().all_finite(floats(items), 2 * count))
        return window_status::invalid;
    return std::all_of(items, items + count, [&](cfloat each) { return each == *items; })
               ? window_status::silent
               : window_status::ok;
}

//! The bins that some signals fill, on average over `count` samples.
double bins_filled(const std::vector<candidate>& listed, double count)
{
    double bins = 0;
    for (const detection& each : listed)
        bins += each.where.width() * each.where.duration() / count;
    return bins;
}

} // namespace

pipeline::pipeline(const plan_design& design, kernel::plan* detectors)
    : d_design(design.map, detectors ? design.members.size() : 0),
      d_front(front_end::make(d_design)), d_detectors(detectors), d_pooled(design.pooled),
      d_window(design.window.samples_in(design.window.frames)),
      d_records(d_design, d_front->view().size, design.window.rate),
      d_schedule(d_design, *d_front, d_records, d_pooled, design.window.rate),
      d_search(d_design, *d_front, d_schedule),
      d_exciser(d_design, *d_front, d_search.listed), d_tracker(d_design, d_records),
      d_occupancy(d_design, d_records, d_pooled), d_energy(d_design, design.window.rate)
{
    if (d_detectors)
        d_detectors->check_slow_votes(
            [this](const decision& vote) { return d_occupancy.has_signal_in(vote); });
}

void pipeline::restart(bool after_a_break)
{
    d_front->restart();
    d_schedule.restart();
    d_search.restart();
    if (d_integrator)
        d_integrator->restart();
    d_faint.clear();
    d_tracker.restart(after_a_break);
    d_occupancy.forget(HUGE_VAL);
    d_energy.restart();
    d_emptiness.forget(HUGE_VAL);
    pieces.restart();
    if (!after_a_break)
        d_segments = d_candidates = 0;
}

uint64_t pipeline::samples_in(uint64_t items) const
{
    return items / d_front->is.kept * d_front->is.period;
}

//! The nth segment's share of the significance level. The shares of any number sum to
//! under 1.
double pipeline::log_level() const
{
    const double n = d_segments, e = std::exp(1.0);
    return std::log(d_design.level * (1 / std::log(n + e - 1) - 1 / std::log(n + e)));
}

void pipeline::run(const segment& now, double threshold, findings& out)
{
    d_segments++;
    const size_t count = samples_in(now.count), decided = out.decisions.size();
    d_front->take(now.items, count);
    d_search.begin(count, log_level());
    d_mapped = false;
    d_exciser.begin(count, false);
    const bool skipped = d_schedule.skips_segment() && !pieces.is_waiting();
    if (!skipped)
        survey(now);

    const bool whole = d_front->samples();
    const cfloat* excised = whole ? d_exciser.excised(now.first, now.end) : nullptr;
    const cfloat* clean = excised ? excised : now.items + now.first;
    if (d_detectors) {
        if (d_pooled && (d_mapped || !d_schedule.runs_alone()))
            d_detectors->assign(d_schedule.duties(d_search.listed, d_occupancy.signals(),
                                                  now.origin, d_detectors->latency(),
                                                  d_window));
        d_detectors->process(clean, now.end - now.first, out.decisions);
        if (!d_mapped && !d_search.listed.empty() && !votes_fill(now))
            survey(now);
        examine_votes(now);
    }
    if (whole)
        integrate(now, clean);

    d_search.conclude(2 * samples_in(now.first));
    if (whole)
        find_others(now);
    track(now, out);
    if (d_detectors) {
        d_detectors->close(out.decisions);
        for (size_t i = decided; i < out.decisions.size(); i++)
            complete(out.decisions[i]);
        const double open =
            double(now.origin + now.end) - d_detectors->latency() - d_window;
        d_occupancy.forget(open);
        d_emptiness.forget(open);
    } else {
        decide_windows(now, threshold, out);
    }
    // Votes that failed in a skipped segment call for fresh gains.
    const bool settled =
        skipped != d_mapped && d_tracker.is_settled(now.origin + samples_in(now.first),
                                                    now.origin + samples_in(now.end));
    d_schedule.end_segment(
        d_search.listed, d_energy.others,
        {double(count), d_mapped, excised || !d_search.unplaced.empty(), settled});
}

void pipeline::complete(decision& result) const
{
    d_occupancy.complete(result);
    d_emptiness.complete(result);
}

void pipeline::survey(const segment& now)
{
    d_search.survey(d_tracker.expected(now.origin + samples_in(now.first)));
    d_mapped = true;
    d_exciser.begin(samples_in(now.count), true);
}

bool pipeline::votes_fill(const segment& now) const
{
    double voted = 0, unfinished = d_window;
    for (const decision& vote : d_detectors->hints) {
        voted += vote.busy_count;
        unfinished = std::max<double>(unfinished, vote.busy_count);
    }
    return voted > 0 && voted + unfinished > steady_share * (now.end - now.first);
}

//! Looks into the votes that no signal explains, strongest first.
void pipeline::examine_votes(const segment& now)
{
    const auto time_of = [](const decision& vote, double origin) {
        return region{vote.busy_start - origin,
                      vote.busy_start + vote.busy_count - origin, 0, 0};
    };
    const auto is_explained = [&](const decision& vote) {
        const double useful = d_design[d_design.id_of_member[vote.standard]].useful;
        return any_of(d_search.listed, [&](const detection& each) {
            return d_design[each.id].useful == useful &&
                   time_of(vote, now.origin).shared_time(each.where) > 0;
        });
    };
    std::vector<decision>& votes = d_detectors->hints;
    erase_if(votes, is_explained);
    std::stable_sort(votes.begin(), votes.end(),
                     [](const decision& a, const decision& b) {
                         return std::tie(a.log_p, a.standard, a.busy_start) <
                                std::tie(b.log_p, b.standard, b.busy_start);
                     });

    std::vector<bool> refuted(d_design.listed), seen_whole(d_design.listed);
    for (const decision& vote : votes) {
        const size_t id = d_design.id_of_member[vote.standard];
        const bool packets = d_design[id].packets;
        // A steady signal shows best in the whole segment, and a burst in its own vote.
        if ((!packets || votes.size() > 1) && !seen_whole[id] && !is_explained(vote) &&
            d_search.refutes(candidate_source::vote, 0, now.count, id) && !packets) {
            refuted[id] = true;
            d_occupancy.refute_votes(
                {double(now.origin), double(now.origin + now.count), 0, 0}, id);
        }
        seen_whole[id] = true;
        const region voted = time_of(vote, now.origin);
        if (!refuted[id] && vote.busy_count < now.count / 2 && !is_explained(vote) &&
            d_search.refutes(candidate_source::vote, voted.start, voted.end, id))
            d_occupancy.refute_votes(time_of(vote, 0), id);
    }
    votes.clear();
}

//! Adds the segment to the long integration, without the signals that are known.
void pipeline::integrate(const segment& now, const cfloat* excised)
{
    if (!d_integrator)
        d_integrator.emplace(d_design);
    const double size = d_front->view().size, usable = d_design.usable * size;
    std::vector<size_t> known;
    for (const detection& each : d_search.listed)
        known.push_back(each.id);
    const size_t length = now.end - now.first,
                 wanted = d_integrator->samples_wanted(length, known);
    const cfloat* x = nullptr;
    if (wanted && bins_filled(d_search.listed, now.count) <= most_taken * usable &&
        d_schedule.integrates())
        x = known.empty() ? excised : d_exciser.muted(now.first, now.first + wanted);

    const double start = now.origin + now.first;
    erase_if(d_faint,
             [&](const faint_signal& each) { return each.until < start + length / 2.0; });
    integrated_input input{d_integrator->samples()};
    for (candidate& found :
         d_integrator->integrate(x, length, start, known, log_level(), now.last)) {
        if (!d_mapped && !known.empty()) // a look would forget them
            survey(now);
        const double until = found.where.end + patience * found.where.duration();
        found.shift(-double(now.origin));
        found.where = {std::min(found.where.start, 0.0), double(now.count),
                       (size - usable) / 2, (size + usable) / 2};
        const bool stands = d_search.bears_out(found, input);
        erase_if(d_faint,
                 [&](const faint_signal& each) { return each.seen.id == found.id; });
        if (stands)
            d_faint.push_back({found, until, true});
    }
}

std::vector<detection> pipeline::faint_signals(const segment& now)
{
    std::vector<detection> signals;
    erase_if(d_faint, [&](faint_signal& each) {
        const auto placed = std::find_if(
            d_search.listed.begin(), d_search.listed.end(),
            [&](const detection& other) { return other.id == each.seen.id; });
        // What the search has placed needs no more waiting for, but may have begun
        // before.
        const bool waits = placed == d_search.listed.end();
        each.seen.where.end = now.count;
        // The floor holds so faint a signal too.
        each.seen.noise_mean_square = d_energy.noise / (1 + each.seen.snr);
        each.seen.mean_square = each.seen.snr * each.seen.noise_mean_square;
        if (waits || (each.fresh && placed->where.duration() > now.count / 2.0))
            signals.push_back(each.seen);
        each.fresh = false;
        each.seen.where.start = each.seen.period = 0;
        each.seen.sfo = {};
        return !waits;
    });
    return signals;
}

//! A segment that the map skips is still searched for energy, unless a steady signal
//! keeps its windows from being empty anyway.
void pipeline::find_others(const segment& now)
{
    const bool carried = !d_mapped && !d_search.listed.empty() && !d_design.every_segment;
    if (carried)
        d_energy.carry(now.count);
    else if (!d_mapped)
        d_front->analyse();
    // A search has compared every sample with the segment that it carries on.
    if (carried ? d_pooled : d_energy.look(d_front->view(), d_search.listed))
        d_emptiness.add_look(now.origin + now.first, now.origin + now.end,
                             d_energy.noise);
}

//! Hands what the segment held to the tracker and to the windows, in the stream's times.
void pipeline::track(const segment& now, findings& out)
{
    const auto in_the_stream = [&](detection seen) {
        seen.shift(now.origin);
        seen.log_p -= log_level() - std::log(d_design.level); // pays for all the segments
        return seen;
    };
    std::vector<detection> signals = faint_signals(now);
    signals.insert(signals.end(), d_search.listed.begin(), d_search.listed.end());
    for (detection& each : signals)
        d_occupancy.add_signal(each = in_the_stream(each));
    for (detection each : d_energy.others) {
        if (d_search.explains(each))
            continue;
        // The margins are the neighbouring segments'.
        each.where.start = std::max<double>(each.where.start, now.first);
        each.where.end = std::min<double>(each.where.end, now.end);
        each.shift(now.origin);
        if (each.where.duration() > 0)
            signals.push_back(each);
    }
    for (const detection& each : d_search.artefacts)
        signals.push_back(in_the_stream(each));
    for (const detection& each : signals)
        d_emptiness.add_signal(each);
    d_tracker.add(signals);
    for (const detection& each : d_search.unplaced)
        d_occupancy.add_unplaced(in_the_stream(each));
    for (const candidate& each : d_search.others)
        if (each.is_unexplained())
            d_occupancy.add_unexplained(in_the_stream(each).where,
                                        each.id == no_numerology ? 0
                                                                 : each.lengths.period);

    if (!d_design.explain)
        return;
    for (const auto* some : {&d_search.listed, &d_search.unplaced, &d_search.others})
        for (candidate each : *some) {
            each.shift(now.origin);
            out.candidates.push_back(d_records.record(each));
            out.candidates.back().index = d_candidates++;
        }
    trim(out.candidates);
}

void pipeline::decide_windows(const segment& now, double threshold, findings& out)
{
    const bool overloaded =
        d_front->is_overloaded(bins_filled(d_search.listed, samples_in(now.count)));
    const size_t items = d_window / d_front->is.period * d_front->is.kept;
    for (size_t first = now.first; first + items <= now.end; first += items) {
        decision& result = out.decisions.emplace_back();
        result.sample_start = now.origin + samples_in(first);
        result.sample_count = d_window;
        result.status = status_of(now.items + first, items);
        d_occupancy.decide(result, threshold, overloaded);
        d_emptiness.complete(result);
    }
    d_occupancy.forget(HUGE_VAL);
    d_emptiness.forget(HUGE_VAL);
}

void pipeline::report(const segment& held, double from, findings& out)
{
    std::vector<tracker::report> reports;
    for (const tracker::report& each : d_tracker.take(from)) {
        const bool is_ofdm = each.signal.kind == emission_kind::ofdm;
        if (is_ofdm)
            reports.push_back(each);
        if (is_ofdm || d_design.others)
            out.signals.push_back(each.signal);
    }
    pieces.cut(reports, held.items, held.origin, held.count, held.last, out.pieces);
    trim(out.pieces);
}

} // namespace gr::ofdmsense::map
