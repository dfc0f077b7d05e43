// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "background.h"
#include "power_meter.h"

namespace gr::ofdmsense::map {

//! Finds one segment's steady bands over the floor, and then its bursts over those.
class energy_search
{
public:
    //! Noise gives a steady band, or a burst, with a chance under exp(`log_level`).
    energy_search(const cell_powers& cells, const std::vector<region>& listed,
                  const background& calm, const noise_floor& floor, double log_level);

    //! `rate` is in S/s, or NaN.
    std::vector<detection> find_all(double rate);
    power_meter& meter() { return d_meter; }

private:
    struct steady_band {
        run bins;
        double power;
        size_t low, high; //!< with its sidebands
        size_t core_bins;
    };

    void find_steady(double rate);
    void find_bursts_in(patch box, const std::vector<float>& usual);
    bool is_sideband(const run& bins, double power);
    std::vector<patch> times_of(const patch& within, const run& core,
                                const std::vector<float>& noise,
                                const std::vector<patch>& crossing) const;
    void describe_steady();
    void add(const detection& seen);

    const cell_powers& d_cells;
    const spectrogram& d_view;
    const std::vector<region>& d_listed;
    const background& d_calm;
    const noise_floor& d_floor;
    const double d_log_level;
    const std::vector<float> d_dc;
    std::vector<float> d_steady;
    power_meter d_meter;
    std::vector<patch> d_packets, d_bursts; // the listed bursts, and those that it found
    std::vector<steady_band> d_bands;
    std::vector<detection> d_found;
};

} // namespace gr::ofdmsense::map
