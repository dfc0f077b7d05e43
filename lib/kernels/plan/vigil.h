// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::ofdmsense::kernel {

//! When the members with brief windows run: at the start of each of the plan's windows,
//! and wherever the power has risen. A packet that they could detect raises it plainly.
class vigil
{
public:
    struct span {
        uint64_t start, end;
    };
    struct shift {
        bool awake;
        uint64_t end;
    };

    //! In `watch` samples, each of those members completes a window.
    vigil(uint64_t window, uint64_t watch) : d_window(window), d_watch(watch) {}

    //! Replaces the rises, which are in order and apart.
    void expect(std::vector<span> rises) { d_rises = std::move(rises); }

    //! Whether they run on a sample, and on those up to the end.
    shift at(uint64_t sample) const
    {
        const uint64_t opening = sample - sample % d_window;
        const auto rise =
            std::partition_point(d_rises.begin(), d_rises.end(), [&](const span& each) {
                return each.end + d_watch <= sample;
            });
        if (rise != d_rises.end() && rise->start <= sample)
            return {true, rise->end + d_watch};
        if (sample < opening + d_watch)
            return {true, opening + d_watch};
        return {false, std::min(opening + d_window,
                                rise == d_rises.end() ? UINT64_MAX : rise->start)};
    }

private:
    uint64_t d_window, d_watch;
    std::vector<span> d_rises;
};

} // namespace gr::ofdmsense::kernel
