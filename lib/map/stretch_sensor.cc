// SPDX-License-Identifier: GPL-3.0-or-later
#include "stretch_sensor.h"

#include "cosets/coset_sensor.h"
#include "kernels/sampler/sampler.h"
#include "sensor.h"
#include <cstring>

namespace gr::ofdmsense::map {
namespace {

// A stretch waits until this share of the next has come, so that the last is never a
// scrap.
constexpr size_t look_ahead_parts = 4, margin_parts = 32;

} // namespace

std::unique_ptr<stretch_sensor> stretch_sensor::make(const plan_design& design,
                                                     sample_format format)
{
    if (design.map.cosets.period)
        return std::make_unique<coset_sensor>(design, format);
    return std::make_unique<sensor>(design, format);
}

stretch_sensor::stretch_sensor(const plan_design& design, sample_format format)
    : d_design(design.map), d_format(format),
      d_period(std::max(d_design.cosets.period, 1u)),
      d_kept(std::max<size_t>(d_design.cosets.offsets.size(), 1)),
      d_stretch(d_design.stretch / d_period * d_kept),
      d_margin(d_design.stretch / margin_parts / d_period * d_kept),
      d_unit(d_design.cosets.period
                 ? design.window.samples_in(design.window.frames) / d_period * d_kept
                 : 1)
{
    if (d_design.kinds.empty())
        return;
    kernel::require(d_margin > 0 && d_design.usable > 0 && d_design.usable <= 1,
                    "a map needs a stretch, and a usable share of the band");
    d_mapper.emplace(d_design);
    d_tracker.emplace(d_design, d_mapper->view().size, design.window.rate);
}

uint64_t stretch_sensor::map_latency() const
{
    return d_mapper ? d_design.stretch + d_design.stretch / look_ahead_parts : 0;
}

void stretch_sensor::hold(const void* items, size_t count, findings& out)
{
    const size_t wanted = d_stretch + d_stretch / look_ahead_parts;
    d_held.resize(d_margin + wanted);
    for (size_t done = 0; done < count;) {
        const size_t part = std::min(count - done, d_lead_in + wanted - d_filled);
        kernel::to_floats(d_format,
                          static_cast<const char*>(items) +
                              done * kernel::item_size(d_format),
                          part, &d_held[d_filled]);
        done += part;
        if ((d_filled += part) == d_lead_in + wanted)
            advance(d_lead_in + d_stretch, out);
    }
}

void stretch_sensor::catch_up(findings& out)
{
    if (holds_samples())
        advance(d_filled - (d_filled - d_lead_in) % d_unit, out);
}

void stretch_sensor::advance(size_t end, findings& out)
{
    d_stretches++;
    take_stretch(end, std::min(end + d_margin, d_filled), false, out);
    d_lead_in = std::min(d_margin, end);
    const size_t spent = end - d_lead_in;
    std::memmove(d_held.data(), &d_held[spent], (d_filled -= spent) * sizeof(cfloat));
    d_origin += samples_in(spent);
    d_tracker->report(d_origin, out.signals);
}

void stretch_sensor::flush(findings& out)
{
    if (d_filled >= d_lead_in + d_kept) {
        d_stretches++;
        take_stretch(d_filled, d_filled, true, out);
    }
    decide_the_rest(out);
    end_signals(out);
    // A break does not renew the run's allowance of false signals.
    const uint64_t stretches = d_stretches;
    restart();
    d_stretches = stretches;
}

void stretch_sensor::end_signals(findings& out)
{
    if (d_tracker)
        d_tracker->report(HUGE_VAL, out.signals);
}

void stretch_sensor::restart()
{
    if (d_mapper) {
        d_mapper->restart();
        d_tracker->restart();
    }
    d_filled = d_lead_in = d_origin = d_stretches = 0;
}

//! The nth stretch's share of the level. The shares of any number sum to under 1.
double stretch_sensor::log_level() const
{
    const double n = d_stretches, e = std::exp(1.0);
    return std::log(d_design.level * (1 / std::log(n + e - 1) - 1 / std::log(n + e)));
}

void stretch_sensor::map_view(size_t count)
{
    d_mapper->begin(d_held.data(), count, log_level(), true);
    for (const sighting& earlier : d_tracker->expected(d_origin + samples_in(d_lead_in)))
        d_mapper->follow(earlier);
    d_mapper->survey();
}

sighting stretch_sensor::in_the_stream(sighting seen) const
{
    seen.where.start += d_origin;
    seen.where.end += d_origin;
    seen.timing += d_origin;
    seen.log_p -= log_level() - std::log(d_design.level);
    return seen;
}

void stretch_sensor::track(std::vector<sighting>& sightings)
{
    for (sighting& each : sightings)
        each = in_the_stream(each);
    d_tracker->add(sightings);
}

} // namespace gr::ofdmsense::map
