// SPDX-License-Identifier: GPL-3.0-or-later
// Where packets lie in frequency, by their power alone.
#pragma once

#include "map/dsp/spectrogram.h"
#include "map/model/catalogue.h"

namespace gr::ofdmsense::map {

//! The box narrowed to its plainest band, without skirts, hops or the next channel. If it
//! is not `steady`, only the power that comes and goes counts.
region plainest_band(const spectrogram& view, const region& box, bool steady);

//! The bins that an FFT group's usual width would take where these packets' power lies,
//! over some `noise`. They may reach beyond the spectrogram's.
std::pair<double, double> usual_band(const spectrogram& view,
                                     const std::vector<region>& packets, double noise,
                                     const catalogue& design, const fft_group& group);

//! How a burst's power lies in a channel's band.
struct channel_fit {
    region where; //!< at the burst's own frequency
    //! Over its mean: in the weaker half, and in the stronger of the guards on each side.
    double weaker_half, in_guard;
};

channel_fit fit_to_channel(const spectrogram& view, const region& burst, double noise);

} // namespace gr::ofdmsense::map
