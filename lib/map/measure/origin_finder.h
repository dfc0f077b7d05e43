// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/dsp/baseband.h"
#include "map/frontend/front_end.h"
#include "map/model/candidate.h"

namespace gr::ofdmsense::map {

//! Subtracts what stronger signals explain of a candidate, and sees whether its CPs are
//! left. `band` is the one that it was measured in. Those signals need not be `listed`.
//! A candidate that is being tracked is looked into only when it is due for a check.
origin find_origin(const candidate& found, const numerology& ofdm, const baseband& band,
                   const front_end& front, const std::vector<candidate>& listed);

} // namespace gr::ofdmsense::map
