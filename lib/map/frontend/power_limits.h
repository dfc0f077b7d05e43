// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"

namespace gr::ofdmsense::map {

//! The limits that a segment's power keeps to, over time and frequency. They tell cheaply
//! that a later segment holds nothing new.
//!
//! Where there is only noise, the limits are those of its distribution. On a strong
//! signal they follow that signal's own peaks and troughs.
class power_limits
{
public:
    //! Of the samples `x` that `view` has analysed, with strong signals in some `bands`.
    //! Unless it is to read `every_sample`, it reads about a twelfth.
    power_limits(const cfloat* x, const spectrogram& view,
                 const std::vector<region>& bands, bool every_sample);

    bool hold_for(const cfloat* x, size_t count) const;

    static constexpr size_t columns = 64;
    using row = std::array<float, columns>;
    //! A row's columns of noise, and then their sums by 4, by 16 and by 64.
    using row_sums = std::array<float, columns + columns / 4 + columns / 16 + 1>;

private:
    //! Mean powers by column, each row over so many frames.
    struct table {
        std::vector<row> rows;
        double frames;
    };
    //! A signal's columns, and the least of their sum in the rows of one table.
    struct strong_band {
        size_t first, end, table;
        float trough;
    };

    //! The upper limits that one table's own peaks give.
    struct peaks {
        row signals; //!< infinite where there is only noise
        row_sums noise;
    };

    //! Each has rows four times as long as the last one's. The last has a single row.
    std::vector<table> tables_of(const cfloat* x, size_t count) const;
    peaks peak_limits(const table& from) const;
    bool is_noise_within(const table& now, const row_sums& recurring) const;
    bool are_bands_within(const std::vector<table>& now) const;

    const float d_scale;
    const size_t d_step; // from frame to frame
    double d_frames = 0;
    row d_means = {}, d_weights = {}; // 1 / mean where there is only noise, and else 0
    std::vector<peaks> d_peaks;       // by table
    std::vector<strong_band> d_bands;
};

} // namespace gr::ofdmsense::map
