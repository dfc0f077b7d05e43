// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sighting.h"

// What has a true prefix, but is no transmitter at that frequency.
namespace gr::ofdmsense::map {

//! Whether it is what a known signal's transmitter, or the receiver, spreads beyond its
//! band. The spectrogram has `size` bins.
bool is_skirt(const sighting& seen, const std::vector<sighting>& sightings,
              const map_design& design, size_t size);

//! Whether a burst is only what a stronger packet spills beside itself while it is on.
bool is_splatter(const region& box, const spectrogram& view,
                 const std::vector<sighting>& sightings, const map_design& design);

//! Where a signal is seen to fold round the band's edge, the receiver's filter lets in
//! what lies beyond. Faint scraps of the same kind are then taken to have come that way
//! too.
void drop_aliases(std::vector<sighting>& sightings, const map_design& design);

//! Drops what overlaps a signal and is only its spill, or one of its training symbols.
void drop_splinters(std::vector<sighting>& sightings, const map_design& design);

//! Drops those of the `unplaced` that are aliases of a signal that has its place.
void drop_placed(std::vector<sighting>& unplaced, const std::vector<sighting>& sightings,
                 const map_design& design);

} // namespace gr::ofdmsense::map
