// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! Adds the power spectrum of `count` samples, padded to the size of `powers`.
void add_spectrum(const cfloat* x, size_t count, buffer<float>& powers);

//! The square of the correlation coefficient at each half lag below `lags`, of samples
//! whose band lies between frequency 0 and their rate. Whole lags hold for any band.
std::vector<double> autocorrelate(const cfloat* x, size_t count, size_t lags);

//! An idle cell repeats whole, but only after a frame, which has more symbols than this.
constexpr double loop_symbols = 120;

//! How closely samples with that autocorrelation repeat.
struct repeat {
    double coefficient = 0;
    double prominence = 0; //!< over the root mean square of all lags', which tones raise
};
repeat strongest_repeat(const std::vector<double>& powers, size_t least_lag,
                        size_t most_lag);

} // namespace gr::ofdmsense::map
