// SPDX-License-Identifier: GPL-3.0-or-later
// Where packets lie in frequency, by their power alone.
#pragma once

#include "map/dsp/spectrogram.h"
#include "map/model/catalogue.h"
#include <optional>

namespace gr::ofdmsense::map {

//! The box narrowed to its plainest band, without skirts, hops or the next channel. If it
//! is not `steady`, only the power that comes and goes counts.
region plainest_band(const spectrogram& view, const region& box, bool steady);

//! The bins that an FFT group's usual width would take where these packets' power lies,
//! over some `noise`. They may reach beyond the spectrogram's.
std::pair<double, double> usual_band(const spectrogram& view,
                                     const std::vector<region>& packets, double noise,
                                     const catalogue& design, const fft_group& group);

//! A burst at its own frequency, if it fills about its region's band and ends with it.
//! Hops, wider packets and the next channel's splatter do not.
std::optional<region> own_band(const spectrogram& view, const region& burst,
                               double noise);

} // namespace gr::ofdmsense::map
