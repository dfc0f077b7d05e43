// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"
#include "map/dsp/runs.h"

namespace gr::ofdmsense::map {

//! Over the power between bursts. The edges of anything weaker are not sure.
constexpr double least_prominence = 2.8;

//! The power of one band's own samples over time, and the bursts in it. Their edges are
//! good to a few samples, where a spectrogram's row may hold several packets.
class envelope
{
public:
    explicit envelope(const spectrogram& view) : d_view(view) {}

    //! If bursts of under `shortest` samples are of no interest, it leaves out the times
    //! at which the spectrogram shows only noise.
    void follow(const region& where, double shortest = 0);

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
    std::vector<run> eventful_groups(double shortest) const;
    void measure(const run& groups);
    float estimate_noise(const std::vector<run>& measured) const;
    void find_bursts(const run& groups);
    double step_in(const region& burst, double span) const;
    bool is_fade(const region& before, const region& after, double span) const;

    const spectrogram& d_view;
    baseband d_band;
    region d_where = {};
    double d_block = 1; // in input samples
    double d_noise = 0;
    std::vector<float> d_powers, d_groups; // by block, and by whole group of those
    std::vector<region> d_bursts;
};

} // namespace gr::ofdmsense::map
