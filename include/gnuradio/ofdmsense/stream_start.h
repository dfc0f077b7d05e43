// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ofdmsense/decision.h>

namespace gr::ofdmsense {

//! What is known of an IQ stream before any tag, and how to treat its breaks.
//!
//! An `rx_freq` or `rx_time` tag is a break: an overflow, a retune or a new capture. The
//! partial window is dropped, `settle` samples are skipped, and windows start afresh.
struct stream_start {
    uint64_t settle = 0; //!< samples to skip after each break, while the tuner settles
    double frequency = decision::unknown; //!< of the input's centre, in Hz
    double time = decision::unknown;      //!< of sample 0, in Unix seconds
};

} // namespace gr::ofdmsense
