// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_powers.h"

namespace gr::ofdmsense::map {

//! What is there between bursts.
struct background {
    std::vector<float> spectrum;
    double draws;              //!< the independent powers behind each bin
    std::vector<region> known; //!< the listed signals that are a part of it
};

background find_background(const cell_powers& cells, const std::vector<region>& listed);

} // namespace gr::ofdmsense::map
