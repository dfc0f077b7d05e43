// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/stretch_sensor.h"

namespace gr::ofdmsense::map {

//! A map from K of every P samples. No member votes: a window is occupied if the map has
//! a signal in it.
class coset_sensor : public stretch_sensor
{
public:
    coset_sensor(const plan_design& design, sample_format format);

    void process(const void* in, size_t count, findings& out) override;
    void process_compressed(const void* z, size_t count, findings& out) override
    {
        hold(z, count, out);
    }
    void restart() override;
    void set_pfa(double pfa) override { d_pfa = pfa; }
    double threshold(double pfa) const override { return -std::log10(pfa); }

private:
    void take_stretch(size_t end, size_t count, bool last, findings& out) override;
    decision decide(size_t first_item, const std::vector<sighting>& sightings) const;

    const size_t d_window, d_window_items;
    uint32_t d_names = 0;
    double d_pfa = 0;
    size_t d_phase = 0; // of the next input sample, within its period
    std::vector<char> d_picked;
};

} // namespace gr::ofdmsense::map
