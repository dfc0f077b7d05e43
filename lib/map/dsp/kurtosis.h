// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! It is 2 for OFDM and for noise, 4/3 for SC-FDMA's QPSK, and 1 for a constant envelope,
//! which so stays under this from about 7 dB over the noise.
constexpr double least_ofdm_kurtosis = 1.3;

//! The mean square of the power, over its mean squared. It is NaN for zeros.
inline double kurtosis_of(const cfloat* x, size_t count)
{
    double sum = 0, squares = 0;
    for (size_t n = 0; n < count; n++) {
        const double power = power_of(cdouble(x[n]));
        sum += power;
        squares += power * power;
    }
    return count * squares / (sum * sum);
}

} // namespace gr::ofdmsense::map
