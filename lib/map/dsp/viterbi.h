// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::ofdmsense::map {

//! Decodes a convolutional code of constraint length 7, from any state to the best.
//!
//! A generator's highest bit weighs the newest input, as in 0133. Each of the `count`
//! steps has a soft value for each generator, which is positive for a 0.
void viterbi(const float* soft, size_t count, const std::vector<unsigned>& generators,
             uint8_t* bits);

} // namespace gr::ofdmsense::map
