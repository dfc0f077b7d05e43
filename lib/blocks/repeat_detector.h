// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::ofdmsense {

//! Notices a receiver that sends the same samples over and over.
//!
//! It keeps a rolling hash of the last 64 samples, and remembers where that had one of a
//! few values. Those places recur with the samples, wherever the buffer starts.
class repeat_detector
{
public:
    //! `longest` is the longest period to look for, in samples, or 0 for none.
    explicit repeat_detector(uint64_t longest);

    void restart() { *this = repeat_detector(d_longest); }
    void process(const gr_complex* x, size_t count);
    bool is_stuck() const { return d_read < d_stuck_until; }

private:
    struct mark {
        uint64_t hash = 0, position = 0;
    };

    void compare(mark& earlier, const mark& now);

    uint64_t d_longest;
    std::vector<mark> d_marks;
    mark d_recent; // for a period too short to hold one of those places
    uint64_t d_read = 0, d_hash = 0, d_word = 0;
    uint64_t d_period = 0, d_matches = 0, d_stuck_until = 0;
};

} // namespace gr::ofdmsense
