// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "cell_powers.h"

namespace gr::ofdmsense::map {

//! Rows and bins of a spectrogram.
struct patch {
    size_t first_row, end_row, low, high;
};

//! The tiles that a region touches, and one more all round.
patch patch_around(const spectrogram& view, const region& where);

//! The bounds of whatever rises over the `steady` spectrum for a while, outside the
//! `known` regions. Noise gives any with a chance under exp(`log_level`).
//!
//! It sums boxes of many lengths and widths, so that a weak burst shows if it is large.
std::vector<patch> find_patches(const cell_powers& cells,
                                const std::vector<float>& steady,
                                const std::vector<region>& known, double log_level);

} // namespace gr::ofdmsense::map
