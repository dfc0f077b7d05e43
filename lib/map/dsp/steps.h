// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::ofdmsense::map {

//! Each bin's median with its neighbours, which keeps steps as sharp as they were.
std::vector<float> without_spurs(const std::vector<float>& levels);

//! Finds steps in a spectrum. Places are the edges between its bins.
class spectrum_steps
{
public:
    struct step {
        double at, ratio;
    };

    //! Each side of a step is the mean over `reach` bins, of `levels` up to `most`.
    spectrum_steps(const std::vector<float>& levels, double reach, float most);

    //! Over at least a bin.
    double mean(double from, double to) const;
    //! The greatest rise between two places, upwards in frequency if `inwards` is 1 and
    //! downwards if it is -1. Its ratio is 1 if there is none.
    step greatest(double from, double to, int inwards) const;

    const long reach;

private:
    std::vector<double> d_running;
};

} // namespace gr::ofdmsense::map
