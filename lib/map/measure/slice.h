// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/detection.h"

namespace gr::ofdmsense::map {

//! Whether a box near the edge of the `usable` bins may be a slice of a wider signal.
bool may_be_slice(const spectrogram& view, const region& box, const numerology& ofdm,
                  double usable);

} // namespace gr::ofdmsense::map
