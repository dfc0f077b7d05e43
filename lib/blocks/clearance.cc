// SPDX-License-Identifier: GPL-3.0-or-later
#include "clearance.h"

#include <utility>

namespace gr::ofdmsense {
namespace {

constexpr energy_cca::band whole_band{-HUGE_VAL, HUGE_VAL};

gate_status reason_for(const decision& result)
{
    if (result.status == window_status::ok)
        return gate_status::occupied;
    return result.status == window_status::silent ? gate_status::silent
                                                  : gate_status::unsure;
}

} // namespace

clearance::clearance(const gate_design& design)
    : d_step(listening_step(design.sensor.window.rate)), d_hold_off(design.hold_off),
      d_needs_empty(design.energy.bins && design.sensor.map.others),
      d_sensor(design.sensor, sample_format::cf32)
{
    kernel::require(!design.sensor.map.cosets.period, "a gate reads every sample");
    d_sensor.set_pfa(design.pfa);
    for (const lookout_design& each : design.lookouts)
        d_fast_detectors.push_back({kernel::chain(each.sampler, sample_format::cf32,
                                                  kernel::stages_for(each.test, {})),
                                    each.delay, std::log(each.pfa)});
    if (design.energy.bins) {
        d_energy.emplace(design.energy, design.sensor.window.rate);
        d_energy->restart({whole_band}, design.frequency);
    }
}

size_t clearance::listen(const gr_complex* x, size_t count)
{
    count = std::min<uint64_t>(count, d_step - d_heard % d_step);
    const bool open = d_status == gate_status::free;
    if (d_energy)
        count =
            d_energy->process(x, count, open ? std::optional<size_t>(0) : std::nullopt);
    for (fast_detector& each : d_fast_detectors) {
        const size_t early = std::clamp(each.delay, d_heard, d_heard + count) - d_heard;
        const size_t before = d_objections.size();
        each.detector.process(x + early, count - early, d_objections);
        // Noise looks periodic now and then, which matters only if it would have passed.
        const auto is_noise = [&](const decision& vote) {
            return vote.log_p > each.log_pfa && (vote.status == window_status::ok ||
                                                 vote.status == window_status::periodic);
        };
        d_objections.erase(
            std::remove_if(d_objections.begin() + before, d_objections.end(), is_noise),
            d_objections.end());
    }
    d_sensor.process(x, count, d_found);
    d_heard += count;
    if (d_energy && (open || d_heard % d_step == 0))
        weigh_energy();
    if (d_heard % d_step == 0) {
        weigh_votes();
        weigh_decisions();
    }
    return count;
}

void clearance::splice()
{
    if (d_energy)
        d_energy->splice();
}

void clearance::restart(double frequency)
{
    if (d_energy)
        d_energy->restart({whole_band}, frequency);
    d_sensor.restart();
    for (fast_detector& each : d_fast_detectors)
        each.detector.restart();
    d_found = {};
    d_objections.clear();
    d_heard = d_objected = d_loud = 0;
    d_last_was_free = false;
    d_status = gate_status::listening;
}

void clearance::object(gate_status reason)
{
    // OFDM has energy, and a signal's edges and gaps can look periodic: that is no news.
    const auto still_is = [&](gate_status status, uint64_t last) {
        return d_status == status && d_heard <= last + d_sensor.latency();
    };
    const bool vague = reason == gate_status::unsure;
    if (!((vague || reason == gate_status::energy) &&
          still_is(gate_status::occupied, d_occupied)) &&
        !(vague && still_is(gate_status::energy, d_loud)))
        d_status = reason;
    if (reason == gate_status::occupied)
        d_occupied = d_heard;
    if (reason == gate_status::energy)
        d_loud = d_heard;
    d_objected = d_heard;
}

void clearance::weigh_energy()
{
    if (!d_energy->is_ready())
        d_objected = d_heard;
    else if (d_energy->heard_at(0) > d_loud)
        object(gate_status::energy);
}

void clearance::weigh_votes()
{
    const auto plainest = std::min_element(
        d_objections.begin(), d_objections.end(),
        [](const decision& a, const decision& b) { return a.status < b.status; });
    if (plainest != d_objections.end())
        object(reason_for(*plainest));
    d_objections.clear();
}

void clearance::weigh_decisions()
{
    for (const decision& result : d_found.decisions) {
        const uint64_t end = result.sample_start + result.sample_count;
        // In noise, about one vote in a thousand is refused. If that was the window's
        // only one, it has none.
        const bool lacks_a_vote =
            result.status == window_status::partial && std::isnan(result.snr_db);
        if (std::exchange(d_last_was_free, result.free) && lacks_a_vote)
            continue;
        if (!result.free)
            object(reason_for(result));
        else if (d_needs_empty && !result.empty)
            object(std::isnan(result.noise_dbfs) ? gate_status::unsure
                                                 : gate_status::energy);
        else if (result.sample_start >= d_objected && end >= d_objected + d_hold_off)
            d_status = gate_status::free;
    }
    d_found.clear();
}

} // namespace gr::ofdmsense
