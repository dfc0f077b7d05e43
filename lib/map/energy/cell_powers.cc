// SPDX-License-Identifier: GPL-3.0-or-later
#include "cell_powers.h"

#include <numeric>

namespace gr::ofdmsense::map {
namespace {

std::vector<float> powers_from(const spectrogram& view, size_t first_frame)
{
    std::vector<float> powers(view.size);
    for (size_t t = first_frame; t < first_frame + spectrogram::tile_frames; t++)
        for (size_t f = 0; f < view.size; f++)
            powers[f] += power_of(view.frame(t)[f]) / spectrogram::tile_frames;
    return powers;
}

} // namespace

cell_powers::cell_powers(const spectrogram& view)
    : view(view), rows(view.rows()), d_whole_frames(view.samples() / view.hop),
      d_first(powers_from(view, 1)),
      d_last(powers_from(view, d_whole_frames - spectrogram::tile_frames))
{
}

const float* cell_powers::bins(size_t row) const
{
    if ((row + 1) * spectrogram::tile_frames > d_whole_frames)
        return d_last.data();
    return row ? view.powers(row) : d_first.data();
}

float cell_powers::tile(size_t row, size_t column) const
{
    constexpr size_t width = spectrogram::tile_bins;
    if (row && (row + 1) * spectrogram::tile_frames <= d_whole_frames)
        return view.tile(row, column);
    return sum(row, column * width, (column + 1) * width) / width;
}

double cell_powers::sum(size_t row, size_t low, size_t high) const
{
    constexpr size_t width = spectrogram::tile_bins;
    const float* powers = bins(row);
    const size_t first = (low + width - 1) / width, end = high / width;
    if (powers != view.powers(row) || first >= end)
        return std::accumulate(powers + low, powers + high, 0.0);
    return std::accumulate(powers + low, powers + first * width, 0.0) +
           std::accumulate(view.tiles(row) + first, view.tiles(row) + end, 0.0) * width +
           std::accumulate(powers + end * width, powers + high, 0.0);
}

std::vector<float> cell_powers::spectrum(size_t first_row, size_t end_row) const
{
    std::vector<float> mean(view.size);
    for (size_t row = first_row; row < end_row; row++)
        add_to(mean.data(), bins(row), view.size);
    for (float& power : mean)
        power /= end_row - first_row;
    return mean;
}

double sum_of(const std::vector<float>& spectrum, size_t low, size_t high)
{
    return std::accumulate(spectrum.begin() + low, spectrum.begin() + high, 0.0);
}

} // namespace gr::ofdmsense::map
