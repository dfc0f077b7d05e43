// SPDX-License-Identifier: GPL-3.0-or-later
#include "occupancy.h"

#include "kernels/detector/statistic.h"

namespace gr::ofdmsense::map {
namespace {

region span_of(uint64_t start, uint64_t count)
{
    return {double(start), double(start + count), 0, 0};
}

//! Whether it does by more than the symbol or so to which its ends are known.
bool reaches_into(const region& window, const region& where, double period)
{
    return window.shared_time(where) > std::min(1.5 * period, window.duration() / 2);
}

} // namespace

void occupancy::add_unexplained(const region& where, double period)
{
    d_unexplained.push_back({where, period});
}

void occupancy::forget(double sample)
{
    const auto is_over = [&](const auto& each) {
        return each.where.end < sample;
    };
    erase_if(d_signals, is_over);
    erase_if(d_unplaced, is_over);
    erase_if(d_unexplained, is_over);
    erase_if(d_refuted, [&](const refuted& each) { return each.when.end < sample; });
}

bool occupancy::has_signal_in(const decision& vote) const
{
    const region busy = span_of(vote.busy_start, vote.busy_count);
    return any_of(d_signals, [&](const detection& each) {
        return busy.shared_time(each.where) > 0;
    });
}

void occupancy::complete(decision& result) const
{
    if (result.status == window_status::silent || result.status == window_status::invalid)
        return;
    const region busy = span_of(result.busy_start, result.busy_count);
    const size_t voted =
        result.occupied ? d_design.id_of_member[result.standard] : no_numerology;
    const auto rank = [&](const detection& each) {
        return std::tuple(each.id == voted, each.snr);
    };
    const detection* best = nullptr;
    for (const detection& each : d_signals)
        if (reaches_into(busy, each.where,
                         result.occupied ? 0 : d_design[each.id].period) &&
            (!best || rank(each) > rank(*best)))
            best = &each;

    if (best) {
        result.free = false;
        std::tie(result.offset_low, result.offset_high) = d_records.edges(best->where);
        result.snr_db = snr_db_of(*best);
        if (const signal_label* label = d_records.label(*best);
            label && label->member >= 0)
            result.standard = label->member;
        if (result.occupied && d_design.id_of_member[result.standard] != voted)
            result.timing = result.carrier_offset = decision::unknown;
    } else if (any_of(d_refuted, [&](const refuted& each) {
                   return each.id == voted && busy.shared_time(each.when) > 0;
               })) {
        take_back(result);
    }
    mark_unexplained(result);
}

void occupancy::take_back(decision& result) const
{
    result.status = window_status::periodic;
    result.statistic = 0;
    result.standard = d_pooled ? d_design.id_of_member.size() : 0;
    result.busy_start = result.sample_start;
    result.busy_count = result.sample_count;
    result.timing = result.carrier_offset = decision::unknown;
    kernel::decide(result, result.threshold);
}

void occupancy::decide(decision& result, double threshold, bool overloaded) const
{
    const region window = span_of(result.sample_start, result.sample_count);
    const bool judged = result.status == window_status::ok;
    const auto rank = [](const detection& each) {
        return std::tuple(!each.vague, each.snr);
    };
    const detection* best = nullptr;
    for (const std::vector<detection>* some : {&d_signals, &d_unplaced})
        for (const detection& each : *some)
            if (judged && each.where.shared_time(window) > 0) {
                overloaded |= some == &d_unplaced;
                result.log_p = std::min(result.log_p, each.log_p);
                best = !best || rank(each) > rank(*best) ? &each : best;
            }
    result.statistic = -result.log_p / std::log(10.0) + 0.0;
    kernel::decide(result, threshold);
    if (overloaded && judged)
        result.status = window_status::crowded;
    result.free &= !best && !overloaded;

    const region busy = best ? best->where : window;
    result.busy_start = std::max(busy.start, window.start);
    result.busy_count = std::ceil(std::min(busy.end, window.end)) - result.busy_start;
    result.standard = d_records.unnamed();
    if (best) {
        const ofdm_signal signal = d_records.signal(*best);
        result.standard = signal.standard;
        if (!best->vague)
            std::tie(result.offset_low, result.offset_high, result.snr_db) =
                std::tie(signal.offset_low, signal.offset_high, signal.snr_db);
    }
    if (judged)
        mark_unexplained(result);
}

void occupancy::mark_unexplained(decision& result) const
{
    const region window = span_of(result.sample_start, result.sample_count);
    for (const unexplained& each : d_unexplained)
        if (reaches_into(window, each.where, each.period)) {
            const auto [low, high] = d_records.edges(each.where);
            result.unexplained_low = std::fmin(result.unexplained_low, low);
            result.unexplained_high = std::fmax(result.unexplained_high, high);
            if (result.free ||
                (result.status == window_status::partial && std::isnan(result.snr_db)))
                result.status = window_status::unexplained;
            result.free = false;
        }
}

} // namespace gr::ofdmsense::map
