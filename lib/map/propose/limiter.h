// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/fft.h"

namespace gr::ofdmsense::map {

//! Samples with a power of 1 at all times and no peaks, so that their products' variance
//! is known.
struct limited {
    //! A block with NaN or Inf becomes zeros.
    void take(const cfloat* x, size_t count);

    buffer<cfloat> samples;
    //! The variance of a sum of products, for each of them: 1 in white noise.
    double colour = 1;
    //! The correlation of two such sums whose lags are one sample apart.
    double neighbour = 0;
};

} // namespace gr::ofdmsense::map
