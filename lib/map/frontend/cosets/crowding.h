// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "beams.h"

namespace gr::ofdmsense::map {

//! With more bands in use in a bin, weak signals get lost.
constexpr double most_bands_per_coset = 1.5;

//! What the cosets' covariances say of the whole band.
struct crowding {
    double noise = 0; //!< a cell's power; too high if the band is too full
    //! Whether so much is on the air that the beams cannot null it.
    bool too_full = false;
};

//! Fits each bin's covariance with a power for each band, and as few as possible over one
//! noise level.
crowding measure_crowding(const beams& cosets);

} // namespace gr::ofdmsense::map
