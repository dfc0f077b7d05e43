// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! Whether one of the symbols sweeps steadily over that many subcarriers, up or down.
bool has_sweep(const baseband& band, const cp_train& train, const on_time& on,
               double carriers);

} // namespace gr::ofdmsense::map
