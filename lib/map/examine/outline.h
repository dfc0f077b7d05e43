// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! Whether the correlation lasts as long as the prefix, and no longer, in a signal whose
//! power does not follow it. Measured lengths fit any periodic signal but for this.
bool has_prefix_outline(const products& sums, const prefix_train& train,
                        const duration& on);

} // namespace gr::ofdmsense::map
