// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensor.h"

#include "pipeline.h"
#include <cstring>

namespace gr::ofdmsense::map {
namespace {

// A segment waits until this share of the next has come, so that the last is never a
// scrap.
constexpr size_t look_ahead_parts = 4, margin_parts = 32;
constexpr size_t picked_samples = 1 << 16; // at a time, to stay in cache

} // namespace

sensor::sensor(const plan_design& design, sample_format format) : d_format(format)
{
    const map_design& map = design.map;
    const bool mapped = !map.kinds.empty();
    kernel::require(mapped || !map.cosets.period, "cosets need a map");
    if (!mapped || (!design.members.empty() && !map.cosets.period))
        d_detectors.emplace(design, mapped ? sample_format::cf32 : format);
    if (!mapped)
        return;

    kernel::require(map.stretch >= margin_parts * std::max(map.cosets.period, 1u) &&
                        map.usable > 0 && map.usable <= 1,
                    "a map needs a segment, and a usable share of the band");
    d_map = std::make_unique<pipeline>(design, d_detectors ? &*d_detectors : nullptr);
    const front_end::traits& input = d_map->front().is;
    const auto items_in = [&](uint64_t samples) {
        return samples / input.period * input.kept;
    };
    d_segment = items_in(map.stretch);
    d_margin = items_in(map.stretch / margin_parts);
    d_map_latency = map.stretch + map.stretch / look_ahead_parts;
    if (d_detectors)
        return;
    const uint64_t window = design.window.samples_in(design.window.frames);
    kernel::require(
        window && window % input.period == 0 && map.stretch % window == 0,
        "a window must be whole periods of the cosets, and a segment whole windows");
    d_unit = items_in(window);
}

sensor::~sensor() = default;

void sensor::set_pfa(double pfa)
{
    d_pfa = pfa;
    if (d_detectors)
        d_detectors->set_pfa(pfa);
}

double sensor::threshold(double pfa) const
{
    return d_detectors ? d_detectors->threshold(pfa) : -std::log10(pfa);
}

uint64_t sensor::latency() const
{
    return d_map_latency + (d_detectors ? d_detectors->latency() : 0);
}

void sensor::process(const void* in, size_t count, findings& out)
{
    if (!d_map)
        return d_detectors->process(in, count, out.decisions);
    for (size_t done = 0; done < count; done += picked_samples) {
        size_t part = std::min(count - done, picked_samples);
        const void* items = d_map->front().pick(static_cast<const char*>(in) +
                                                    done * kernel::item_size(d_format),
                                                d_format, part);
        hold(items, part, out);
    }
}

void sensor::process_compressed(const void* z, size_t count, findings& out)
{
    if (d_detectors)
        d_detectors->process_compressed(static_cast<const cfloat*>(z), count,
                                        out.decisions);
    else
        hold(z, count, out);
}

void sensor::hold(const void* items, size_t count, findings& out)
{
    const size_t wanted = d_segment + d_segment / look_ahead_parts;
    d_held.resize(d_margin + wanted);
    for (size_t done = 0; done < count;) {
        const size_t part = std::min(count - done, d_lead_in + wanted - d_filled);
        kernel::to_floats(d_format,
                          static_cast<const char*>(items) +
                              done * kernel::item_size(d_format),
                          part, &d_held[d_filled]);
        done += part;
        if ((d_filled += part) == d_lead_in + wanted)
            advance(d_lead_in + d_segment, out);
    }
}

void sensor::catch_up(findings& out)
{
    if (holds_samples())
        advance(d_filled - (d_filled - d_lead_in) % d_unit, out);
}

segment sensor::held_until(size_t end, bool last) const
{
    return {d_held.data(), d_lead_in, end, std::min(end + d_margin, d_filled),
            d_origin,      last};
}

void sensor::advance(size_t end, findings& out)
{
    const segment now = held_until(end, false);
    d_map->run(now, -std::log10(d_pfa), out);
    d_lead_in = std::min(d_margin, end);
    const size_t spent = end - d_lead_in;
    d_origin += spent / d_map->front().is.kept * d_map->front().is.period;
    d_map->report(now, d_origin, out);
    std::memmove(d_held.data(), &d_held[spent], (d_filled -= spent) * sizeof(cfloat));
}

void sensor::flush(findings& out)
{
    if (d_map && d_filled >= d_lead_in + d_map->front().is.kept)
        d_map->run(held_until(d_filled, true), -std::log10(d_pfa), out);
    const size_t decided = out.decisions.size();
    if (d_detectors)
        d_detectors->flush(out.decisions);
    for (size_t i = decided; d_map && i < out.decisions.size(); i++)
        d_map->complete(out.decisions[i]);
    end_signals(out);
    restart(true);
}

void sensor::end_signals(findings& out)
{
    if (d_map)
        d_map->report(held_until(d_filled, true), HUGE_VAL, out);
}

void sensor::restart(bool after_a_break)
{
    if (d_detectors)
        d_detectors->restart();
    if (d_map)
        d_map->restart(after_a_break);
    d_filled = d_lead_in = d_origin = 0;
}

void sensor::require_servable(const piece_request& wanted) const
{
    kernel::require(
        d_map && d_map->front().is.period == 1,
        "only a map that reads every sample can give pieces of signals: leave "
        "levelling on, and give no cosets");
    kernel::require(wanted.sample_count <= piece_request::most_samples,
                    "a piece is too long: ask for at most 16,777,216 samples");
}

void sensor::request(const piece_request& wanted)
{
    require_servable(wanted);
    d_map->pieces.request(wanted);
}

void sensor::plan(const piece_plan& wanted)
{
    require_servable({0, wanted.band_count});
    for (const uint64_t count : wanted.counts)
        require_servable({0, count});
    d_map->pieces.plan(wanted);
}

} // namespace gr::ofdmsense::map
