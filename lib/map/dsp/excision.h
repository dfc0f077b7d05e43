// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrogram.h"

namespace gr::ofdmsense::map {

//! Gains that bring whatever stands clearly above a power `cap` down to it.
class clipper
{
public:
    //! For bins `first` up to `end`. What is narrower than that share of them is no
    //! signal.
    clipper(const spectrogram& view, float cap, size_t first, size_t end,
            double narrow_share = 0.3);

    //! Writes a row of tiles' gain for each of those bins.
    void gains(size_t row, float* out) const;

private:
    bool is_usual(size_t row) const;

    const spectrogram& d_view;
    const float d_cap;
    const double d_narrow_bins;
    const size_t d_first;
    std::vector<float> d_steady_gains;
    // By column: a tile under the first shows that it is off, and over the second a
    // burst.
    std::vector<float> d_off, d_burst;
};

//! A signal that excision should leave standing.
struct kept_signal {
    region where;
    float power;     //!< per cell, with the noise
    double strength; //!< its own power in all
    bool is_packet = false;
};

//! Writes samples `first` up to `end` of `x`, which `view` has analysed, with everything
//! brought down to the noise but the strongest of `signals` at each moment.
//!
//! Returns false, and writes nothing, if that would change nothing.
bool excise(const spectrogram& view, const std::vector<kept_signal>& signals,
            const cfloat* x, size_t first, size_t end, buffer<cfloat>& out);

//! As `excise`, but it keeps nothing, and takes the `signals` out altogether.
bool mute(const spectrogram& view, const std::vector<kept_signal>& signals,
          const cfloat* x, size_t first, size_t end, buffer<cfloat>& out);

//! The least gain that `excise`, or else `mute`, gives each bin, if the `signals` are on
//! throughout.
std::vector<float> steady_gains(const spectrogram& view, std::vector<kept_signal> signals,
                                bool muting);

} // namespace gr::ofdmsense::map
