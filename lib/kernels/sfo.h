// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ofdmsense::kernel {

//! The sampling frequency offset (SFO) that a receiver's clock may have. A dongle's
//! crystal is within 100 ppm.
constexpr double most_sfo = 120e-6;

} // namespace gr::ofdmsense::kernel
