// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fft.h"

namespace gr::ofdmsense::map {

//! Applies gains that stay the same from frame to frame, as a filter without delay. That
//! takes half the transforms of a spectrogram and its inverse, and stores none.
class steady_filter
{
public:
    //! `gains` are by the spectrogram's bin. Fewer `taps` than bins cost less, and widen
    //! each notch.
    steady_filter(const std::vector<float>& gains, size_t taps);

    //! Writes samples `first` up to `end` of the `count` in `x`, filtered.
    void apply(const cfloat* x, size_t count, size_t first, size_t end,
               buffer<cfloat>& out) const;

private:
    const size_t d_taps, d_size;
    const fft d_forward, d_backward;
    buffer<float> d_response;
};

} // namespace gr::ofdmsense::map
