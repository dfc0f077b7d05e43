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

    //! Each has rows four times as long as the last one's. The last has a single row.
    std::vector<table> tables_of(const cfloat* x, size_t count) const;
    bool is_noise_within(const table& now) const;
    bool are_bands_within(const std::vector<table>& now) const;

    const float d_scale;
    const size_t d_step; // from frame to frame
    double d_frames = 0;
    row d_means = {}, d_weights = {}; // 1 / mean where there is only noise, and else 0
    std::vector<row> d_peaks;         // by table; infinite where there is only noise
    std::vector<strong_band> d_bands;
};

} // namespace gr::ofdmsense::map
