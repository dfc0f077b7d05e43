// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! The largest statistic that the prefixes' products bear out one by one.
//!
//! Two clicks a useful length apart make a gate correlate fully, but on a few products.
//! The count stops at `enough`.
double supported_statistic(const baseband& band, const prefix_train& train,
                           const duration& on, double enough);

} // namespace gr::ofdmsense::map
