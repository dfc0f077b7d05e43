// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_choice.h"

namespace gr::ofdmsense {
namespace {

// A signal is in a channel if they share this much of the narrower. Less is its skirt.
constexpr double least_shared = 0.1;
// Channels whose power densities are within this factor, or 1 dB, are equally quiet.
constexpr double equally_quiet = 1.26;

} // namespace

channel_choice::channel_choice(const gate_design& design)
    : d_designs(design.channels),
      d_passband(design.energy.passband * design.sensor.window.rate),
      d_step(listening_step(design.sensor.window.rate)), d_hold_off(design.hold_off),
      d_needs_empty(design.sensor.map.others),
      d_sensor(design.sensor, sample_format::cf32),
      d_energy(design.energy, design.sensor.window.rate)
{
    kernel::require(!design.sensor.map.cosets.period, "a gate reads every sample");
    d_sensor.set_pfa(design.pfa);
    channel_choice::restart(design.frequency);
}

void channel_choice::restart(double frequency)
{
    const double centre = std::isnan(frequency) ? 0 : frequency;
    std::vector<energy_cca::band> bands;
    d_options.clear();
    d_status = gate_status::outside;
    for (const channel_design& each : d_designs) {
        const double offset = each.frequency - centre, half = each.width / 2;
        const bool in_band = std::abs(offset) + half <= d_passband / 2;
        d_options.push_back({offset - half, offset + half, in_band});
        bands.push_back({in_band ? offset - half : 0, in_band ? offset + half : 0});
        if (in_band)
            d_status = gate_status::listening;
    }
    d_sensor.restart();
    d_energy.restart(bands, frequency);
    d_found = {};
    d_heard = d_judged = d_faulted = 0;
    d_chosen.reset();
}

size_t channel_choice::listen(const gr_complex* x, size_t count)
{
    if (d_status == gate_status::outside)
        return count;
    count = std::min<uint64_t>(count, d_step - d_heard % d_step);
    count = d_energy.process(x, count, d_chosen);
    d_sensor.process(x, count, d_found);
    d_heard += count;
    if (d_heard % d_step == 0 || (d_chosen && d_energy.heard_at(*d_chosen) == d_heard)) {
        if (d_energy.silent_at() > d_faulted)
            object(gate_status::silent);
        if (d_energy.invalid_at() > d_faulted)
            object(gate_status::unsure);
        if (!d_energy.is_ready())
            d_faulted = d_heard;
        weigh_findings();
        choose();
    }
    return count;
}

void channel_choice::object(gate_status reason)
{
    if (d_status == gate_status::outside)
        return;
    d_faulted = d_heard;
    d_status = reason;
    d_chosen.reset();
}

void channel_choice::object_between(double low, double high, uint64_t sample)
{
    for (option& each : d_options)
        if (std::min(high, each.high) - std::max(low, each.low) >=
            least_shared * std::min(high - low, each.high - each.low))
            each.objected = std::max(each.objected, sample);
}

void channel_choice::weigh_findings()
{
    for (size_t index = 0; index < d_options.size(); index++)
        d_options[index].objected =
            std::max(d_options[index].objected, d_energy.heard_at(index));
    for (const ofdm_signal& each : d_found.signals)
        if (each.kind != emission_kind::image)
            object_between(each.offset_low, each.offset_high,
                           each.ongoing ? d_heard
                                        : each.sample_start + each.sample_count);
    for (const decision& result : d_found.decisions) {
        d_judged = result.sample_start + result.sample_count;
        if (result.status == window_status::silent)
            object(gate_status::silent);
        else if (result.status == window_status::invalid ||
                 (d_needs_empty && std::isnan(result.noise_dbfs)))
            object(gate_status::unsure);
        else if (!std::isnan(result.unexplained_low))
            object_between(result.unexplained_low, result.unexplained_high, d_judged);
        else if (result.occupied && std::isnan(result.snr_db)) // It may be anywhere.
            object_between(-HUGE_VAL, HUGE_VAL, d_judged);
    }
    d_found.clear();
}

void channel_choice::choose()
{
    if (d_judged <= d_faulted + d_hold_off)
        return;
    const auto is_empty = [&](size_t index) {
        const option& each = d_options[index];
        return each.in_band && d_judged > each.objected + d_hold_off;
    };
    if (d_chosen && is_empty(*d_chosen))
        return;
    d_chosen.reset();
    for (size_t index = 0; index < d_options.size(); index++)
        if (is_empty(index) && (!d_chosen || is_better(index, *d_chosen)))
            d_chosen = index;
    d_status = d_chosen ? gate_status::free : gate_status::full;
}

//! The quieter, or else the one that has been empty for longer.
bool channel_choice::is_better(size_t one, size_t other) const
{
    const double ratio = d_energy.power(one) / d_designs[one].width /
                         (d_energy.power(other) / d_designs[other].width);
    if (ratio > equally_quiet || ratio < 1 / equally_quiet)
        return ratio < 1;
    return d_options[one].objected < d_options[other].objected;
}

} // namespace gr::ofdmsense
