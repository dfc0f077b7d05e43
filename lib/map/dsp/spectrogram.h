// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stft.h"

namespace gr::ofdmsense::map {

//! Samples from `start` to `end` of a spectrogram, and its bins from `low` to `high`.
struct region {
    double start, end, low, high;

    double duration() const { return end - start; }
    double width() const { return high - low; }
    double shared_time(const region& other) const
    {
        return std::max(0.0, std::min(end, other.end) - std::max(start, other.start));
    }
    double shared_band(const region& other) const
    {
        return std::max(0.0, std::min(high, other.high) - std::max(low, other.low));
    }
    //! The share of this one's area that lies in the other.
    double share_in(const region& other) const
    {
        return shared_time(other) * shared_band(other) / (duration() * width());
    }
};

//! Cells, with their power: by tile, and each frequency's while no burst is on it.
class spectrogram : public stft
{
public:
    static constexpr size_t tile_frames = 4, tile_bins = 8;
    //! A tile this far above its frequency's quiet power holds a burst. Noise gives under
    //! one in a million.
    static constexpr float burst_ratio = 3;

    //! `usable` is the share of the band, around its centre, that holds input.
    spectrogram(size_t size, double usable);

    //! Takes NaN, Inf and absurdly large samples for zeros.
    void analyse(const cfloat* x, size_t count);
    //! The same for cells that come from elsewhere.
    void analyse(size_t count, const writer& make);

    region whole() const { return {0, double(samples()), 0, double(size)}; }
    size_t rows() const { return (frames() + tile_frames - 1) / tile_frames; }
    size_t row_at(double sample) const
    {
        return index_near((sample / hop - 1.5) / tile_frames, rows() - 1);
    }
    double row_start(size_t row) const { return (row * tile_frames - 0.5) * hop; }
    size_t column_at(double bin) const
    {
        return index_near(bin / tile_bins - 0.5, columns - 1);
    }

    const float* powers(size_t row) const { return &d_powers[row * size]; }
    const float* tiles(size_t row) const { return &d_tiles[row * columns]; }
    float tile(size_t row, size_t column) const { return tiles(row)[column]; }
    float quiet(size_t column) const { return d_quiet[column]; }
    float steady(size_t bin) const { return d_steady[bin]; }
    float steady_column(size_t column) const { return steady_from(column * tile_bins); }
    //! The noise, from the quietest part of the band.
    float floor() const { return d_floor; }
    //! Whether there is any: a generated tone has none.
    bool has_noise() const { return d_has_noise; }

    //! A quantile of the tiles that a region touches.
    float tile_quantile(const region& where, double share) const;
    //! Each bin's mean power over a region's time.
    std::vector<float> spectrum(const region& where) const;
    //! A quantile of the steady power among some bins; infinite if they lie in the
    //! filter's skirts.
    float steady_among(double low, double high, double share) const;

    const size_t columns;

private:
    reader tile_adder(size_t count);
    float steady_from(size_t bin) const;
    void sum_tiles(size_t first_frame, size_t end);
    void find_quiet();

    // Receivers' filters take the outer part of the band below the noise.
    const size_t d_first_inner, d_inner_end;
    buffer<float> d_powers, d_tiles; // by row and bin, and by row and column
    std::vector<float> d_quiet, d_steady;
    float d_floor = 0;
    bool d_has_noise = false;
};

} // namespace gr::ofdmsense::map
