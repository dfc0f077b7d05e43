// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_powers.h"
#include "map/model/detection.h"

namespace gr::ofdmsense::map {

//! Whether a signal is only a stronger one's sideband, distortion or click, or a part
//! that its edges have missed. Both have their power.
bool is_by_product(const cell_powers& cells, const detection& weak,
                   const detection& strong);

} // namespace gr::ofdmsense::map
