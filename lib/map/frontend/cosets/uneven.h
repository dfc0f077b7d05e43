// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band_fit.h"

namespace gr::ofdmsense::map {

//! The bands in a spectrum of CP power, whose fades are bridged. Each has its mean
//! power, and its share of the whole as its statistic. `resolution` counts points.
std::vector<fitted_band> bands_in_spectrum(const std::vector<double>& powers,
                                           double resolution,
                                           const std::vector<double>& usual_widths);

} // namespace gr::ofdmsense::map
