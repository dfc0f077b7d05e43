// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

cp_shape measure_shape(const lag_products& sums, const cp_train& train,
                       const on_time& on);

} // namespace gr::ofdmsense::map
