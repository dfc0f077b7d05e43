// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "splatter.h"

namespace gr::ofdmsense::map {

//! A box round each patch of tiles that stands above its frequencies' quiet power,
//! outside the `known` regions and beyond what packets have `spilled`. A much narrower
//! core follows its patch.
std::vector<region> find_bursts(const spectrogram& view, const std::vector<region>& known,
                                const splatter& spilled);

inline bool is_same_band(const region& a, const region& b)
{
    constexpr double same_band = 0.7; // of the two together
    return a.shared_band(b) >
           same_band * (std::max(a.high, b.high) - std::min(a.low, b.low));
}

inline bool is_larger(const region& a, const region& b)
{
    return a.duration() * a.width() > b.duration() * b.width();
}

//! Each band whose steady power stands above the noise.
std::vector<region> find_steady_bands(const spectrogram& view);

//! The times, in order, at which the whitened band holds more than its usual power,
//! outside those of the `known` regions.
std::vector<region> find_rises(const spectrogram& view, const std::vector<region>& known);

} // namespace gr::ofdmsense::map
