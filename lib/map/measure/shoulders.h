// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "band.h"

namespace gr::ofdmsense::map {

//! Distortion and sidelobes have a signal's CPs, and so pass for more of its band. This
//! moves each edge in to where the spectrum falls steeply to such a shoulder.
void trim_shoulders(band_found& band, const cp_spectrum& spectrum,
                    const spectrogram& view, const region& when, const numerology& ofdm);

} // namespace gr::ofdmsense::map
