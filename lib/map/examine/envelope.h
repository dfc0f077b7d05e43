// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! Whether the power around the prefixes is too even for a sum of subcarriers, as that of
//! FM, FSK and chirps is from about 7 dB over the noise.
bool has_flat_envelope(const baseband& band, const products& sums,
                       const prefix_train& train, const duration& on);

} // namespace gr::ofdmsense::map
