// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excision.h"
#include "dsp/steady_filter.h"
#include "frontend/front_end.h"
#include "model/candidate.h"
#include <optional>

namespace gr::ofdmsense::map {

//! Gives the detectors and long integration a segment's samples without what would mask
//! their signals. A segment that is not mapped gets the gains of the last that was.
class exciser
{
public:
    exciser(const catalogue& design, const front_end& front,
            const std::vector<candidate>& listed)
        : d_design(design), d_front(front), d_listed(listed)
    {
    }

    //! Starts on the front end's segment of `count` samples.
    void begin(size_t count, bool mapped);
    //! Samples `first` up to `end` with all but the strongest signal brought down to the
    //! noise, or null if that would change nothing. They last until the next call.
    const cfloat* excised(size_t first, size_t end);
    //! The same without any of the listed signals.
    const cfloat* muted(size_t first, size_t end);

private:
    std::vector<kept_signal> kept_signals() const;
    size_t taps_for_the_strongest() const;

    const catalogue& d_design;
    const front_end& d_front;
    const std::vector<candidate>& d_listed;
    size_t d_count = 0;
    bool d_mapped = false;
    bool d_was_needed = false; // in the last segment that was mapped
    std::optional<steady_filter> d_excising, d_muting;
    buffer<cfloat> d_samples;
};

} // namespace gr::ofdmsense::map
