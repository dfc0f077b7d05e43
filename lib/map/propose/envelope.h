// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"

namespace gr::ofdmsense::map {

//! The power of one band's own samples over time, and the bursts in it. Their edges are
//! good to a few samples, where a spectrogram's row may hold several packets.
class envelope
{
public:
    explicit envelope(const spectrogram& view) : d_view(view) {}

    void follow(const region& where);

    //! In order. Fades are closed, and so are gaps of up to `longest_gap` samples, which
    //! is about a symbol.
    std::vector<region> bursts(double longest_gap) const;
    //! A burst's parts before and after a sample. They end at a gap within `slack` of it.
    std::pair<region, region> cut(const region& burst, double at, double slack) const;
    //! Between the bursts, and over some time. Both are per cell of the spectrogram.
    double noise() const { return d_noise; }
    double power(double start, double end) const;
    //! Whether a burst comes and goes within `span` samples. A fading signal does not.
    bool has_sharp_edges(const region& burst, double span) const;

private:
    void find_bursts(double per_block);
    double step_in(const region& burst, double span) const;
    bool is_fade(const region& before, const region& after, double span) const;

    const spectrogram& d_view;
    baseband d_band;
    region d_where = {};
    double d_block = 1; // in input samples
    double d_noise = 0;
    std::vector<float> d_powers; // by block
    std::vector<region> d_bursts;
};

} // namespace gr::ofdmsense::map
