// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

cp_shape measure_shape(const lag_products& sums, const cp_train& train,
                       const on_time& on);

//! The share of the power that correlates which is absent between the CPs and their
//! copies. It is 1 for pairs of pulses, however far under the noise, and 0 for OFDM, or
//! wherever noise or clicks could have given it.
double pulsed_share(const lag_products& sums, const cp_train& train, const on_time& on);

} // namespace gr::ofdmsense::map
