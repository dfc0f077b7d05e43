// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/detection.h"

namespace gr::ofdmsense::map {

//! Gives each window its power and its noise, and says whether it is empty. Times count
//! from the stream's start.
//!
//! A window is empty only if it is free, all of it was searched for energy, and none was
//! found.
class emptiness
{
public:
    //! Samples that were searched, with the mean square of their noise.
    void add_look(double start, double end, double noise);
    void add_signal(const detection& seen);
    //! Forgets what ended before a sample.
    void forget(double sample);
    //! After `free` is settled.
    void complete(decision& result) const;

private:
    struct span {
        region when;
        double mean_square;
        bool other;
    };

    std::vector<span> d_looks, d_signals;
};

} // namespace gr::ofdmsense::map
