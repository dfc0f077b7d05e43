// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>

namespace gr::ofdmsense::kernel {

//! The echo model of the detectors and of the map. Each path of a channel brings a cyclic
//! prefix (CP) of its own, so the correlation through a symbol is a sum of delayed CPs,
//! less its mean. This is the inner product of two that start so far `apart`, which is
//! all that a least-squares fit of the paths' powers needs.
inline double cp_overlap(double apart, double prefix, double period)
{
    return std::max(prefix - std::abs(apart), 0.0) - prefix * prefix / period;
}

} // namespace gr::ofdmsense::kernel
