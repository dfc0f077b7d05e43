// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

//! Each path brings a cyclic prefix (CP) of its own, so the correlation at the useful
//! length is the power delay profile, smeared over one CP. This fits the fewest paths
//! that explain it, and keeps those that echo_correlation bears out. It has no paths if
//! the CPs are too faint, or the band too narrow to resolve them.
delay_profile measure_delays(const baseband& band, const lag_products& sums,
                             const cp_train& train, const on_time& on);

} // namespace gr::ofdmsense::map
