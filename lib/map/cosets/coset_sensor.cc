// SPDX-License-Identifier: GPL-3.0-or-later
#include "coset_sensor.h"

#include "kernels/detector/statistic.h"
#include "kernels/sampler/sampler.h"
#include "kernels/simd/simd.h"
#include <cstring>

namespace gr::ofdmsense::map {
namespace {

constexpr size_t piece_samples = 1 << 16; // picked from at a time, to stay in cache

const plan_design& checked(const plan_design& design)
{
    const coset_design& cosets = design.map.cosets;
    const uint64_t window = design.window.samples_in(design.window.frames);
    kernel::require(
        !design.map.kinds.empty() && cosets.offsets.size() >= 2 &&
            kernel::all_below(cosets.offsets, cosets.period) &&
            std::is_sorted(cosets.offsets.begin(), cosets.offsets.end(),
                           std::less_equal()),
        "cosets need a map, and two or more rising offsets within their period");
    kernel::require(
        window && window % cosets.period == 0 && design.map.stretch % window == 0,
        "a window must be whole periods of the cosets, and a stretch whole windows");
    return design;
}

//! Copies the cosets' items out of `count`, the first of which is at `phase`.
template <size_t Bytes>
size_t pick(const coset_design& cosets, const char* in, long phase, long count, char* out)
{
    size_t kept = 0;
    for (long start = -phase; start < count; start += cosets.period)
        for (const long offset : cosets.offsets)
            if (start + offset >= 0 && start + offset < count)
                std::memcpy(out + Bytes * kept++, in + Bytes * (start + offset), Bytes);
    return kept;
}

window_status status_of(const cfloat* z, size_t count)
{
    if (!kernel::best_loops().all_finite(floats(z), 2 * count))
        return window_status::invalid;
    return std::all_of(z, z + count, [&](cfloat each) { return each == *z; })
               ? window_status::silent
               : window_status::ok;
}

} // namespace

coset_sensor::coset_sensor(const plan_design& design, sample_format format)
    : stretch_sensor(checked(design), format),
      d_window(design.window.samples_in(design.window.frames)),
      d_window_items(d_window / d_design.cosets.period * d_design.cosets.offsets.size()),
      d_picked(piece_samples * kernel::item_size(format))
{
    for (const signal_kind& kind : d_design.kinds)
        d_names += kind.labels.size();
}

void coset_sensor::process(const void* in, size_t count, findings& out)
{
    const size_t bytes = kernel::item_size(d_format);
    const auto copy = bytes == 8 ? pick<8> : bytes == 4 ? pick<4> : pick<2>;
    for (size_t done = 0; done < count; done += piece_samples) {
        const size_t piece = std::min(count - done, piece_samples);
        hold(d_picked.data(),
             copy(d_design.cosets, static_cast<const char*>(in) + done * bytes, d_phase,
                  piece, d_picked.data()),
             out);
        d_phase = (d_phase + piece) % d_design.cosets.period;
    }
}

void coset_sensor::restart()
{
    stretch_sensor::restart();
    d_phase = 0;
}

void coset_sensor::take_stretch(size_t end, size_t count, bool, findings& out)
{
    if (!d_mapper->take_cosets(d_held.data(), samples_in(count)))
        map_view(samples_in(count));
    std::vector<sighting> sightings = d_mapper->sightings;
    sort_by_start(sightings);
    track(sightings);
    for (const sighting& each : d_mapper->unplaced)
        sightings.push_back(in_the_stream(each));
    for (size_t first = d_lead_in; first + d_window_items <= end; first += d_window_items)
        out.decisions.push_back(decide(first, sightings));
}

decision coset_sensor::decide(size_t first_item,
                              const std::vector<sighting>& sightings) const
{
    decision result;
    result.busy_start = result.sample_start = d_origin + samples_in(first_item);
    result.busy_count = result.sample_count = d_window;
    result.standard = d_names;
    result.status = status_of(&d_held[first_item], d_window_items);
    const region window{double(result.sample_start),
                        double(result.sample_start + d_window), 0, 0};
    const sighting* best = nullptr;
    bool crowded = d_mapper->is_too_full();
    for (const sighting& each : sightings) {
        if (result.status != window_status::ok || each.where.shared_time(window) <= 0)
            continue;
        crowded |= each.vague;
        result.log_p = std::min(result.log_p, each.log_p);
        if (!best ||
            std::tuple(!each.vague, each.snr) > std::tuple(!best->vague, best->snr))
            best = &each;
    }
    result.statistic = -result.log_p / std::log(10.0) + 0.0;
    kernel::decide(result, threshold(d_pfa));
    if (crowded && result.status == window_status::ok)
        result.status = window_status::crowded;
    result.free &= !best && !crowded;
    if (!best)
        return result;
    const ofdm_signal signal = d_tracker->describe(*best).first;
    result.standard = signal.standard;
    result.busy_start = std::max(best->where.start, window.start);
    result.busy_count =
        std::ceil(std::min(best->where.end, window.end)) - result.busy_start;
    if (!best->vague)
        std::tie(result.offset_low, result.offset_high, result.snr_db) =
            std::tie(signal.offset_low, signal.offset_high, signal.snr_db);
    return result;
}

} // namespace gr::ofdmsense::map
