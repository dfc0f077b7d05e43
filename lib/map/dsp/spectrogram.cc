// SPDX-License-Identifier: GPL-3.0-or-later
#include "spectrogram.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

constexpr double inner_share = 0.85, floor_quantile = 0.15;
// Bursts may fill most of the time. In noise, this quantile of tiles is this share of
// their mean.
constexpr double quiet_quantile = 0.25, quiet_share = 0.84;
constexpr size_t most_rows_sampled = 255;
// Of the mean power: less is rounding and the window's leakage.
constexpr float least_noise = 1e-9f;

//! Of a row's frames, by bin and by tile.
WIDE_VECTORS void mean_powers(const cfloat* frames, size_t count, size_t size,
                              float* __restrict bins, float* __restrict tiles)
{
    constexpr size_t tile_bins = spectrogram::tile_bins;
    const float share = 1.0f / count;
    for (size_t f = 0; f < size; f++)
        bins[f] = power_of(frames[f]) * share;
    for (size_t t = 1; t < count; t++)
        for (size_t f = 0; f < size; f++)
            bins[f] += power_of(frames[t * size + f]) * share;
    for (size_t c = 0; c < size / tile_bins; c++, bins += tile_bins)
        tiles[c] = std::accumulate(bins, bins + tile_bins, 0.0f) / tile_bins;
}

//! Adds a row's powers to the sums, in the columns whose tiles are within their limits.
WIDE_VECTORS void add_quiet_bins(const float* tiles, const float* limits, size_t columns,
                                 const float* powers, float* __restrict sums,
                                 float* __restrict counts)
{
    constexpr size_t tile_bins = spectrogram::tile_bins;
    for (size_t c = 0; c < columns; c++, sums += tile_bins, powers += tile_bins)
        if (tiles[c] > 0 && tiles[c] <= limits[c]) {
            counts[c]++;
            for (size_t f = 0; f < tile_bins; f++)
                sums[f] += powers[f];
        }
}

} // namespace

spectrogram::spectrogram(size_t size, double usable)
    : stft(size), columns(size / tile_bins),
      d_first_inner(columns * (1 - inner_share * usable) / 2),
      d_inner_end(columns - d_first_inner), d_quiet(columns), d_steady(size)
{
}

void spectrogram::analyse(const cfloat* x, size_t count)
{
    const float scale = working_scale(x, count);
    const reader add_up = tile_adder(count);
    transform(x, count, scale, add_up);
    if (!std::all_of(d_tiles.begin(), d_tiles.end(), [](float power) {
            return power < largest_sample * largest_sample;
        })) {
        buffer<cfloat> mended(x, x + count);
        for (cfloat& sample : mended)
            if (!((std::abs(sample.real()) + std::abs(sample.imag())) * scale <
                  largest_sample))
                sample = 0;
        transform(mended.data(), count, scale, add_up);
    }
    find_quiet();
}

void spectrogram::analyse(size_t count, const writer& make)
{
    fill(count, make, tile_adder(count));
    find_quiet();
}

//! Returns what adds frames to the tiles.
stft::reader spectrogram::tile_adder(size_t count)
{
    const size_t most_rows = count / (tile_frames * hop) + 2;
    make_room(d_powers, most_rows * size);
    d_tiles.assign(most_rows * columns, 0);
    return [this](size_t first, size_t end) {
        sum_tiles(first, end);
    };
}

void spectrogram::sum_tiles(size_t first_frame, size_t end)
{
    static_assert(part_frames % tile_frames == 0);
    for (size_t t = first_frame; t < end; t += tile_frames) {
        const size_t row = t / tile_frames;
        mean_powers(frame(t), std::min(tile_frames, end - t), size, &d_powers[row * size],
                    &d_tiles[row * columns]);
    }
}

void spectrogram::find_quiet()
{
    std::vector<float> values;
    for (size_t c = 0; c < columns; c++) {
        values.clear();
        for (size_t row = 0; row < rows(); row += rows() / most_rows_sampled + 1)
            if (tile(row, c) > 0) // a dropout is not quiet
                values.push_back(tile(row, c));
        d_quiet[c] = quantile(values, quiet_quantile) / quiet_share;
    }
    std::fill(d_steady.begin(), d_steady.end(), 0);
    std::vector<float> counts(columns), limits = d_quiet;
    for (float& limit : limits)
        limit *= burst_ratio;
    for (size_t row = 0; row < rows(); row++)
        add_quiet_bins(tiles(row), limits.data(), columns, &d_powers[row * size],
                       d_steady.data(), counts.data());
    for (size_t f = 0; f < size; f++)
        d_steady[f] /= std::max(counts[f / tile_bins], 1.0f);
    values.assign(d_quiet.begin() + d_first_inner, d_quiet.begin() + d_inner_end);
    const float least =
        least_noise * std::accumulate(d_steady.begin(), d_steady.end(), 0.0f) / size;
    d_has_noise = quantile(values, 0.5) > least;
    d_floor = std::max(quantile(values, floor_quantile), least);
}

float spectrogram::tile_quantile(const region& where, double share) const
{
    const size_t first = row_at(where.start), last = row_at(where.end - 1);
    std::vector<float> values;
    for (size_t row = first; row <= last; row += (last - first) / 32 + 1)
        for (size_t c = column_at(where.low); c <= column_at(where.high - 1); c++)
            if (tile(row, c) > 0)
                values.push_back(tile(row, c));
    return quantile(values, share);
}

std::vector<float> spectrogram::spectrum(const region& where) const
{
    const size_t first = row_at(where.start), last = row_at(where.end - 1);
    std::vector<float> mean(size);
    for (size_t row = first; row <= last; row++)
        for (size_t f = 0; f < size; f++)
            mean[f] += d_powers[row * size + f] * (1.0f / (last + 1 - first));
    return mean;
}

//! The mean over a tile's width.
float spectrogram::steady_from(size_t bin) const
{
    return std::accumulate(&d_steady[bin], &d_steady[bin] + tile_bins, 0.0f) / tile_bins;
}

float spectrogram::steady_among(double low, double high, double share) const
{
    std::vector<float> powers;
    const size_t end = std::min(index_near(high, size), d_inner_end * tile_bins);
    for (size_t f = std::max(index_near(low, size), d_first_inner * tile_bins);
         f + tile_bins <= end; f += 2)
        powers.push_back(steady_from(f));
    return powers.empty() ? HUGE_VALF : quantile(powers, share);
}

} // namespace gr::ofdmsense::map
