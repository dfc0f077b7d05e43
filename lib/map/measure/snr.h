// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"

namespace gr::ofdmsense::map {

//! In a tapered CP the power is half the usual, and correlates by this much at most.
constexpr double taper_power = 0.5, taper_correlation = 2 / pi;

//! As a ratio, for a candidate whose power and correlation are known.
double measure_snr(const candidate& found, const numerology& ofdm,
                   const baseband& samples, const spectrogram& view,
                   const band_found& band);

} // namespace gr::ofdmsense::map
