// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "map/spectrum/spectrogram.h"

namespace gr::ofdmsense::map {

//! Which stretches are scanned: any in which some band's power has risen, and otherwise
//! ever fewer while the scans find nothing new.
class scan_schedule
{
public:
    //! Scans fall up to `most_apart` stretches apart, if that is more than at first.
    explicit scan_schedule(size_t most_apart);

    //! Takes the next stretch.
    bool is_due(const spectrogram& view);
    bool has_scanned() const { return !d_levels.empty(); }
    //! Makes the next stretch due.
    void hasten() { d_unscanned = d_interval; }
    //! Goes back to the first interval.
    void stay_alert();
    void restart() { d_levels.clear(); }

private:
    bool has_risen(const std::vector<double>& levels, size_t frames) const;

    const size_t d_longest;
    size_t d_interval, d_unscanned = 0;
    std::vector<double> d_levels; // each column's log power over the floor, when scanned
};

} // namespace gr::ofdmsense::map
