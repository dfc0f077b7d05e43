// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense::kernel {

//! Judges the items of an accumulator.
class window_test
{
public:
    virtual ~window_test() = default;

    virtual size_t item_bytes() const = 0;
    //! The level that noise exceeds with probability `pfa`.
    virtual double threshold(double pfa) const = 0;
    //! Sets the status, statistic and p-value, and any timing and carrier offset.
    virtual void measure(const void* item, decision& result) = 0;

    //! As measure(), and decides.
    void judge(const void* item, double threshold, decision& result)
    {
        measure(item, result);
        result.threshold = threshold;
        result.occupied =
            result.status == window_status::ok && result.statistic > threshold;
    }
};

} // namespace gr::ofdmsense::kernel
