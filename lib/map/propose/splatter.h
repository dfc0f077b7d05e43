// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/spectrogram.h"

namespace gr::ofdmsense::map {

//! Of a signal's power: what its amplifier spills beside it stays under this.
constexpr double spill_share = 0.12;

//! The power that a channel's packets spill beside it, by tile. Each column has a fixed
//! share of the channel's power at the time. Allowing for that saves a look at both sides
//! of every packet, and leaves whatever else is there standing out.
class splatter
{
public:
    void clear() { d_channels.clear(); }
    //! Learns those shares from some packets of one channel, if there are enough.
    void add(const spectrogram& view, const region& band,
             const std::vector<region>& packets);
    //! Adds a row's to the powers of its columns.
    void add_to_row(size_t row, float* powers) const;

private:
    struct channel {
        std::vector<float> powers; // by row, and 0 where none reaches
        std::vector<float> shares; // by column
    };
    std::vector<channel> d_channels;
};

} // namespace gr::ofdmsense::map
