// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/model/candidate.h"
#include <optional>

namespace gr::ofdmsense::map {

//! The middle of a guard band that parts a box into two channels, in bins.
//!
//! Packets in neighbouring channels often share a timing by chance, and their CPs
//! are too short to resolve the gap. The power shows it.
std::optional<double> find_guard(const spectrogram& view, const region& box,
                                 const numerology& ofdm);

} // namespace gr::ofdmsense::map
