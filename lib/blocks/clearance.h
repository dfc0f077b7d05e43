// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "listener.h"
#include "map/sensor.h"

namespace gr::ofdmsense {

//! Whether a channel is known to be free.
//!
//! The energy detector, the fast CCA detectors and the sensor can each object, but only
//! the sensor can clear, by finding every window free for the hold-off after the last
//! objection. So the fast detectors' speed costs none of its sensitivity.
class clearance : public listener
{
public:
    explicit clearance(const gate_design& design);

    size_t listen(const gr_complex* x, size_t count) override;
    void object(gate_status reason) override;
    void restart(double frequency = decision::unknown) override;
    void splice() override;

    gate_status status() const override { return d_status; }
    const energy_cca* energy() const override { return d_energy ? &*d_energy : nullptr; }

private:
    struct fast_detector {
        kernel::chain detector;
        uint64_t delay;
        double log_pfa;
    };

    void weigh_energy();
    void weigh_votes();
    void weigh_decisions();

    const uint64_t d_step, d_hold_off;
    const bool d_needs_empty; // whether all that the sensor finds counts
    map::sensor d_sensor;
    std::deque<fast_detector> d_fast_detectors;
    std::optional<energy_cca> d_energy;
    map::findings d_found;
    std::vector<decision> d_objections; // the fast detectors', in this step
    uint64_t d_heard = 0, d_objected = 0, d_occupied = 0,
             d_loud = 0;          // the last sample of each
    bool d_last_was_free = false; // of the sensor's decisions
    gate_status d_status = gate_status::listening;
};

} // namespace gr::ofdmsense
