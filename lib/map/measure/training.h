// SPDX-License-Identifier: GPL-3.0-or-later
// The preamble of IEEE 802.11-2020, 17.3.3, at any clock. Its short field repeats every
// quarter of a useful length, its long one every whole, and each lasts two and a half.
#pragma once

#include "timing.h"

namespace gr::ofdmsense::map {

//! The preamble's length, in useful lengths.
constexpr double training_length = 5;

struct training {
    double start;   //!< in the baseband's samples, to within a cyclic prefix
    double nats;    //!< against noise
    cdouble phasor; //!< at the phase that the CFO gives the products
};

//! Each preamble in a baseband, whose `products` are one `useful` length apart.
std::vector<training> find_trainings(const baseband& band, const lag_products& products,
                                     double useful);

} // namespace gr::ofdmsense::map
