// SPDX-License-Identifier: GPL-3.0-or-later
#include "prefix_sums.h"

#include <cmath>
#include <numeric>

namespace gr::ofdmsense::kernel {
namespace {

//! Removing `removed` directions from `frames` frames correlates their products. Returns
//! the variance of the products' sum over what their spread suggests.
double inflation(double frames, double removed)
{
    const double kept = 1 - removed / frames;
    const double own = kept * kept, shared = (kept - own) / (frames - 1);
    return (own + (frames - 2) * shared) / (own - shared);
}

frame_projection projection_of(const blind_design& design)
{
    return design.whitener.empty() ? design.projection
                                   : frame_projection{true, design.whitener, {}, {}, {}};
}

//! Each product of a frame with itself and the next, in a group of its own.
pair_list every_pair(uint32_t size)
{
    pair_list pairs{{}, {}, {0}};
    for (uint32_t p = 0; p < 2 * size * size; p++) {
        pairs.earlier.push_back(p / (2 * size));
        pairs.later.push_back(p % (2 * size));
        pairs.starts.push_back(p + 1);
    }
    return pairs;
}

} // namespace

prefix_sums::prefix_sums(const blind_design& design, const simd_loops& loops,
                         const scratch& space)
    : d_loops(loops), d_layout(design), d_bins(design.bins),
      d_series(design.shape, design.segments, projection_of(design), loops, space),
      d_pairs(design.whitener.empty() ? locate(design.pairs)
                                      : locate(every_pair(design.shape.rows)))
{
    const size_t groups = d_pairs.groups();
    if (design.weights.empty()) {
        require(groups == d_bins, "the blind test needs a group of pairs for each bin");
    } else {
        d_weights.emplace(design.weights, design.weights_imag, d_bins, groups, loops);
        d_group_sums.resize(2 * groups * d_layout.stride);
        d_group_energies.resize(groups);
        d_groups_by_frame.resize(design.segments * groups);
        d_bins_by_frame.resize(design.segments * d_bins);
    }
    for (const control_lag& control : design.controls)
        d_controls.push_back(locate(control.pairs));
    if (d_series.chunks() > 1) {
        d_chunk_sums.resize(d_layout.size);
        d_window_sums.resize(d_layout.inflation);
    }
    restart();
}

prefix_sums::grouped_pairs prefix_sums::locate(const pair_list& pairs) const
{
    require(pairs.starts.size() >= 2 &&
                partitions(pairs.starts, pairs.starts.size() - 1, pairs.earlier.size()),
            "the pairs do not fit their groups");
    return {d_series.locate(pairs.earlier, pairs.later), pairs.starts};
}

void prefix_sums::restart()
{
    std::fill(d_window_sums.begin(), d_window_sums.end(), 0);
    d_weight = d_weighted_inflation = 0;
    d_series.restart();
}

void prefix_sums::add(const cfloat* z, size_t count)
{
    d_series.add(z, count, [this] { add_chunk(); });
}

void prefix_sums::sum_groups(const float* series, float* sums, float* energies) const
{
    d_loops.pair_sums(series, d_layout.stride, d_pairs.offsets.data(),
                      d_pairs.starts.data(), d_pairs.groups(), d_series.mask(), sums,
                      energies);
}

void prefix_sums::sum_weighted_groups(const float* series, float* sums, float* energies)
{
    const size_t groups = d_pairs.groups(), stride = d_layout.stride;
    const size_t frames = d_series.frames() - 1;
    sum_groups(series, d_group_sums.data(), d_group_energies.data());
    for (size_t g = 0; g < groups; g++)
        for (size_t k = 0; k < frames; k++)
            d_groups_by_frame[k * groups + g] = {d_group_sums[2 * g * stride + k],
                                                 d_group_sums[(2 * g + 1) * stride + k]};
    d_weights->apply(d_groups_by_frame.data(), frames, d_bins_by_frame.data());
    for (size_t b = 0; b < d_bins; b++, sums += 2 * stride) {
        energies[b] = 0;
        for (size_t k = 0; k < stride; k++) {
            const cfloat value = k < frames ? d_bins_by_frame[k * d_bins + b] : 0;
            sums[k] = value.real();
            sums[stride + k] = value.imag();
            energies[b] += std::norm(value);
        }
    }
}

//! Writes one chunk's sums, and returns whether they count.
bool prefix_sums::sum_chunk(float* out)
{
    const float* series = d_series.clean();
    if (!series)
        return false;
    float* energies = out + d_layout.energies;
    if (d_weights)
        sum_weighted_groups(series, out, energies);
    else
        sum_groups(series, out, energies);
    if (!d_series.accept(std::accumulate(energies, energies + d_bins, 0.0f)))
        return false;
    for (size_t c = 0; c < d_controls.size(); c++)
        d_loops.pair_totals(series, d_layout.stride, d_controls[c].offsets.data(),
                            d_controls[c].starts.data(), d_controls[c].groups(),
                            d_series.mask(), out + d_layout.controls[c]);
    out[d_layout.inflation] = inflation(d_series.frames(), d_series.tones() + 1);
    return true;
}

void prefix_sums::add_chunk()
{
    if (!sum_chunk(d_chunk_sums.data()))
        return;
    const double power = d_series.power();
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
    if (d_series.chunks() == 1) {
        sum_chunk(out);
    } else {
        add_chunk();
        const size_t first = d_layout.energies, last = first + d_bins;
        const double scale = 1 / std::sqrt(d_weight);
        for (size_t i = 0; i < d_window_sums.size(); i++)
            out[i] = d_window_sums[i] * (i >= first && i < last ? scale * scale : scale);
        out[d_layout.inflation] = d_weighted_inflation / d_weight;
    }
    if (d_series.status() != window_status::ok)
        std::fill_n(out, d_layout.size, 0);
    out[d_layout.status] = float(d_series.status());
    restart();
}

} // namespace gr::ofdmsense::kernel
