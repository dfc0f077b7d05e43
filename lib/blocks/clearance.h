// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/sensor.h"
#include <gnuradio/ofdmsense/transmit_gate.h>

namespace gr::ofdmsense {

//! Why a transmitter may not send, or that it may.
enum class gate_status { free, listening, occupied, unsure, silent, late };
constexpr const char* gate_status_names[] = {"free",   "listening", "occupied",
                                             "unsure", "silent",    "late"};

//! Whether a channel is known to be free.
//!
//! The fast CCA detectors and the sensor can each object, but only the sensor can clear,
//! by finding every window free for the hold-off after the last objection. So the fast
//! detectors' speed costs none of its sensitivity.
class clearance
{
public:
    explicit clearance(const gate_design& design);

    //! Reads up to the next sample at which the status may change, and says how many.
    size_t listen(const gr_complex* x, size_t count);
    //! Objects to all that has been heard.
    void object(gate_status reason);
    //! Forgets all that has been heard.
    void restart();
    gate_status status() const { return d_status; }

private:
    struct fast_detector {
        kernel::chain detector;
        uint64_t delay;
        double log_pfa;
    };

    void weigh_votes();
    void weigh_decisions();

    const uint64_t d_step, d_hold_off;
    map::sensor d_sensor;
    std::deque<fast_detector> d_fast_detectors;
    map::findings d_found;
    std::vector<decision> d_objections; // the fast detectors', in this step
    uint64_t d_heard = 0, d_objected = 0, d_occupied = 0; // the last sample of each
    bool d_last_was_free = false;                         // of the sensor's decisions
    gate_status d_status = gate_status::listening;
};

} // namespace gr::ofdmsense
