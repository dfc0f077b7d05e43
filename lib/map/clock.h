// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>

namespace gr::ofdmsense::map {

//! How far a receiver's clock may be out.
constexpr double most_clock_error = 120e-6;

//! The share by which the receiver's clock lengthens a signal, and its standard error.
struct clock_estimate {
    double value = 0, error = HUGE_VAL;

    bool agrees_with(const clock_estimate& other) const
    {
        return std::abs(value - other.value) <= 3 * std::hypot(error, other.error);
    }

    //! Errors of one receiver's measurements are not independent, so they do not shrink.
    void blend(const clock_estimate& other)
    {
        if (!std::isfinite(other.error))
            return;
        const double ratio = other.error / error;
        value += (other.value - value) / (1 + ratio * ratio);
        error = std::fmin(error, other.error);
    }

    //! Takes what the symbols' drift says, unless something else has moved them too.
    void refine(const clock_estimate& drift)
    {
        if (std::abs(drift.value) < most_clock_error && agrees_with(drift))
            blend(drift);
    }
};

} // namespace gr::ofdmsense::map
