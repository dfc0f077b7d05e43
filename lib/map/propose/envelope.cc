// SPDX-License-Identifier: GPL-3.0-or-later
#include "envelope.h"

#include "map/dsp/runs.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

// Samples in a block, blocks in a group, and frames at a time, which stay in cache.
constexpr size_t block_samples = 4, group_blocks = 8, chunk_frames = 64;
// Gaps may be this share of the time. The groups of a gap lie within this factor.
constexpr double least_gap_share = 0.005, gap_spread = 2.5;
// A burst is tested as having this many times the power of a gap, and each of its edges
// costs these nats.
constexpr float on_ratio = 5;
constexpr double burst_edge_price = 7;
// Within so many groups of a burst, what is this far under it is a gap. An amplifier's
// own noise and a filter's ringing may lie far over the receiver's noise.
constexpr size_t near_groups = 2;
constexpr float deep_gap_share = 1.0f / 60;
constexpr float least_noise_share = 1e-7f; // of the strongest group
// A fade lasts up to so many symbols. Its edges lie under this factor over the noise, and
// under this share of the power on one side.
constexpr double longest_fade = 32, fade_edge = 7, fade_share = 0.5;
// A step falls to this share of the power, for so many spans on each side. A preamble may
// be as much weaker than the data that a beam carries, and last up to the last.
constexpr double step_share = 0.3;
constexpr long step_spans = 4, preamble_spans = 20;
constexpr double level_share = 0.7;       // before a step. Less is a fade.
constexpr double strong_step_share = 0.1; // to what is plain enough to be a faded packet
// A sharp edge changes the power by this factor, and up to this share of the mean.
constexpr double sharp_step = 2.5, sharp_share = 0.15;

//! The mean of the quietest groups.
float quietest_of(const std::vector<float>& groups)
{
    std::vector<float> some;
    for (size_t j = 0; j < groups.size(); j += groups.size() / 4096 + 1)
        some.push_back(groups[j]);
    const float limit = gap_spread * quantile(some, least_gap_share);
    erase_if(some, [&](float power) { return power > limit; });
    return std::accumulate(some.begin(), some.end(), 0.0) / some.size();
}

} // namespace

void envelope::follow(const region& where)
{
    const double hop = d_view.hop, length = chunk_frames * hop;
    d_where = where;
    d_where.start = hop * std::floor(where.start / hop);
    d_powers.clear();
    d_bursts.clear();
    for (double start = d_where.start; start < where.end; start += length) {
        d_band.extract_packets(
            d_view, {start, std::min(start + length, where.end), where.low, where.high});
        const float scale = d_view.size / (d_band.width * block_samples);
        const size_t before = d_powers.size();
        d_powers.resize(before + d_band.count() / block_samples);
        const cfloat* x = d_band.early();
        for (size_t b = before; b < d_powers.size(); b++, x += block_samples) {
            float sum = 0;
            for (size_t n = 0; n < block_samples; n++)
                sum += power_of(x[n]);
            d_powers[b] = sum * scale;
        }
    }
    if (d_powers.size() < group_blocks)
        return;
    d_block = block_samples * d_band.step;
    find_bursts(std::max(block_samples * d_band.width / d_band.size, 1.0));
}

//! Each block has so many independent samples.
void envelope::find_bursts(double per_block)
{
    std::vector<float> groups(d_powers.size() / group_blocks);
    for (size_t j = 0; j < groups.size(); j++)
        groups[j] = std::accumulate(&d_powers[j * group_blocks],
                                    &d_powers[j * group_blocks] + group_blocks, 0.0f) /
                    group_blocks;
    const float peak = *std::max_element(groups.begin(), groups.end());
    d_noise = std::max(quietest_of(groups), least_noise_share * peak);
    if (!(d_noise > 0))
        return;

    // The log likelihood ratio of Gaussian samples.
    const double offset = per_block * std::log(on_ratio);
    std::vector<double> scores(d_powers.size());
    for (size_t j = 0; j * group_blocks < scores.size(); j++) {
        const float near = *std::max_element(
            groups.begin() + (j - std::min(j, near_groups)),
            groups.begin() + std::min(j + near_groups + 1, groups.size()));
        const double weight = per_block * (1 - 1 / on_ratio) /
                              std::max<double>(d_noise, deep_gap_share * near);
        for (size_t b = j * group_blocks;
             b < std::min((j + 1) * group_blocks, scores.size()); b++)
            scores[b] = weight * d_powers[b] - offset;
    }
    for (const run& each : best_runs(scores, burst_edge_price))
        d_bursts.push_back(
            {d_where.start + each.first * d_block,
             each.end < scores.size() ? d_where.start + each.end * d_block : d_where.end,
             d_where.low, d_where.high});
}

std::vector<region> envelope::bursts(double longest_gap) const
{
    std::vector<region> joined;
    for (const region& each : d_bursts)
        if (!joined.empty() && (each.start - joined.back().end <= longest_gap ||
                                is_fade(joined.back(), each, longest_gap)))
            joined.back().end = each.end;
        else
            joined.push_back(each);
    std::vector<region> parts;
    for (const region& each : joined) {
        region core = each;
        core.start = step_in(each, -longest_gap);
        core.end = step_in(core, longest_gap);
        for (const region& part : {region{each.start, core.start, each.low, each.high},
                                   core, region{core.end, each.end, each.low, each.high}})
            if (part.duration() > 0)
                parts.push_back(part);
    }
    return parts;
}

//! Where a burst steps down for good, as a packet does to the next channel's splatter, or
//! else its end. It is read `span` samples at a time, backwards if that is negative.
double envelope::step_in(const region& burst, double span) const
{
    const double from = span > 0 ? burst.start : burst.end,
                 to = span > 0 ? burst.end : burst.start;
    const long count = (to - from) / span;
    std::vector<double> running(1);
    for (long k = 0; k < count; k++)
        running.push_back(running.back() + power(from + k * span + std::min(span, 0.0),
                                                 from + k * span + std::max(span, 0.0)));
    const auto mean = [&](long first, long end) {
        return (running[end] - running[first]) / (end - first);
    };
    for (long k = step_spans; k + 1 + step_spans <= count; k++) {
        const double high = std::min(mean(k - step_spans, k), mean(0, k)),
                     low = std::max(mean(k + 1, k + 1 + step_spans), mean(k + 1, count));
        const bool sinks = mean(k - step_spans / 2, k) <
                           level_share * mean(k - step_spans, k - step_spans / 2);
        const double share = low < on_ratio * d_noise ? step_share : strong_step_share;
        if (!(low < share * high) || sinks ||
            (span < 0 && count - k < preamble_spans && low > on_ratio * d_noise))
            continue;
        // The likeliest block, if the samples on each side have those powers.
        const double level = std::log(high / low) / (1 / low - 1 / high),
                     block = std::copysign(d_block, span), first = from + (k - 1) * span;
        double sum = 0, best = 0, edge = first;
        for (long b = 1; b < step_spans * span / block; b++) {
            const double at = first + b * block;
            sum += power(std::min(at, at - block), std::max(at, at - block)) - level;
            if (sum > best)
                std::tie(best, edge) = std::tuple(sum, std::round(at));
        }
        return edge;
    }
    return to;
}

//! Whether the power sinks into the gap between two bursts, and rises from it again, over
//! more than `span` samples.
bool envelope::is_fade(const region& before, const region& after, double span) const
{
    if (after.start - before.end > longest_fade * span)
        return false;
    const double edge = std::max(power(before.end - span / 2, before.end),
                                 power(after.start, after.start + span / 2)),
                 reach = longest_fade * span;
    return edge < fade_edge * d_noise &&
           edge <
               fade_share *
                   std::max(power(std::max(before.start, before.end - reach), before.end),
                            power(after.start, std::min(after.end, after.start + reach)));
}

std::pair<region, region> envelope::cut(const region& burst, double at,
                                        double slack) const
{
    region before = burst, after = burst;
    before.end = after.start = at;
    const auto next =
        std::partition_point(d_bursts.begin(), d_bursts.end(),
                             [&](const region& each) { return each.start < at - slack; });
    if (next != d_bursts.begin() && next != d_bursts.end() && next->start < at + slack)
        std::tie(before.end, after.start) = std::tie(next[-1].end, next->start);
    return {before, after};
}

double envelope::power(double start, double end) const
{
    const size_t last = index_near((end - d_where.start) / d_block, d_powers.size()),
                 first = index_near((start - d_where.start) / d_block, last);
    return std::accumulate(d_powers.begin() + first, d_powers.begin() + last, 0.0) /
           double(last - first);
}

bool envelope::has_sharp_edges(const region& burst, double span) const
{
    const double least = sharp_share * power(burst.start, burst.end);
    const auto is_sharp = [&](double inside, double outside) {
        return inside > sharp_step * outside && inside > least;
    };
    // A packet's last symbol may be nearly empty.
    return is_sharp(power(burst.start, burst.start + span),
                    power(burst.start - span, burst.start)) &&
           is_sharp(power(burst.end - 2 * span, burst.end),
                    power(burst.end, burst.end + span));
}

} // namespace gr::ofdmsense::map
