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

} // namespace

spectrogram::spectrogram(size_t size, double usable)
    : cells(size), columns(size / tile_bins),
      d_first_inner(columns * (1 - inner_share * usable) / 2),
      d_inner_end(columns - d_first_inner), d_quiet(columns), d_steady(size)
{
}

void spectrogram::analyse(const cfloat* x, size_t count)
{
    const float scale = working_scale(x, count);
    const reader add_up = make_room(count);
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
    fill(count, make, make_room(count));
    find_quiet();
}

//! Returns what adds frames to the tiles.
cells::reader spectrogram::make_room(size_t count)
{
    const size_t most_rows = count / (tile_frames * hop) + 2;
    d_powers.resize(std::max(d_powers.size(), most_rows * size));
    d_tiles.assign(most_rows * columns, 0);
    return [this](size_t first, size_t end) {
        sum_tiles(first, end);
    };
}

void spectrogram::sum_tiles(size_t first_frame, size_t end)
{
    static_assert(part_frames % tile_frames == 0);
    for (size_t t = first_frame; t < end; t += tile_frames) {
        const size_t row = t / tile_frames, count = std::min(tile_frames, end - t);
        float* __restrict sums = &d_powers[row * size];
        std::fill_n(sums, size, 0);
        for (size_t i = 0; i < count; i++) {
            const float* __restrict parts = floats(frame(t + i));
            for (size_t f = 0; f < size; f++)
                sums[f] +=
                    (parts[2 * f] * parts[2 * f] + parts[2 * f + 1] * parts[2 * f + 1]) *
                    (1.0f / count);
        }
        for (size_t c = 0; c < columns; c++, sums += tile_bins)
            d_tiles[row * columns + c] =
                std::accumulate(sums, sums + tile_bins, 0.0f) / tile_bins;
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
    std::vector<float> counts(columns);
    for (size_t row = 0; row < rows(); row++)
        for (size_t c = 0; c < columns; c++)
            if (tile(row, c) > 0 && tile(row, c) <= burst_ratio * d_quiet[c]) {
                counts[c]++;
                for (size_t f = c * tile_bins; f < (c + 1) * tile_bins; f++)
                    d_steady[f] += d_powers[row * size + f];
            }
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
