// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"

namespace gr::ofdmsense::map {

//! Frames overlap by half, so a sum of cells varies as one of half as many independent
//! powers does, or less.
constexpr double cells_per_draw = 2;
//! A receiver's floor is uneven by this ratio, so less is never taken for a signal.
constexpr double least_rise = 1.3;

//! A spectrogram's powers by row and bin. The frames that reach beyond the input are left
//! out, since cutting off a strong signal or DC spreads it over the band.
class cell_powers
{
public:
    //! It needs so many of the spectrogram's frames.
    static constexpr size_t fewest_frames = spectrogram::tile_frames + 3;
    //! Independent powers in one bin of a row.
    static constexpr double draws = spectrogram::tile_frames / cells_per_draw;

    explicit cell_powers(const spectrogram& view);

    const float* bins(size_t row) const;
    float tile(size_t row, size_t column) const;
    //! The sum over some bins of a row.
    double sum(size_t row, size_t low, size_t high) const;
    //! Each bin's mean over some rows.
    std::vector<float> spectrum(size_t first_row, size_t end_row) const;
    //! Turns a sum over bins into a mean square of the input.
    double mean_square(double sum) const
    {
        return sum / view.size / view.scale() / view.scale();
    }

    const spectrogram& view;
    const size_t rows;

private:
    const size_t d_whole_frames; // the end of those that lie within the input
    std::vector<float> d_first, d_last;
};

double sum_of(const std::vector<float>& spectrum, size_t low, size_t high);

} // namespace gr::ofdmsense::map
