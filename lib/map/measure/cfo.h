// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"

namespace gr::ofdmsense::map {

//! The subcarrier nearest to a region's middle, in cycles a sample from the input's
//! centre, from the phase of a band's products at a `lag` of input samples.
inline double subcarrier_near(const baseband& band, double view_size, const region& where,
                              cdouble products, double lag)
{
    // A subcarrier turns whole cycles in a useful length, and the baseband has moved it
    // down by its first bin.
    const double middle = (where.low + where.high - 1) / 2;
    const double cycles =
        std::arg(products) / (2 * pi) - (middle - band.first_bin) / view_size * lag;
    return middle / view_size - 0.5 + std::remainder(cycles, 1) / lag;
}

} // namespace gr::ofdmsense::map
