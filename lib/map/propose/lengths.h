// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"
#include "map/model/catalogue.h"

namespace gr::ofdmsense::map {

//! No more of a baseband than this is read.
constexpr size_t most_measured_samples = 1 << 20;
//! Fewer subcarriers are not told from a single carrier.
constexpr double fewest_carriers = 10;
//! A useful length is measured to this share of the inverse of the bandwidth.
constexpr double lag_error = 0.25;

//! Lengths that a baseband may have, the likeliest first. They are only proposals.
//!
//! A peak of its autocorrelation may be a useful length. If it is, the products at that
//! lag have lines at the symbol rate and its harmonics.
std::vector<lengths> measure_lengths(const baseband& band);
//! The same for `packets` that share their lengths, but not a timing. They are samples of
//! that band, the longest first.
std::vector<lengths> measure_lengths(const baseband& band,
                                     const std::vector<buffer<cfloat>>& packets);

} // namespace gr::ofdmsense::map
