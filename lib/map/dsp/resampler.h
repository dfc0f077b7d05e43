// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! Shifts, filters and resamples by any ratio, with a polyphase Kaiser-windowed sinc.
//! It keeps no state, so any part of an input can be cut out.
class resampler
{
public:
    //! The edges of the passband and the stopband, in cycles for each input sample.
    resampler(double pass, double stop);

    //! Input samples on each side that an output depends on.
    size_t reach() const { return d_reach; }
    //! Output n is the input at `position + n * step`, once input m has been turned back
    //! by `turns + m * frequency`. Beyond its ends, and where it is not finite, the input
    //! counts as zero.
    void run(const cfloat* x, size_t size, double frequency, double turns,
             double position, double step, cfloat* out, size_t count) const;

private:
    size_t d_reach, d_phases;
    buffer<float> d_taps; // by phase, each one twice: for I and for Q
};

} // namespace gr::ofdmsense::map
