// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! Finds whatever stands over the noise and is not a listed OFDM signal, and measures the
//! power of both. docs/others.md gives the method.
class energy_detector
{
public:
    //! `rate` is the input's in S/s, or NaN.
    energy_detector(const catalogue& design, double rate);

    //! Forgets the stream so far.
    void restart();
    //! Looks at a segment, and gives the `listed` signals their power. Returns whether it
    //! could: the segment may be too short, or all zeros.
    bool look(const spectrogram& view, std::vector<candidate>& listed);
    //! Takes what was on at the last segment's end to fill this one of `count` samples.
    void carry(double count);

    std::vector<detection> others; //!< in order of their starts
    double noise = NAN;            //!< the mean square in the usable band

private:
    double trusted_noise(double measured, double count);
    double noise_under(const std::vector<candidate>& listed, double bins) const;

    const catalogue& d_design;
    const double d_rate;
    double d_count = 0;
    double d_earlier_noise = 0, d_raised_for = 0; // and the samples since it rose
};

} // namespace gr::ofdmsense::map
