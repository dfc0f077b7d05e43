// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spectrogram.h"

namespace gr::ofdmsense::map {

//! Gains that level whatever stands out from the rest of a band at the same time, such as
//! a carrier or a hop. Unlike a clipper's, they leave packets of any strength alone.
class notches
{
public:
    //! For bins `first` up to `end`.
    notches(const spectrogram& view, size_t first, size_t end);

    //! Writes a row of tiles' gain for each of those bins.
    void gains(size_t row, float* out) const;

private:
    const spectrogram& d_view;
    const size_t d_first;
    std::vector<float> d_steady_gains;
};

} // namespace gr::ofdmsense::map
