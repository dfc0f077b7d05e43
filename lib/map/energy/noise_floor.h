// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::ofdmsense::map {

//! A receiver's noise by bin. It may roll off at the band's edges and slope gently
//! elsewhere. Under whatever rises faster, it is drawn straight.
struct noise_floor {
    //! Each bin of `spectrum` is the mean of so many independent `draws`. The share
    //! `usable` of them, around the centre, holds input.
    noise_floor(const std::vector<float>& spectrum, double draws, double usable);

    //! Keeps its shape.
    void lower_to(double new_level);

    size_t low, high; //!< the usable bins
    std::vector<float> mean;
    std::vector<float> ceiling; //!< the most that it may be, where it is steep
    double level;               //!< the mean where the filter is flat
    bool is_noise; //!< rather than rounding, as under a constant or a generated signal
};

} // namespace gr::ofdmsense::map
