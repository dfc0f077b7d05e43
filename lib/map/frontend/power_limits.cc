// SPDX-License-Identifier: GPL-3.0-or-later
#include "power_limits.h"

#include "kernels/parallel.h"
#include <numeric>

namespace gr::ofdmsense::map {
namespace {

using power_row = power_limits::row;
using row_sums = power_limits::row_sums;
constexpr size_t columns = power_limits::columns, all_sums = row_sums().size();
// A frame is shorter than four Wi-Fi symbols, so frames need not overlap.
constexpr size_t column_bins = 4, frame_size = columns * column_bins;
constexpr size_t growth = 4; // of a row's frames, and of a sum's columns
constexpr size_t sparse_step = 12 * frame_size + 1, fewest_frames = 64;
// Independent powers in a column of one frame.
constexpr double column_draws = 2.2;
// Noise goes beyond so many standard errors in about one segment in a hundred. A
// receiver's gain may wander by the share.
constexpr double noise_errors = 5.3, least_change = 0.03;
constexpr double widest_carrier = 8; // in columns
constexpr size_t swing_columns = 2;
// A peak recurs if so many rows reach it, of at least so many.
constexpr size_t recurring_rows = 3, fewest_rows = 32;
constexpr float strong_ratio = 2; // over the floor
// A signal may go this far over its peaks, under its troughs, and from its mean power.
constexpr float peak_slack = 2, trough_slack = 1.5f, mean_slack = 1.2f;
// Its troughs are taken over this many independent powers, for which they repeat well.
constexpr double trough_draws = 200;

WIDE_VECTORS void add_column_powers(const cfloat* __restrict bins, float* __restrict sums)
{
    float powers[frame_size];
    for (size_t f = 0; f < frame_size; f++)
        powers[f] = power_of(bins[f]);
    for (size_t c = 0; c < columns; c++) {
        const float* own = powers + c * column_bins;
        sums[c] += (own[0] + own[1]) + (own[2] + own[3]);
    }
}

//! Wilson and Hilferty's quantile of the mean of some exponential powers.
double gamma_quantile(double draws, double errors)
{
    return std::pow(std::max(1 - 1 / (9 * draws) + errors / std::sqrt(9 * draws), 0.0),
                    3);
}

//! Whether each of `count` values lies within its limits, as no NaN does.
WIDE_VECTORS bool are_within(const float* values, const float* low, const float* high,
                             size_t count)
{
    int within = 1;
    for (size_t i = 0; i < count; i++)
        within &= (values[i] >= low[i]) & (values[i] <= high[i]);
    return within;
}

//! Sums of neighbours: the first quarter of `out` from all of `values`.
void narrow_into(const float* values, size_t count, float* out)
{
    for (size_t i = 0; i < count / growth; i++)
        out[i] = std::accumulate(values + i * growth, values + (i + 1) * growth, 0.0f);
}

row_sums sums_of(const power_row& powers, const power_row& weights)
{
    row_sums sums;
    for (size_t c = 0; c < columns; c++)
        sums[c] = powers[c] * weights[c];
    for (size_t first = 0, count = columns; count > 1; first += count, count /= growth)
        narrow_into(&sums[first], count, &sums[first + count]);
    return sums;
}

float least_sum(const std::vector<power_row>& rows, size_t first, size_t end)
{
    float least = HUGE_VALF;
    for (const power_row& each : rows)
        least = std::min(least,
                         std::accumulate(each.begin() + first, each.begin() + end, 0.0f));
    return least;
}

} // namespace

power_limits::power_limits(const cfloat* x, const spectrogram& view,
                           const std::vector<region>& bands, bool every_sample)
    : d_scale(view.scale()),
      d_step(every_sample
                 ? frame_size
                 : std::clamp(view.samples() / fewest_frames, frame_size, sparse_step))
{
    const std::vector<table> tables = tables_of(x, view.samples());
    if (tables.empty())
        return;
    d_means = tables.back().rows[0];
    d_frames = tables.back().frames;

    std::array<bool, columns> strong = {};
    const double bins = double(view.size) / columns;
    const auto mark = [&](double low, double high) {
        const size_t first = index_near(low / bins - 1.5, columns),
                     end = index_near(high / bins + 1.49, columns);
        std::fill(strong.begin() + first, strong.begin() + end, true);
        return std::pair(first, end);
    };
    for (size_t f = 0; f < view.size; f++)
        if (view.steady(f) > strong_ratio * view.floor())
            mark(f, f + 1);
    for (const region& band : bands) {
        const auto [first, end] = mark(band.low, band.high);
        if (band.width() < widest_carrier * bins) // FM swings far past its mean spectrum
            mark(band.low - band.width(), band.high + band.width());
        size_t k = 0;
        while (k + 1 < tables.size() &&
               tables[k].frames * std::max(column_draws * band.width() / bins, 0.1) <
                   trough_draws)
            k++;
        d_bands.push_back({first, end, k, least_sum(tables[k].rows, first, end)});
    }
    for (size_t c = 0; c < columns; c++)
        d_weights[c] = strong[c] ? 0 : 1 / d_means[c];

    for (const table& each : tables)
        d_peaks.push_back(peak_limits(each));
}

power_limits::peaks power_limits::peak_limits(const table& from) const
{
    row highest = {};
    std::array<row_sums, recurring_rows> ranked = {};
    for (const row& powers : from.rows) {
        for (size_t c = 0; c < columns; c++)
            highest[c] = std::max(highest[c], powers[c]);
        row_sums sums = sums_of(powers, d_weights);
        for (row_sums& rank : ranked)
            for (size_t i = 0; i < all_sums; i++)
                std::tie(sums[i], rank[i]) =
                    std::pair(std::min(sums[i], rank[i]), std::max(sums[i], rank[i]));
    }
    peaks limits = {};
    for (size_t c = 0; c < columns; c++) {
        const float* first = &highest[c - std::min(c, swing_columns)];
        const float* last = &highest[std::min(c + swing_columns, columns - 1)];
        limits.signals[c] =
            d_weights[c] ? HUGE_VALF : peak_slack * *std::max_element(first, last + 1);
    }
    // An OFDM signal's sidelobes pulse at each symbol's edge, all over the noise.
    const row_sums widths = sums_of(d_means, d_weights);
    for (size_t i = 0; i < all_sums && from.rows.size() >= fewest_rows; i++)
        limits.noise[i] = widths[i] + peak_slack * (ranked.back()[i] - widths[i]);
    return limits;
}

std::vector<power_limits::table> power_limits::tables_of(const cfloat* x,
                                                         size_t count) const
{
    if (count < fewest_frames * d_step / 2)
        return {};
    const fft forward(frame_size, true);
    buffer<float> window = overlap_window(frame_size);
    for (size_t n = 0; n < frame_size;
         n++) // the signs put the band's centre in the middle
        window[n] *= n % 2 ? -d_scale : d_scale;
    std::vector<table> tables(1, {std::vector<row>(count / (growth * d_step)), growth});
    std::vector<row>& finest = tables[0].rows;
    kernel::in_parts(finest.size(), growth * frame_size, [&](size_t first, size_t end) {
        buffer<cfloat> samples(frame_size), bins(frame_size);
        for (size_t t = first * growth; t < end * growth; t++) {
            weigh(samples.data(), x + t * d_step, window.data(), frame_size);
            if (t + growth < end * growth)
                prefetch(x + (t + growth) * d_step, frame_size);
            forward(samples.data(), bins.data());
            add_column_powers(bins.data(), finest[t / growth].data());
        }
    });

    while (tables.back().rows.size() > 1) {
        const table& last = tables.back();
        // Too few rows for another table all go into the last.
        const bool whole = last.rows.size() < growth * growth;
        const std::vector<row>& parts = whole ? tables[0].rows : last.rows;
        const size_t each = whole ? parts.size() : growth;
        table next{std::vector<row>(parts.size() / each),
                   each * (whole ? growth : last.frames)};
        for (size_t r = 0; r < next.rows.size() * each; r++)
            for (size_t c = 0; c < columns; c++)
                next.rows[r / each][c] += parts[r][c] * (1.0f / each);
        tables.push_back(std::move(next));
    }
    return tables;
}

bool power_limits::hold_for(const cfloat* x, size_t count) const
{
    const std::vector<table> now = tables_of(x, count);
    if (now.empty() || d_peaks.empty())
        return false;
    const row none = {};
    for (size_t k = 0; k < now.size(); k++) {
        const peaks& limits = d_peaks[std::min(k, d_peaks.size() - 1)];
        if (!is_noise_within(now[k], limits.noise) ||
            any_of(now[k].rows, [&](const row& powers) {
                return !are_within(powers.data(), none.data(), limits.signals.data(),
                                   columns);
            }))
            return false;
    }
    return are_bands_within(now);
}

bool power_limits::is_noise_within(const table& now, const row_sums& recurring) const
{
    const row_sums widths = sums_of(d_means, d_weights); // each sum's columns of noise
    const double frames = 1 / (1 / now.frames + 1 / d_frames);
    row_sums low, high;
    for (size_t i = 0; i < all_sums; i++) {
        const double draws = column_draws * frames * std::max(widths[i], 1.0f);
        low[i] = widths[i] * gamma_quantile(draws, -noise_errors) * (1 - least_change);
        high[i] = widths[i] * gamma_quantile(draws, noise_errors) * (1 + least_change);
        high[i] = std::max(high[i], recurring[i]);
    }
    return !any_of(now.rows, [&](const row& powers) {
        return !are_within(sums_of(powers, d_weights).data(), low.data(), high.data(),
                           all_sums);
    });
}

bool power_limits::are_bands_within(const std::vector<table>& now) const
{
    return !any_of(d_bands, [&](const strong_band& band) {
        const table& rows = now[std::min(band.table, now.size() - 1)];
        const float ratio = least_sum(now.back().rows, band.first, band.end) /
                            least_sum({d_means}, band.first, band.end);
        return ratio > mean_slack || ratio < 1 / mean_slack ||
               trough_slack * least_sum(rows.rows, band.first, band.end) < band.trough;
    });
}

} // namespace gr::ofdmsense::map
