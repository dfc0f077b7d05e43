// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "records.h"

namespace gr::ofdmsense::map {

//! How a segment's packets fill its windows.
//!
//! Excision spares them. In a *flood* they are so strong that a detector whose window
//! takes them in could only hear what the spectrogram shows too.
enum class traffic { sparse, in_every_window, flood };

//! Of `count` samples from the stream's `origin`, whose decisions each take a `window`.
traffic traffic_of(const catalogue& design, const describer& records,
                   const std::vector<candidate>& listed, uint64_t origin, double count,
                   uint64_t window);

//! The share of `count` samples in which packets are on.
double packet_share(const catalogue& design, const std::vector<candidate>& listed,
                    double count);

} // namespace gr::ofdmsense::map
