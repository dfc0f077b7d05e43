// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

//! Two paths of one signal correlate at all times, at the lag between them. Two
//! transmitters with different contents do not, nor do the parts of one whose timing
//! jumps. That is all that tells their cyclic prefixes from an echo's.
class echo_correlation
{
public:
    //! For symbols of `period`, lags up to `longest`, and paths whose shares of the power
    //! have at least the product `weakest`.
    echo_correlation(const baseband& band, const lag_products& sums, double period,
                     double longest, double weakest);

    //! Whether it shows paths that are `from` to `to` samples apart, and whose shares of
    //! the power have this `product`.
    bool shows(double from, double to, double product) const;

private:
    std::vector<double> d_powers; // of the coefficient, by half lag
    double d_resolution;          // samples, the inverse of the bandwidth
    double d_noise;               // a power that noise seldom reaches
};

} // namespace gr::ofdmsense::map
