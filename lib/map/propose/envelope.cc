// SPDX-License-Identifier: GPL-3.0-or-later
#include "envelope.h"

#include <numeric>
#include <volk/volk.h>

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
// A row of noise lies within these errors over and under the lowest tenth of them. Its
// power has the variance of the last over its cells.
constexpr double errors_over = 4, errors_under = 2.5, row_cell_variance = 2;
constexpr double most_quiet_excess = 0.5; // however narrow the band is
// Rows that seem to be noise are measured in so many places, for so many groups.
constexpr size_t quiet_samples = 8, sampled_groups = 64;

WIDE_VECTORS void block_powers(const float* x, float scale, float* __restrict out,
                               size_t count)
{
    for (size_t b = 0; b < count; b++, x += 2 * block_samples) {
        float sum = 0;
        for (size_t n = 0; n < 2 * block_samples; n++)
            sum += x[n] * x[n];
        out[b] = sum * scale;
    }
}

//! Some parts of the runs between those that are `taken`, out of `count`.
std::vector<run> samples_between(const std::vector<run>& taken, size_t count)
{
    std::vector<run> gaps, some;
    for (size_t i = 0; i <= taken.size(); i++)
        for (size_t first = i ? taken[i - 1].end : 0,
                    end = i < taken.size() ? taken[i].first : count;
             first < end; first += sampled_groups)
            gaps.push_back({first, std::min(first + sampled_groups, end), 0});
    for (size_t i = 0; i < gaps.size(); i += gaps.size() / quiet_samples + 1)
        some.push_back(gaps[i]);
    return some;
}

} // namespace

void envelope::follow(const region& where, double shortest)
{
    d_where = where;
    d_where.start = d_view.hop * std::floor(where.start / d_view.hop);
    d_bursts.clear();
    d_band.extract_packets(d_view, {0, 0, where.low, where.high}); // for its rate
    d_block = block_samples * d_band.step;
    const size_t samples = d_view.samples() / d_band.step,
                 end = index_near(where.end / d_band.step, samples),
                 start = index_near(d_where.start / d_band.step, end);
    d_powers.resize((end - start) / block_samples);
    d_groups.resize(d_powers.size() / group_blocks);
    const run whole{0, d_groups.size(), 0};
    if (d_groups.empty())
        return measure(whole);

    std::vector<run> eventful = shortest ? eventful_groups(shortest) : std::vector{whole};
    const std::vector<run> quiet = samples_between(eventful, whole.end);
    std::vector<run> measured = eventful;
    measured.insert(measured.end(), quiet.begin(), quiet.end());
    for (const run& each : measured)
        measure(each);
    d_noise = estimate_noise(measured);
    // Even rows may also be those of traffic that seldom pauses.
    if (any_of(quiet, [&](const run& each) {
            return *std::max_element(&d_groups[each.first], d_groups.data() + each.end) >
                   least_prominence * d_noise;
        }))
        return follow(where);

    size_t filled = 0;
    for (const run& each : eventful) {
        std::fill(d_powers.begin() + filled, d_powers.begin() + each.first * group_blocks,
                  d_noise);
        filled = each.end < whole.end ? each.end * group_blocks : d_powers.size();
        if (d_noise > 0)
            find_bursts(each);
    }
    std::fill(d_powers.begin() + filled, d_powers.end(), d_noise);
}

//! Those in and around the rows whose power is unlike that of the quietest ones.
std::vector<run> envelope::eventful_groups(double shortest) const
{
    const size_t low = d_view.column_at(d_where.low),
                 columns = d_view.column_at(d_where.high - 1) + 1 - low,
                 first = d_view.row_at(d_where.start);
    std::vector<float> weights(columns), powers(d_view.row_at(d_where.end) + 1 - first);
    for (size_t c = 0; c < columns; c++)
        weights[c] = 1 / (std::max(d_view.quiet(low + c), d_view.floor()) + 1e-30f);
    for (size_t i = 0; i < powers.size(); i++)
        volk_32f_x2_dot_prod_32f(&powers[i], d_view.tiles(first + i) + low,
                                 weights.data(), columns);
    std::vector<float> sorted = powers;
    const double usual = quantile(sorted, 0.1),
                 row = spectrogram::tile_frames * d_view.hop,
                 error =
                     std::sqrt(row_cell_variance / (spectrogram::tile_frames *
                                                    spectrogram::tile_bins * columns));
    // The least burst may lie across two rows.
    const double excess = std::min({errors_over * error, most_quiet_excess,
                                    (least_prominence - 1) * shortest / (2 * row)});
    // So much of a burst may lie in the next row, and not show there.
    const double margin = d_view.hop + row * excess / (least_prominence - 1);
    const auto group_at = [&](double sample) {
        return index_near((sample - d_where.start) / (group_blocks * d_block),
                          d_groups.size());
    };
    const double spare = (near_groups + 0.5) * group_blocks * d_block;
    std::vector<run> runs;
    for (size_t i = 0; i < powers.size(); i++) {
        // The last row may be too short to tell.
        if (powers[i] < usual * (1 + excess) &&
            powers[i] > usual * (1 - errors_under * error) && i + 1 < powers.size())
            continue;
        const size_t from = group_at(d_view.row_start(first + i) - margin - spare),
                     to = group_at(d_view.row_start(first + i + 1) + margin + spare);
        if (runs.empty() || runs.back().end < from)
            runs.push_back({from, to, 0});
        runs.back().end = i + 1 < powers.size() ? to : d_groups.size();
    }
    return runs;
}

//! With the last group go the blocks that are left over.
void envelope::measure(const run& groups)
{
    const size_t chunk = std::max(chunk_frames * d_view.hop / d_block, 1.0),
                 end = groups.end < d_groups.size() ? groups.end * group_blocks
                                                    : d_powers.size();
    for (size_t first = groups.first * group_blocks; first < end; first += chunk) {
        const size_t count = std::min(chunk, end - first);
        d_band.extract_packets(d_view, {d_where.start + first * d_block,
                                        d_where.start + (first + count) * d_block,
                                        d_where.low, d_where.high});
        block_powers(floats(d_band.early()), d_view.size / (d_band.width * block_samples),
                     &d_powers[first], count);
    }
    for (size_t j = groups.first; j < groups.end; j++)
        d_groups[j] = std::accumulate(&d_powers[j * group_blocks],
                                      &d_powers[j * group_blocks] + group_blocks, 0.0f) /
                      group_blocks;
}

//! The mean of the quietest groups.
float envelope::estimate_noise(const std::vector<run>& measured) const
{
    size_t count = 0, skipped = 0;
    for (const run& each : measured)
        count += each.length();
    std::vector<float> some;
    float peak = 0;
    for (const run& each : measured)
        for (size_t j = each.first; j < each.end; j++) {
            peak = std::max(peak, d_groups[j]);
            if (!skipped--) {
                some.push_back(d_groups[j]);
                skipped = count / 4096;
            }
        }
    const float limit = gap_spread * quantile(some, least_gap_share);
    erase_if(some, [&](float power) { return power > limit; });
    return std::max<float>(std::accumulate(some.begin(), some.end(), 0.0) / some.size(),
                           least_noise_share * peak);
}

void envelope::find_bursts(const run& groups)
{
    // The log likelihood ratio of Gaussian samples, of which a block has so many.
    const double per_block = std::max(block_samples * d_band.width / d_band.size, 1.0),
                 offset = per_block * std::log(on_ratio);
    const size_t first = groups.first * group_blocks,
                 end = groups.end < d_groups.size() ? groups.end * group_blocks
                                                    : d_powers.size();
    std::vector<double> scores(end - first);
    for (size_t j = groups.first; j * group_blocks < end; j++) {
        const float near = *std::max_element(
            d_groups.begin() + (j - std::min(j - groups.first, near_groups)),
            d_groups.begin() + std::min(j + near_groups + 1, groups.end));
        const double weight = per_block * (1 - 1 / on_ratio) /
                              std::max<double>(d_noise, deep_gap_share * near);
        for (size_t b = j * group_blocks; b < std::min((j + 1) * group_blocks, end); b++)
            scores[b - first] = weight * d_powers[b] - offset;
    }
    for (const run& each : best_runs(scores, burst_edge_price))
        d_bursts.push_back({d_where.start + (first + each.first) * d_block,
                            first + each.end < d_powers.size()
                                ? d_where.start + (first + each.end) * d_block
                                : d_where.end,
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
    double sums[4] = {}; // so that no addition waits for the last
    size_t b = first;
    for (; b + 4 <= last; b += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += d_powers[b + lane];
    return std::accumulate(d_powers.begin() + b, d_powers.begin() + last,
                           sums[0] + sums[1] + sums[2] + sums[3]) /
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
