// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstddef>
#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense::kernel {

//! What the latest `windows` amount to together. The stronger of two is the lesser.
struct window_evidence {
    double log_p = 0;
    size_t windows = 1;

    bool operator<(const window_evidence& other) const { return log_p < other.log_p; }
};

//! Judges the items of an accumulator.
class window_statistic
{
public:
    virtual ~window_statistic() = default;

    virtual size_t item_bytes() const = 0;
    //! The level that noise exceeds with probability `pfa`.
    virtual double threshold(double pfa) const = 0;
    //! Sets the status, statistic and log_p, and any timing and carrier offset. The log_p
    //! of a `periodic` window is what it would have been, had that not been noticed.
    virtual void measure(const void* item, decision& result) = 0;
    //! Forgets the windows so far, since the next one does not follow them.
    virtual void restart() {}
};

//! A window is not free if it and those before it are less likely than this: 1e-5.
constexpr double unfree_log_p = -11.5;

//! Completes a measured window.
inline void decide(decision& result, double threshold)
{
    const bool judged = result.status == window_status::ok;
    result.log_p = judged ? result.log_p : 0;
    result.p_value = std::exp(result.log_p);
    result.threshold = threshold;
    result.occupied = judged && result.statistic > threshold;
    result.free = judged && !result.occupied && !(result.evidence_log_p < unfree_log_p);
}

} // namespace gr::ofdmsense::kernel
