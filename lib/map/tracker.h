// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sighting.h"
#include <gnuradio/ofdmsense/ofdm_signal.h>
#include <optional>

namespace gr::ofdmsense::map {

//! Joins sightings, whose times count from the stream's start, into signals.
class tracker
{
public:
    //! `size` is the spectrogram's, and `rate` the input's in S/s.
    tracker(const map_design& design, size_t size, double rate)
        : d_design(design), d_size(size), d_rate(rate)
    {
    }

    //! Takes a stretch's sightings, in order of their starts.
    void add(const std::vector<sighting>& sightings);
    //! Appends the signals that nothing from sample `from` on could continue, and those
    //! that go on.
    void report(double from, std::vector<ofdm_signal>& signals);
    //! The latest sighting of each signal that may be on at sample `from`.
    std::vector<sighting> expected(double from) const;
    void restart()
    {
        d_tracks.clear();
        d_last_burst.reset();
    }

    //! A sighting as users see it, with the label that suits it or null.
    std::pair<ofdm_signal, const signal_label*> describe(const sighting& seen) const;

private:
    struct track {
        sighting whole, latest;
        double weight; // samples behind the means in `whole`
        double anchor; // a symbol's start, since which the timing has only drifted

        void absorb(const track& other, const signal_kind& kind);
    };

    bool is_part_of_a_burst(const sighting& seen) const;
    double longest_gap(const track& each) const;
    bool continues(const track& each, const sighting& seen) const;

    const map_design& d_design;
    const double d_size, d_rate;
    std::vector<track> d_tracks;
    std::optional<sighting> d_last_burst;
};

} // namespace gr::ofdmsense::map
