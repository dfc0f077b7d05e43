// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst_finder.h"
#include "map/dsp/baseband.h"
#include "map/dsp/runs.h"
#include "map/model/detection.h"
#include "noise_floor.h"

namespace gr::ofdmsense::map {

//! Measures signals' power while they are on, and the noise in their bands.
class power_meter
{
public:
    //! `dc` is the offset's spectrum, and `steady` all that is there between bursts.
    power_meter(const cell_powers& cells, const noise_floor& floor,
                const std::vector<float>& dc, const std::vector<float>& steady)
        : d_cells(cells), d_view(cells.view), d_floor(floor), d_dc(dc), d_steady(steady)
    {
    }

    //! Of an OFDM signal whose symbols have that `period`, and on which `others` may lie.
    void measure_ofdm(detection& seen, double period,
                      const std::vector<detection>& others);
    //! Describes what is on in a patch, and has its `core` in those bins. The `crossing`
    //! patches are other signals'. A `burst` is what rises over the steady spectrum.
    detection describe(const patch& on, const run& core,
                       const std::vector<patch>& crossing, bool burst);

private:
    double brief_power(region& where, double background);
    double noise_between_clicks(const region& band);
    double under(const std::vector<float>& spectrum) const;

    const cell_powers& d_cells;
    const spectrogram& d_view;
    const noise_floor& d_floor;
    const std::vector<float>&d_dc, &d_steady;
    baseband d_band;
};

} // namespace gr::ofdmsense::map
