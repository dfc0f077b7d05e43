// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <limits>

namespace gr::ofdmsense {

//! Why a window has the result it has. Only `ok` windows can be occupied.
enum class window_status : uint8_t {
    ok,       //!< judged
    silent,   //!< all zeros, or nothing but a constant
    invalid,  //!< holds NaN or Inf
    periodic, //!< holds only tones, or repeats with the frame but not as a prefix does
};

//! The result for one window. Indices count the sampler's input samples.
struct decision {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    uint64_t sample_start = 0;
    uint64_t sample_count = 0;
    //! The part that was found busy: the whole window, unless a search knows better.
    uint64_t busy_start = 0;
    uint64_t busy_count = 0;
    uint64_t breaks = 0; //!< overflows and retunes before this window
    double statistic = 0;
    double threshold = 0;
    double p_value = 1;
    double timing = unknown;         //!< samples from busy_start to a symbol's start
    double carrier_offset = unknown; //!< subcarriers, from -0.5 to 0.5
    double frequency = unknown;      //!< Hz
    double time = unknown;           //!< of sample_start, in Unix seconds
    uint32_t standard = 0;           //!< index into the detector's names
    window_status status = window_status::ok;
    bool occupied = false;
};

} // namespace gr::ofdmsense
