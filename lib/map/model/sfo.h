// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "constants.h"
#include <cmath>

namespace gr::ofdmsense::map {

//! The sampling frequency offset (SFO): the share by which the receiver's clock lengthens
//! a signal, and its standard error.
struct sfo_estimate {
    double value = 0, error = HUGE_VAL;

    bool agrees_with(const sfo_estimate& other) const
    {
        return std::abs(value - other.value) <= 3 * std::hypot(error, other.error);
    }

    //! Errors of one receiver's measurements are not independent, so they do not shrink.
    void blend(const sfo_estimate& other)
    {
        if (!std::isfinite(other.error))
            return;
        const double ratio = other.error / error;
        value += (other.value - value) / (1 + ratio * ratio);
        error = std::fmin(error, other.error);
    }

    //! Takes what the symbols' drift says, unless something else has moved them too.
    void refine(const sfo_estimate& drift)
    {
        if (std::abs(drift.value) < most_sfo && agrees_with(drift))
            blend(drift);
    }
};

} // namespace gr::ofdmsense::map
