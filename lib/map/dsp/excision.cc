// SPDX-License-Identifier: GPL-3.0-or-later
#include "excision.h"

#include "kernels/parallel.h"
#include <numeric>
#include <optional>
#include <volk/volk.h>

namespace gr::ofdmsense::map {
namespace {

// Over the cap. Clipping less would gain under a decibel, and would colour clean noise.
constexpr float steady_tolerance = 1.6f, burst_tolerance = 4;
// The standard error of a steady power is this over the root of the frames behind it.
constexpr float steady_error = 1.15f, steady_errors = 5;
// A kept signal that holds less of the excised power is raised to twice this share.
constexpr float least_share = 0.25f;
// Of its width, on each side: a signal's edges are not known more closely.
constexpr double skirt_share = 0.03;
// Of its steady power: a tile with less shows that it is off.
constexpr float off_share = 0.2f;
constexpr size_t dead_samples = 32;

//! Something wide may be the signal, and is brought to the cap. Something narrow only
//! adds noise, and goes as far below the cap as it was above.
float gain_for(float cap_over_power, bool narrow)
{
    return narrow ? cap_over_power : std::sqrt(cap_over_power);
}

//! The gains of one row of tiles at a time.
class row_gains
{
public:
    row_gains(const spectrogram& view, const std::vector<kept_signal>& signals,
              bool muting)
        : values(view.size), d_view(view), d_signals(signals), d_muting(muting),
          d_all(view, view.floor(), 0, view.size),
          d_rest(view, view.floor(), 0, view.size, HUGE_VAL)
    {
    }

    //! Returns whether any is not 1.
    bool find(size_t row)
    {
        const kept_signal* signal = strongest(row);
        (signal ? d_rest : d_all).gains(row, values.data());
        if (d_muting) {
            for (const kept_signal& each : d_signals)
                if (const auto [first, end] = bins_of(each); is_on(each, row))
                    std::fill(values.begin() + first, values.begin() + end, 0);
        } else if (signal) {
            const auto [first, end] = bins_of(*signal);
            if (signal != d_kept)
                d_own.emplace(d_view, signal->power, first, end);
            d_kept = signal;
            const float own = signal->power * signal->where.width();
            const float rest = d_view.floor() * (d_view.size - signal->where.width());
            if (own < least_share * (own + rest))
                volk_32f_s32f_multiply_32f(values.data(), values.data(),
                                           std::sqrt(own / rest), values.size());
            d_own->gains(row, values.data() + first);
            if (signal->is_packet && gains_little(row))
                std::fill(values.begin(), values.end(), 1);
        }
        int changed = 0; // a loop that may end early would not be vectorised
        for (const float gain : values)
            changed |= gain != 1;
        return changed;
    }

    buffer<float> values;

private:
    std::pair<size_t, size_t> bins_of(const kept_signal& signal) const
    {
        const double skirt = spectrogram::tile_bins + skirt_share * signal.where.width();
        return {index_near(signal.where.low - skirt, d_view.size),
                index_near(signal.where.high + skirt, d_view.size)};
    }

    //! Whether the gains would take out no more than a packet's own splatter.
    bool gains_little(size_t row) const
    {
        constexpr float least_removed = 0.05f; // of the row's power
        const float* powers = d_view.powers(row);
        float removed[spectrogram::tile_bins] = {};
        for (size_t f = 0; f < d_view.size; f += std::size(removed))
            for (size_t k = 0; k < std::size(removed); k++)
                removed[k] += powers[f + k] * (1 - values[f + k] * values[f + k]);
        return std::accumulate(removed, std::end(removed), 0.0f) <
               least_removed * spectrogram::tile_bins *
                   std::reduce(d_view.tiles(row), d_view.tiles(row) + d_view.columns);
    }

    bool is_on(const kept_signal& signal, size_t row) const
    {
        return signal.where.start < d_view.row_start(row + 2) &&
               signal.where.end > 2 * d_view.row_start(row) - d_view.row_start(row + 1);
    }

    const kept_signal* strongest(size_t row) const
    {
        const kept_signal* best = nullptr;
        for (const kept_signal& each : d_signals)
            if (is_on(each, row) && (!best || each.strength > best->strength))
                best = &each;
        return best;
    }

    const spectrogram& d_view;
    const std::vector<kept_signal>& d_signals;
    const bool d_muting;
    // Beside a known signal, even what is wide can only add noise.
    const clipper d_all, d_rest;
    const kept_signal* d_kept = nullptr;
    std::optional<clipper> d_own;
};

//! Puts back runs of one value, which the detectors must go on seeing as silent.
void restore_dead_runs(const cfloat* x, size_t count, cfloat* out)
{
    for (size_t n = 0; n + dead_samples < count; n += dead_samples) {
        size_t first = n, end = n;
        while (end < count && x[end] == x[n])
            end++;
        if (end < n + dead_samples)
            continue;
        while (first && x[first - 1] == x[n])
            first--;
        std::fill(out + first, out + end, x[n]);
        n = end - dead_samples;
    }
}

} // namespace

clipper::clipper(const spectrogram& view, float cap, size_t first, size_t end,
                 double narrow_share)
    : d_view(view), d_cap(cap), d_narrow_bins(narrow_share * (end - first)),
      d_first(first), d_steady_gains(end - first, 1)
{
    const float limit = cap * (steady_tolerance +
                               steady_errors * steady_error / std::sqrt(view.frames()));
    for (size_t f = first, run = first; f <= end; f++) {
        if (f < end && view.steady(f) > limit)
            continue;
        const bool narrow = f - run < d_narrow_bins;
        for (; run < f; run++)
            d_steady_gains[run - first] = gain_for(cap / view.steady(run), narrow);
        run = f + 1;
    }
    for (size_t c = first / spectrogram::tile_bins; c * spectrogram::tile_bins < end;
         c++) {
        d_off.push_back(std::min(off_share * view.quiet(c), burst_tolerance * cap));
        d_burst.push_back(
            std::max(spectrogram::burst_ratio * view.quiet(c), burst_tolerance * cap));
    }
}

bool clipper::is_usual(size_t row) const
{
    const float* tiles = d_view.tiles(row) + d_first / spectrogram::tile_bins;
    int unusual = 0;
    for (size_t c = 0; c < d_off.size(); c++)
        unusual |= (tiles[c] < d_off[c]) | (tiles[c] > d_burst[c]);
    return !unusual;
}

void clipper::gains(size_t row, float* out) const
{
    constexpr size_t bins = spectrogram::tile_bins;
    const size_t end = d_first + d_steady_gains.size();
    std::copy(d_steady_gains.begin(), d_steady_gains.end(), out);
    if (is_usual(row))
        return;
    for (size_t c = d_first / bins; c * bins < end; c++)
        if (d_view.tile(row, c) < d_off[c - d_first / bins])
            std::fill(out + std::max(c * bins, d_first) - d_first,
                      out + std::min((c + 1) * bins, end) - d_first, 1);
    const auto holds_burst = [&](size_t column) {
        return column * bins < end &&
               d_view.tile(row, column) > d_burst[column - d_first / bins];
    };
    for (size_t c = d_first / bins, run = c; run * bins < end; c++) {
        if (holds_burst(c))
            continue;
        const bool narrow = (c - run) * bins < d_narrow_bins;
        for (; run < c; run++) {
            const float gain = gain_for(
                std::max(d_cap, d_view.quiet(run)) / d_view.tile(row, run), narrow);
            for (size_t f = std::max(run * bins, d_first);
                 f < std::min((run + 1) * bins, end); f++)
                out[f - d_first] *= gain;
        }
        run = c + 1;
    }
}

// What is taken away is added to the samples, so that where nothing is, they stay exact.
static bool apply_gains(const spectrogram& view, const std::vector<kept_signal>& signals,
                        bool muting, const cfloat* x, size_t first, size_t end,
                        buffer<cfloat>& out)
{
    constexpr size_t tile_frames = spectrogram::tile_frames;
    const size_t hop = view.hop, first_hop = first / hop,
                 hops = (end + hop - 1) / hop - first_hop;
    bool needed = false;
    row_gains trial(view, signals, muting);
    for (size_t row = first_hop / tile_frames;
         row <= (first_hop + hops) / tile_frames && !needed; row++)
        needed = trial.find(row);
    if (!needed || !view.has_noise())
        return false;
    make_room(out, end - first);
    kernel::in_parts(hops, view.size, [&](size_t from, size_t to) {
        row_gains gains(view, signals, muting);
        buffer<cfloat> spectrum(view.size), samples(view.size), tail(hop), change(hop);
        bool changes = false;
        for (size_t t = first_hop + from; t <= first_hop + to; t++) {
            const bool opening = t == first_hop + from;
            if (opening || t % tile_frames == 0) {
                changes = gains.find(t / tile_frames);
                for (float& gain : gains.values)
                    gain -= 1;
            }
            if (changes) {
                weigh(spectrum.data(), view.frame(t), gains.values.data(), view.size);
                if (t < first_hop + to)
                    prefetch(view.frame(t + 1), view.size);
                view.inverse()(spectrum.data(), samples.data());
            } else {
                std::fill(samples.begin(), samples.end(), 0);
            }
            overlap_add(samples.data(), view.synthesis_window(), hop, tail.data(),
                        change.data());
            if (!opening) {
                const size_t start = (t - 1) * hop, from = std::max(start, first);
                const size_t count = std::min(start + hop, end) - from;
                volk_32fc_x2_add_32fc(&out[from - first], x + from, &change[from - start],
                                      count);
            }
        }
    });
    restore_dead_runs(x + first, end - first, out.data());
    return true;
}

bool excise(const spectrogram& view, const std::vector<kept_signal>& signals,
            const cfloat* x, size_t first, size_t end, buffer<cfloat>& out)
{
    return apply_gains(view, signals, false, x, first, end, out);
}

bool mute(const spectrogram& view, const std::vector<kept_signal>& signals,
          const cfloat* x, size_t first, size_t end, buffer<cfloat>& out)
{
    return apply_gains(view, signals, true, x, first, end, out);
}

std::vector<float> steady_gains(const spectrogram& view, std::vector<kept_signal> signals,
                                bool muting)
{
    for (kept_signal& each : signals)
        std::tie(each.where.start, each.where.end) = std::tuple(0, view.samples());
    std::vector<float> least(view.size, 1);
    row_gains gains(view, signals, muting);
    // The first and last rows hold the segment's own edges, which are clicks.
    for (size_t row = 1; row + 2 < view.rows() && view.has_noise(); row++)
        if (gains.find(row))
            for (size_t f = 0; f < view.size; f++)
                least[f] = std::min(least[f], gains.values[f]);
    return least;
}

} // namespace gr::ofdmsense::map
