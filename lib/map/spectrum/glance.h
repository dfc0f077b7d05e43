// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cells.h"

namespace gr::ofdmsense::map {

//! The spectrum of a few frames of some samples: enough to tell that a band has not
//! changed.
class glance
{
public:
    glance() = default;
    glance(const cfloat* x, size_t count);

    //! Whether both are as even in time as noise, and have the same spectrum.
    bool matches(const glance& other) const;

private:
    std::vector<double> d_powers; // by part of the band
    double d_frames = 0;
    bool d_even = false;
};

} // namespace gr::ofdmsense::map
