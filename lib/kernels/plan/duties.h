// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::ofdmsense::kernel {

//! Which of a plan's members run on the next samples. The map's schedule works this out.
struct duties {
    struct span {
        uint64_t start, end;
    };

    std::optional<uint32_t> only = {}; //!< the member that runs alone, if any
    std::vector<bool> called = {};     //!< by member: whether it runs though it may rest
    std::vector<span> rises = {};      //!< in the band's power, in order and apart
    //! Whether only those that are called run, and the brief ones in the rises.
    bool flooded = false;
};

//! When the members with brief windows run: at the start of each of the plan's windows,
//! and wherever the power has risen. A packet that they could detect raises it plainly.
struct duty_cycle {
    struct phase {
        bool on;
        uint64_t end;
    };

    uint64_t window;
    uint64_t on_time; //!< in which each of those members completes a window

    //! Whether they run on a sample, and on those up to the end.
    phase at(uint64_t sample, const duties& now) const
    {
        const std::vector<duties::span>& rises = now.rises;
        const uint64_t opening = sample - sample % window;
        const auto rise = std::partition_point(
            rises.begin(), rises.end(),
            [&](const duties::span& each) { return each.end + on_time <= sample; });
        if (rise != rises.end() && rise->start <= sample)
            return {true, rise->end + on_time};
        if (sample < opening + on_time && !now.flooded)
            return {true, opening + on_time};
        return {false, std::min(opening + window,
                                rise == rises.end() ? UINT64_MAX : rise->start)};
    }
};

} // namespace gr::ofdmsense::kernel
