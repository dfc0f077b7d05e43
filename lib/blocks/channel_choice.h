// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "listener.h"
#include "map/sensor.h"

namespace gr::ofdmsense {

//! Which of several channels in one band to send on.
//!
//! The energy detector and the sensor's map can each object to a channel. It is empty
//! once the sensor has judged the hold-off after the last objection.
class channel_choice : public listener
{
public:
    explicit channel_choice(const gate_design& design);

    size_t listen(const gr_complex* x, size_t count) override;
    void object(gate_status reason) override;
    void restart(double frequency) override;
    void splice() override { d_energy.splice(); }

    gate_status status() const override { return d_status; }
    std::optional<size_t> channel() const override { return d_chosen; }
    const energy_cca* energy() const override { return &d_energy; }

private:
    struct option {
        double low, high; // Hz from the input's centre
        bool in_band;
        uint64_t objected = 0; // the last sample at which it was taken
    };

    void object_between(double low, double high, uint64_t sample);
    void weigh_findings();
    void choose();
    bool is_better(size_t one, size_t other) const;

    const std::vector<channel_design> d_designs;
    const double d_passband; // Hz
    const uint64_t d_step, d_hold_off;
    const bool d_needs_empty; // whether the map must have looked for what is not OFDM
    map::sensor d_sensor;
    energy_cca d_energy;
    map::findings d_found;
    std::vector<option> d_options;
    uint64_t d_heard = 0, d_judged = 0;
    uint64_t d_faulted = 0; // the last sample that said nothing of any channel
    std::optional<size_t> d_chosen;
    gate_status d_status = gate_status::listening;
};

} // namespace gr::ofdmsense
