// SPDX-License-Identifier: GPL-3.0-or-later
// What several stages rely on, or Python's predictions do. Those read
// native.map_constants.
#pragma once

#include "kernels/sfo.h"
#include <cstddef>

namespace gr::ofdmsense::map {

using kernel::most_sfo;

//! With fewer, noise cannot be told from a cyclic prefix (CP).
constexpr double fewest_symbols = 4;
//! Symbol timings that are tried in the length of a CP.
constexpr size_t timings_per_cp = 4;
//! Of the significance level, this share goes to windows that hold an echo's CP too.
constexpr double echo_share = 0.1;
//! Such a window leaves at least so many timings of the symbol to compare it with.
constexpr size_t least_gap_timings = 6;
//! Of a segment: a signal that fills so much, or is on until then, is steady.
constexpr double steady_share = 0.9;
//! From this correlation a CP is plain to see: the SNR is 0 dB.
constexpr double clear_correlation = 0.5;
//! From this statistic a CP's numerology is beyond doubt.
constexpr double sure_statistic = 60;
//! Of a run's false signals, long integration has this share and the search the rest.
constexpr double integrator_share = 0.35, search_share = 1 - integrator_share;
//! The scan reads at least so many of a segment's last samples.
constexpr double scan_samples = 1 << 19;
//! Long integration waits for these. One segment shows all that fewer would.
constexpr double least_integrated_symbols = 32;
//! Its timings times drifts, of all numerologies together, and the bounds on one's
//! drifts.
constexpr size_t all_drift_cells = 1 << 21, fewest_drifts = 32, most_drifts = 128;
//! Of a CP: its neighbouring drifts part by no more than this.
constexpr double widest_parting = 2.0 / 3;

} // namespace gr::ofdmsense::map
