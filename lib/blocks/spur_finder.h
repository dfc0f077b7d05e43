// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/fft.h"

namespace gr::ofdmsense {

//! Finds a receiver's spurs: faint tones, whose phase holds as no modulated signal's
//! does.
class spur_finder
{
public:
    spur_finder(size_t bins, double rate);

    //! Takes transforms at even intervals.
    void add(const map::cfloat* transform);
    //! The power of a spur in each bin, or 0, since the last call. `spectrum` is the mean
    //! power in that time, and `floor` the noise's.
    std::vector<float> take(const std::vector<float>& spectrum, double floor);
    void clear();

private:
    const size_t d_bins;
    const double d_strongest; // over the noise in a bin
    std::vector<map::cfloat> d_earlier, d_products;
    size_t d_count = 0;
};

} // namespace gr::ofdmsense
