// SPDX-License-Identifier: GPL-3.0-or-later
#include "prefix_sums.h"

#include <cmath>
#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

// What tones may leave and still be all there is: 40 dB down if there are more than can
// be cancelled, as when a tone is quantised, and otherwise 50, since a real carrier can
// be strong.
constexpr double crowded_remainder = 1e-4, tone_remainder = 1e-5;

size_t chunk_count(const blind_design& design)
{
    require(design.shape.rows >= 1 && design.bins >= 1 && design.segments >= 2 &&
                design.segments < design.shape.frames,
            "the blind test needs bins, and from 2 to N_B - 1 segments");
    return (design.shape.frames - 1 + design.segments - 1) / design.segments;
}

//! Removing `removed` directions from `frames` frames correlates their products. Returns
//! the variance of the products' sum over what their spread suggests.
double inflation(double frames, double removed)
{
    const double kept = 1 - removed / frames;
    const double own = kept * kept, shared = (kept - own) / (frames - 1);
    return (own + (frames - 2) * shared) / (own - shared);
}

} // namespace

prefix_sums::prefix_sums(const blind_design& design, const simd_loops& loops,
                         const scratch& space)
    : d_loops(loops), d_layout(design), d_size(design.shape.rows), d_bins(design.bins),
      d_rows(design.shape.frames - 1), d_chunks(chunk_count(design)),
      d_canceller(d_size, d_layout.stride, loops),
      d_frames((design.segments + 1) * d_size + lane_padding),
      d_means(2 * d_size + lane_padding), d_mask(d_layout.stride),
      d_series(space, (2 * d_size + lane_padding + 1) * d_layout.stride)
{
    require(2 * d_size * d_layout.stride < UINT32_MAX / sizeof(float),
            "a chunk must be under 4 GB");
    if (design.weights.empty())
        d_pairs = locate(design.pairs, d_bins);
    else
        d_dense.emplace(design, d_layout.stride, loops);
    for (const control_lag& control : design.controls)
        d_controls.push_back(locate(control.pairs, control.pairs.starts.size() - 1));
    if (d_chunks > 1) {
        d_chunk_sums.resize(d_layout.size);
        d_window_sums.resize(d_layout.inflation);
    }
    restart();
}

prefix_sums::binned_pairs prefix_sums::locate(const pair_list& pairs, size_t bins) const
{
    require(pairs.earlier.size() == pairs.later.size() &&
                all_below(pairs.earlier, d_size) && all_below(pairs.later, 2 * d_size) &&
                partitions(pairs.starts, bins, pairs.earlier.size()),
            "the pairs do not fit M and the bins");
    const auto offset = [&](size_t row) {
        return uint32_t(sizeof(float) *
                        (row % d_size * 2 * d_layout.stride + row / d_size));
    };
    binned_pairs located{{}, pairs.starts};
    for (size_t p = 0; p < pairs.earlier.size(); p++)
        located.offsets.push_back({offset(pairs.earlier[p]), offset(pairs.later[p])});
    return located;
}

void prefix_sums::restart()
{
    std::fill(d_window_sums.begin(), d_window_sums.end(), 0);
    d_filled = d_chunk = 0;
    d_weight = d_weighted_inflation = 0;
    d_status = window_status::silent;
}

size_t prefix_sums::chunk_frames() const
{
    return d_rows / d_chunks + (d_chunk < d_rows % d_chunks) + 1;
}

void prefix_sums::add(const cfloat* z, size_t count)
{
    while (count) {
        const size_t frames = chunk_frames();
        const size_t taken = std::min(count, frames * d_size - d_filled);
        require(taken > 0, "more samples were added than a window holds");
        std::copy_n(z, taken, &d_frames[d_filled]);
        z += taken;
        count -= taken;
        d_filled += taken;
        if (d_filled == frames * d_size && d_chunk + 1 < d_chunks) {
            add_chunk(frames);
            std::copy_n(&d_frames[d_filled - d_size], d_size, d_frames.begin());
            d_filled = d_size;
            d_chunk++;
        }
    }
}

//! Writes one chunk's sums, and returns the power that they were divided by, or 0 for
//! none.
double prefix_sums::sum_chunk(const cfloat* z, size_t frames, float* out)
{
    const size_t width = 2 * d_size, stride = d_layout.stride;
    if (d_dense)
        z = d_dense->whiten(z, frames);
    const float magnitude =
        d_loops.column_means(floats(z), frames, width, d_means.data()) / (frames * width);
    if (!std::isfinite(magnitude))
        d_status = window_status::invalid;
    if (d_status == window_status::invalid || !std::isnormal(magnitude))
        return 0;
    d_loops.transpose(floats(z), frames, width, d_means.data(), 1 / magnitude,
                      d_series.data(), stride);
    // The transposition's overrun may hold anything, and the loops read just into it.
    std::fill_n(d_series.data() + width * stride, lane_padding, 0);
    const auto cleaned = d_canceller.clean(d_series.data(), frames);
    std::fill(std::fill_n(d_mask.begin(), frames - 1, 1), d_mask.end(), 0);
    if (d_dense)
        d_dense->sum(d_series.data(), frames - 1, out, out + d_layout.energies);
    else
        d_loops.pair_sums(d_series.data(), stride, d_pairs.offsets.data(),
                          d_pairs.starts.data(), d_bins, d_mask.data(), out,
                          out + d_layout.energies);
    // The power on the quieter side of the products, which a lone click does not raise.
    const float* energies = out + d_layout.energies;
    const double background = std::accumulate(energies, energies + d_bins, 0.0f) /
                              (cleaned.power_after * d_size * frames);
    const double remainder = std::min(cleaned.power_after, background);
    if (only_tones(cleaned, remainder, magnitude)) {
        if (d_status == window_status::silent)
            d_status = window_status::periodic;
        return 0;
    }
    if (remainder < tone_canceller::rounding_power)
        return 0;
    d_status = window_status::ok;
    for (size_t c = 0; c < d_controls.size(); c++)
        d_loops.pair_totals(d_series.data(), stride, d_controls[c].offsets.data(),
                            d_controls[c].starts.data(), d_controls[c].starts.size() - 1,
                            d_mask.data(), out + d_layout.controls[c]);
    out[d_layout.inflation] = inflation(frames, cleaned.tones + 1);
    return double(magnitude) * magnitude;
}

//! Whether cleaning left nothing but the errors of quantising and interpolating tones.
//! With no noise to drown them, those repeat, and could pass for a prefix.
bool prefix_sums::only_tones(const tone_canceller::outcome& cleaned, double remainder,
                             float magnitude) const
{
    const double share = cleaned.crowded ? crowded_remainder : tone_remainder;
    if (remainder > 10 * share) // the input's power is about 3
        return false;
    // The mean frame holds the tones that repeat with the frame, beside any DC offset.
    const cfloat* means = reinterpret_cast<const cfloat*>(d_means.data());
    const cdouble offset =
        std::accumulate(means, means + d_size, cdouble(),
                        [](cdouble sum, cdouble mean) { return sum + mean; }) /
        double(d_size);
    double tones = cleaned.power_before;
    for (size_t m = 0; m < d_size && !d_dense; m++)
        tones += std::norm((cdouble(means[m]) - offset) / double(magnitude)) / d_size;
    return tones > tone_canceller::rounding_power / share && remainder < share * tones;
}

void prefix_sums::add_chunk(size_t frames)
{
    const double power = sum_chunk(d_frames.data(), frames, d_chunk_sums.data());
    if (power == 0)
        return;
    const size_t first = d_layout.energies, last = first + d_bins;
    for (size_t i = 0; i < d_window_sums.size(); i++)
        d_window_sums[i] +=
            d_chunk_sums[i] * (i >= first && i < last ? power * power : power);
    d_weight += power * power;
    d_weighted_inflation += power * power * d_chunk_sums[d_layout.inflation];
}

void prefix_sums::finish(void* item)
{
    float* out = static_cast<float*>(item);
    if (d_chunks == 1) {
        sum_chunk(d_frames.data(), chunk_frames(), out);
    } else {
        add_chunk(chunk_frames());
        const size_t first = d_layout.energies, last = first + d_bins;
        const double scale = 1 / std::sqrt(d_weight);
        for (size_t i = 0; i < d_window_sums.size(); i++)
            out[i] = d_window_sums[i] * (i >= first && i < last ? scale * scale : scale);
        out[d_layout.inflation] = d_weighted_inflation / d_weight;
    }
    if (d_status != window_status::ok)
        std::fill_n(out, d_layout.size, 0);
    out[d_layout.status] = float(d_status);
    restart();
}

} // namespace gr::ofdmsense::kernel
