// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "duration.h"

namespace gr::ofdmsense::map {

//! Whether the supposed prefixes correlate about as well at another lag than `useful`.
//!
//! A prefix recurs once. Chirps, spreading codes, training sequences and video lines
//! recur at many lags, of which a search of many presets is bound to hit one.
bool has_rival(const baseband& band, const prefix_train& train, const duration& on,
               double useful, double width);

//! Whether a baseband repeats whole within a few symbols, far more closely than its
//! supposed prefixes' `correlation`. Some part of any short loop looks like a prefix.
bool is_a_loop(const baseband& band, const prefix_train& train, double correlation);

} // namespace gr::ofdmsense::map
