// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensor.h"

#include "leads/boxes.h"
#include <utility>

namespace gr::ofdmsense::map {
namespace {

// A calm band is mapped again after this many stretches, then twice as many, up to the
// last.
constexpr size_t first_skipped = 4, most_skipped = 256;
// Of a stretch: votes on this much bear out a steady signal.
constexpr double voted_share = 0.9;
// Of the band: beside signals that take more, there is nothing to listen to.
constexpr double most_taken = 0.75;
// A closer look does not miss a true signal that gives this statistic in one stretch.
constexpr double plain_statistic = 120;

region busy_part(const decision& vote, uint64_t origin)
{
    const double start = double(vote.busy_start) - origin;
    return {start, start + vote.busy_count, 0, 0};
}

//! Whether some sightings, in order of their starts, are one signal that never pauses, or
//! none.
bool fill_the_view(const std::vector<sighting>& sightings, double count)
{
    double reached = 0;
    for (const sighting& each : sightings) {
        if (each.where.start > reached ||
            each.where.shared_band(sightings[0].where) < each.where.width() / 2)
            return false;
        reached = std::max(reached, each.where.end);
    }
    return sightings.empty() || reached >= count;
}

} // namespace

sensor::sensor(const plan_design& design, sample_format format)
    : stretch_sensor(design, format), d_pooled(design.pooled),
      d_window(design.window.samples_in(design.window.frames)),
      d_plan(design, d_design.kinds.empty() ? format : sample_format::cf32),
      d_kind_of(design.members.size())
{
    if (d_design.kinds.empty())
        return;
    d_listener.emplace(d_design);
    for (size_t kind = 0; kind < d_design.kinds.size(); kind++)
        for (const signal_label& label : d_design.kinds[kind].labels)
            if (label.member >= 0)
                d_kind_of.at(label.member) = kind;
}

void sensor::process(const void* in, size_t count, findings& out)
{
    if (d_mapper)
        hold(in, count, out);
    else
        d_plan.process(in, count, out.decisions);
}

void sensor::decide_the_rest(findings& out)
{
    const size_t before = out.decisions.size();
    d_plan.flush(out.decisions);
    if (d_mapper)
        std::for_each(out.decisions.begin() + before, out.decisions.end(),
                      [&](decision& each) { complete(each); });
}

void sensor::restart()
{
    stretch_sensor::restart();
    d_plan.restart();
    if (d_listener)
        d_listener->restart();
    d_in_charge.reset();
    d_calm.reset();
    d_undecided.clear();
    d_refusals.clear();
}

void sensor::take_stretch(size_t end, size_t count, bool last, findings& out)
{
    const cfloat* x = d_held.data();
    const size_t before = out.decisions.size();
    std::vector<sighting>& sightings = d_mapper->sightings;
    // A search costs more than its map, so only a plan of one gains by skipping that.
    const glance now = d_pooled ? glance() : glance(x, count);
    const bool calm = d_calm && d_calm->matches(now);
    bool mapped = !calm || d_skipped >= d_most_skipped, levelled = false;
    if (mapped) {
        map_view(count);
        levelled =
            level(d_mapper->view(), spared_signals(), x, d_lead_in, end, d_levelled);
    }
    if (d_pooled)
        d_plan.focus(member_in_charge(count), members_called());
    if (d_plan.keeps_vigil()) {
        std::vector<kernel::vigil::span> rises;
        for (const region& each : find_rises(d_mapper->view()))
            rises.push_back(
                {d_origin + uint64_t(each.start), d_origin + uint64_t(each.end)});
        d_plan.expect(std::move(rises));
    }
    const cfloat* voted_on = levelled ? d_levelled.data() : x + d_lead_in;
    d_plan.process(voted_on, end - d_lead_in, out.decisions);
    if (!mapped && !sightings.empty() && !votes_bear_out(d_lead_in, end)) {
        map_view(count);
        mapped = true;
    }
    if (!mapped && !sightings.empty()) {
        sightings.erase(sightings.begin(), sightings.end() - 1);
        std::tie(sightings[0].where.start, sightings[0].where.end) = std::tuple(0, count);
        sightings[0].clock = {};
    }
    bool viewed = mapped;
    follow_hints(x, count, viewed);
    std::vector<sighting> all = listen(voted_on, end, count, viewed, last);
    sort_by_start(sightings);
    all.insert(all.end(), sightings.begin(), sightings.end());
    record(all, end, out.decisions.begin() + before, out.decisions.end());

    d_skipped = mapped ? 0 : d_skipped + 1;
    if (mapped) {
        d_most_skipped =
            calm ? std::min(2 * d_most_skipped, most_skipped) : first_skipped;
        d_calm = now;
    }
    if (levelled || !fill_the_view(sightings, count))
        d_calm.reset();
}

std::vector<spared> sensor::spared_signals() const
{
    std::vector<spared> signals;
    for (const sighting& each : d_mapper->sightings)
        signals.push_back({each.where, float(each.power), each.strength()});
    return signals;
}

//! Hands a stretch's sightings to the tracker, and to its decisions.
void sensor::record(std::vector<sighting> sightings, size_t end,
                    std::vector<decision>::iterator first,
                    std::vector<decision>::iterator last)
{
    track(sightings);
    d_undecided.insert(d_undecided.end(), sightings.begin(), sightings.end());
    std::for_each(first, last, [&](decision& each) { complete(each); });
    const double decided = double(d_origin + end) - d_plan.latency() - d_window;
    const auto forget = [&](auto& some, auto end_of) {
        some.erase(
            std::remove_if(some.begin(), some.end(),
                           [&](const auto& each) { return end_of(each) < decided; }),
            some.end());
    };
    forget(d_undecided, [](const sighting& each) { return each.where.end; });
    forget(d_refusals, [](const refusal& each) { return each.when.end; });
}

//! Gives the signals that only the evidence of many stretches shows. `heard` is the
//! stretch as the plan had it.
std::vector<sighting> sensor::listen(const cfloat* heard, size_t end, size_t count,
                                     bool& viewed, bool last)
{
    const std::vector<sighting>& sightings = d_mapper->sightings;
    const double size = d_mapper->view().size, usable = d_design.usable * size;
    std::vector<size_t> known;
    double taken = 0;
    for (const sighting& each : sightings) {
        known.push_back(each.kind);
        taken += each.where.duration() * each.where.width() / (count * usable);
    }
    const size_t length = end - d_lead_in,
                 wanted = d_listener->samples_wanted(length, known);
    if (taken > most_taken || (wanted && !known.empty() &&
                               !mute(d_mapper->view(), spared_signals(), d_held.data(),
                                     d_lead_in, d_lead_in + wanted, d_levelled)))
        heard = nullptr;
    else if (!known.empty())
        heard = d_levelled.data();
    d_listener->hear(heard, length, d_origin + d_lead_in, known, log_level(), last);

    std::vector<listener::hearing>& hearings = d_listener->hearings;
    std::vector<sighting> faint;
    for (auto each = hearings.begin(); each != hearings.end();) {
        if (each->fresh && !std::exchange(viewed, true))
            d_mapper->begin(d_held.data(), count, log_level(), false);
        if (each->fresh && !bears_out(*each, count)) {
            each = hearings.erase(each);
            continue;
        }
        const auto seen =
            std::find_if(sightings.begin(), sightings.end(),
                         [&](const sighting& other) { return other.kind == each->kind; });
        const region where{each->fresh ? std::min(each->start - d_origin, 0.0) : 0,
                           double(count), (size - usable) / 2, (size + usable) / 2};
        // What a closer look has placed needs no more waiting for.
        if (seen == sightings.end() ||
            (each->fresh && seen->where.duration() > count / 2.0)) {
            sighting& signal = faint.emplace_back(sighting{
                where, each->kind, each->snr, 0, each->log_p, 0, false, false, false});
            signal.clock = each->fresh ? each->clock : clock_estimate();
            signal.timing = each->timing - d_origin;
            signal.vague = true;
        }
        each = seen == sightings.end() ? each + 1 : hearings.erase(each);
    }
    return faint;
}

//! What is strong enough for a closer look must pass it.
bool sensor::bears_out(const listener::hearing& heard, size_t count)
{
    const size_t before = d_mapper->sightings.size();
    return !d_mapper->refutes(0, count, heard.kind) &&
           (d_mapper->sightings.size() > before ||
            heard.density * count < plain_statistic);
}

//! While one signal fills every window, no other member's vote could change a decision.
std::optional<uint32_t> sensor::member_in_charge(size_t count)
{
    const std::vector<sighting>& sightings = d_mapper->sightings;
    const auto strongest = std::max_element(
        sightings.begin(), sightings.end(),
        [](const sighting& a, const sighting& b) { return a.strength() < b.strength(); });
    const auto covered = [&](const sighting& signal) {
        double samples = 0;
        for (const sighting& each : sightings)
            samples +=
                each.kind == signal.kind && each.where.shared_band(signal.where) > 0
                    ? each.where.duration()
                    : 0;
        return samples;
    };
    std::optional<uint32_t> member;
    if (strongest != sightings.end() && strongest->snr > 1 &&
        covered(*strongest) > voted_share * count)
        if (const signal_label* label = d_tracker->describe(*strongest).second;
            label && label->member >= 0)
            member = label->member;
    // The others finish the windows that they began before it came.
    d_in_charge_since = member && member == d_in_charge ? d_in_charge_since : d_origin;
    d_in_charge = member;
    return d_origin - d_in_charge_since >=
                   std::min<uint64_t>(d_plan.latency(), d_in_charge_since + 1)
               ? member
               : std::nullopt;
}

//! Those whose kinds are on now, or were so lately that a window may still be open.
std::vector<bool> sensor::members_called() const
{
    std::vector<bool> called(d_kind_of.size());
    const auto call = [&](const auto& sightings) {
        for (const sighting& each : sightings)
            for (const signal_label& label : d_design.kinds[each.kind].labels)
                if (label.member >= 0)
                    called[label.member] = true;
    };
    call(d_mapper->sightings);
    call(d_undecided);
    return called;
}

bool sensor::votes_bear_out(size_t first, size_t end) const
{
    double voted = d_window; // the last is not complete yet
    for (const decision& hint : d_plan.hints)
        voted += hint.busy_count;
    return !d_plan.hints.empty() && voted > voted_share * (end - first);
}

//! Looks into the votes that no signal explains, strongest first.
void sensor::follow_hints(const cfloat* x, size_t count, bool& viewed)
{
    std::vector<decision>& hints = d_plan.hints;
    const auto explained = [&](const decision& hint) {
        const region voted = busy_part(hint, d_origin);
        const size_t kind = d_kind_of[hint.standard];
        for (const sighting& each : d_mapper->sightings)
            if (d_design.kinds[each.kind].useful == d_design.kinds[kind].useful &&
                voted.shared_time(each.where) > 0)
                return true;
        return false;
    };
    hints.erase(std::remove_if(hints.begin(), hints.end(), explained), hints.end());
    std::stable_sort(hints.begin(), hints.end(),
                     [](const decision& a, const decision& b) {
                         return std::tie(a.log_p, a.standard, a.busy_start) <
                                std::tie(b.log_p, b.standard, b.busy_start);
                     });
    if (!hints.empty() && !std::exchange(viewed, true))
        d_mapper->begin(x, count, log_level(), false);
    std::vector<bool> refuted(d_design.kinds.size()), seen_whole(d_design.kinds.size());
    for (const decision& hint : hints) {
        const size_t kind = d_kind_of[hint.standard];
        const region voted = busy_part(hint, d_origin);
        // A steady signal shows best in the whole view, and a burst in its own vote.
        if ((!d_design.kinds[kind].packets || hints.size() > 1) && !seen_whole[kind] &&
            !explained(hint))
            if (d_mapper->refutes(0, count, kind) && !d_design.kinds[kind].packets) {
                refuted[kind] = true;
                d_refusals.push_back(
                    {{double(d_origin), double(d_origin + count), 0, 0}, kind});
            }
        seen_whole[kind] = true;
        if (explained(hint))
            continue;
        if (!refuted[kind] && hint.busy_count < count / 2 &&
            d_mapper->refutes(voted.start, voted.end, kind))
            d_refusals.push_back({busy_part(hint, 0), kind});
    }
    hints.clear();
}

//! Gives a decision the band of its signal, and takes back one that the map refutes.
void sensor::complete(decision& result) const
{
    if (result.status == window_status::silent || result.status == window_status::invalid)
        return;
    const region busy = busy_part(result, 0);
    const size_t kind = result.occupied ? d_kind_of[result.standard] : SIZE_MAX;
    const auto rank = [&](const sighting& each) {
        return std::tuple(each.kind == kind, each.snr);
    };
    const sighting* best = nullptr;
    for (const sighting& each : d_undecided) {
        const double overlap = busy.shared_time(each.where);
        // A signal's ends are known to a symbol or so.
        const double least =
            std::min(1.5 * d_design.kinds[each.kind].period, busy.duration() / 2);
        if (overlap > (result.occupied ? 0 : least) &&
            (!best || rank(each) > rank(*best)))
            best = &each;
    }
    result.free &= !best;
    if (best) {
        const auto [signal, label] = d_tracker->describe(*best);
        std::tie(result.offset_low, result.offset_high, result.snr_db) =
            std::tie(signal.offset_low, signal.offset_high, signal.snr_db);
        if (label && label->member >= 0)
            result.standard = label->member;
        if (result.occupied && d_kind_of[result.standard] != kind)
            result.timing = result.carrier_offset = decision::unknown;
    } else if (result.occupied && std::any_of(d_refusals.begin(), d_refusals.end(),
                                              [&](const refusal& each) {
                                                  return each.kind == kind &&
                                                         busy.shared_time(each.when) > 0;
                                              })) {
        result.status = window_status::periodic;
        result.statistic = 0;
        result.standard = d_pooled ? d_kind_of.size() : 0;
        result.busy_start = result.sample_start;
        result.busy_count = result.sample_count;
        result.timing = result.carrier_offset = decision::unknown;
        kernel::decide(result, result.threshold);
    }
}

} // namespace gr::ofdmsense::map
