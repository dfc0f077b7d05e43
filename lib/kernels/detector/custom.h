// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/support.h"
#include "statistic.h"
#include <gnuradio/ofdmsense/design.h>

namespace gr::ofdmsense::kernel {

//! Hands each window to the functions of a custom_design.
class custom_statistic : public window_statistic
{
public:
    custom_statistic(custom_design design, size_t item_bytes)
        : d_design(std::move(design)), d_bytes(item_bytes)
    {
        require(d_design.measure && d_design.threshold,
                "a custom test needs both of its functions");
    }

    size_t item_bytes() const override { return d_bytes; }
    double threshold(double pfa) const override { return d_design.threshold(pfa); }

    void measure(const void* item, decision& result) override
    {
        const custom_design::measurement found = d_design.measure(item, d_bytes);
        // No threshold is under NaN, so such a window would be free.
        const bool failed = std::isnan(found.statistic) || std::isnan(found.log_p);
        result.status = failed ? window_status::invalid : found.status;
        if (result.status == window_status::ok) {
            result.statistic = found.statistic;
            result.log_p = found.log_p;
        }
    }

private:
    const custom_design d_design;
    const size_t d_bytes;
};

} // namespace gr::ofdmsense::kernel
